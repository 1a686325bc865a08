using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Decoding;

/// <summary>How kernel CCA did in one fold. All but κ describe the first component.</summary>
/// <param name="Kappa">The regularisation that was used.</param>
/// <param name="TrainingCorrelation">The regularised canonical correlation.</param>
/// <param name="ClassCorrelation">The correlation of the training stimuli's scores with their class; η for more than two.</param>
/// <param name="Correlation">The correlation of the two views' held-out scores; NaN where one of them is constant.</param>
/// <param name="Error">‖K₁α − K₂β‖ / m over the m held-out volumes.</param>
public sealed record CanonicalFit(
    double Kappa,
    double TrainingCorrelation,
    double ClassCorrelation,
    double Correlation,
    double Error
);

/// <summary>One held-out sample, with the class it was given and the class that was predicted.</summary>
public readonly record struct Guess(int Sample, int Actual, int Predicted)
{
    /// <summary>In a regression, the sample's number; otherwise null.</summary>
    public double? Target { get; init; }

    /// <summary>In a regression, the number that was predicted. No class is predicted then, which is written as −1.</summary>
    public double? Estimate { get; init; }
}

/// <summary>One fold's result.</summary>
/// <param name="Name">What was held out.</param>
/// <param name="Guesses">The held-out samples.</param>
/// <param name="Canonical">Kernel CCA's figures; null for the SVM.</param>
/// <param name="Solvers">How the SVM's problems were solved; empty for kernel CCA.</param>
public sealed record FoldResult(
    string Name,
    ImmutableArray<Guess> Guesses,
    CanonicalFit? Canonical,
    ImmutableArray<SolverStatus> Solvers
)
{
    /// <summary>The number of right predictions.</summary>
    public int Correct => Guesses.Count(guess => guess.Actual == guess.Predicted);

    /// <summary>The share of right predictions.</summary>
    public double Accuracy => (double)Correct / Guesses.Length;
}

/// <summary>A cross-validation, in which every sample was held out once.</summary>
public sealed record Validation(ImmutableArray<FoldResult> Folds)
{
    /// <summary>Every sample's prediction.</summary>
    public IEnumerable<Guess> Guesses => Folds.SelectMany(fold => fold.Guesses);

    /// <summary>The number of right predictions.</summary>
    public int Correct => Folds.Sum(fold => fold.Correct);

    /// <summary>The share of all samples that were predicted rightly.</summary>
    public double Accuracy => (double)Correct / Guesses.Count();

    /// <summary>The mean of the classes' accuracies, for which chance is one over their number however unequal they are.</summary>
    public double BalancedAccuracy =>
        Guesses
            .GroupBy(guess => guess.Actual)
            .Average(own => own.Average(guess => guess.Predicted == own.Key ? 1.0 : 0));

    /// <summary>How well the numbers were predicted, over all folds together; null where conditions were told apart.</summary>
    public RegressionFit? Regression => RegressionFit.Of(Guesses);

    /// <summary>How many samples of one class were taken for another: an entry of the confusion matrix.</summary>
    public int Count(int actual, int predicted) =>
        Guesses.Count(guess => (guess.Actual, guess.Predicted) == (actual, predicted));

    /// <summary>The confusion matrix, with each class's name at the start of its row.</summary>
    internal IEnumerable<object[]> Confusion(ImmutableArray<string> names) =>
        names.Select(object[] (name, actual) => [name, .. names.Select((_, predicted) => Count(actual, predicted))]);

    /// <summary>One of kernel CCA's figures, from each fold that has it.</summary>
    public IEnumerable<double> Each(Func<CanonicalFit, double> figure) =>
        Folds.Select(fold => fold.Canonical).OfType<CanonicalFit>().Select(figure).Where(double.IsFinite);

    /// <summary>The mean of one of kernel CCA's figures over the folds that have it; NaN if none has.</summary>
    public double Mean(Func<CanonicalFit, double> figure) => Each(figure).DefaultIfEmpty(double.NaN).Average();
}

/// <summary>The accuracy with the true labels, and the accuracies after permuting blocks within runs.</summary>
public sealed record PermutationTest(double Accuracy, ImmutableArray<double> Permuted)
{
    /// <summary>(1 + permutations that did as well) / (1 + permutations).</summary>
    public double PValue => (1.0 + AsGood) / (1 + Permuted.Length);

    /// <summary>The balanced accuracy with the true labels, and then under each permutation; empty for a regression.</summary>
    internal ImmutableArray<double> Balanced { get; init; } = [];

    /// <summary>
    /// The permutations that did as well in the plain accuracy or in the balanced one. Exchanging blocks of unequal length changes
    /// the sizes of the classes. The plain accuracy alone would then be fooled by true labels that are more unequal than the permuted
    /// ones, and the balanced one by the reverse. With equal classes, the two are the same.
    /// </summary>
    internal int AsGood =>
        Permuted
            .Where((accuracy, k) => accuracy >= Accuracy || (!Balanced.IsEmpty && Balanced[k + 1] >= Balanced[0]))
            .Count();
}

/// <summary>
/// Maps of the model fitted on all samples, with a value for each voxel. Two conditions share one map, positive for
/// the first; more have one each, positive for it. A regression has one, positive for larger numbers.
/// </summary>
/// <param name="Weights">w, the decoder's filter. It also cancels noise, so a large weight need not mean activation.</param>
/// <param name="Patterns">Cov(X)w / Var(Xw): how each voxel changes with the decoder's score.</param>
/// <param name="Components">The pattern of each canonical component; empty for the SVM.</param>
/// <param name="Fit">The fit itself, in which nothing was held out.</param>
public sealed record DecodingMaps(
    ImmutableArray<ImmutableArray<double>> Weights,
    ImmutableArray<ImmutableArray<double>> Patterns,
    ImmutableArray<ImmutableArray<double>> Components,
    FoldResult Fit
);
