using FmriSvm.Learning.Canonical;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>The kernel of one view.</summary>
public enum ViewKernel
{
    /// <summary>x · y.</summary>
    Linear,

    /// <summary>exp(−d² / the median d² of the training data).</summary>
    Rbf,
}

/// <summary>Where held-out scores are measured from.</summary>
public enum Centring
{
    /// <summary>
    /// The mean of the training classes' mean scores, so that a volume's prediction does not depend on the other
    /// held-out volumes.
    /// </summary>
    Training,

    /// <summary>
    /// The held-out volumes' own mean, as in the paper. This assumes that their classes are balanced.
    /// </summary>
    Test,
}

/// <summary>
/// Hardoon et al.'s decoder: <see cref="Kcca"/> between volumes and the features of their stimuli, in each fold. The
/// fit does not use the classes. They are used afterwards, to find which direction of the scores belongs to which
/// class. For other kernels, see <see cref="StimulusSet.Kernel"/> and the constructors of <see cref="Decoder"/>.
/// </summary>
public sealed record KccaDecoding : DecodingMethod
{
    /// <inheritdoc/>
    public override string Name => "kcca";

    /// <summary>The kernel between volumes.</summary>
    public ViewKernel BrainKernel { get; init; }

    /// <summary>The kernel between stimuli.</summary>
    public ViewKernel StimulusKernel { get; init; }

    /// <summary>The number of components; null for one fewer than the conditions.</summary>
    public int? Components
    {
        get;
        init => field = value is { } count ? Require.AtLeast(count, 1, "The number of components") : null;
    }

    /// <summary>The regularisation κ; null to choose it by 2-fold cross-validation inside each training set.</summary>
    public double? Kappa
    {
        get;
        init => field = value is { } kappa ? Kcca.RequireKappa(kappa) : null;
    }

    /// <summary>Whether the features are convolved with the haemodynamic response, so that a volume is paired with all recent stimuli.</summary>
    public bool Convolve { get; init; }

    /// <summary>Where held-out scores are measured from.</summary>
    public Centring Centring { get; init; }

    internal override IEnumerable<FoldModel> Fit(
        Decoder decoder,
        Stimulation[] labels,
        Partition partition,
        Execution execution
    )
    {
        var halves = Kappa is not null
            ? []
            : partition.Halves
                ?? throw new InvalidInputException(
                    "The training data have too few blocks to choose kappa by cross-validation. Give a value for kappa."
                );
        int[][] parts =
        [
            [.. Enumerable.Range(0, labels.Length)],
            .. halves,
        ];

        // Folds that train on the same stimuli share one second view. With a linear brain kernel, all folds also share
        // the first view's eigendecompositions.
        var models = new Dictionary<Fold, FoldModel>();
        int[] StimuliOf(Fold fold) => [.. fold.Training.Select(i => labels[i].Stimulus).Distinct().Order()];
        foreach (var alike in partition.Folds.GroupBy(StimuliOf, SubsetMemo.Comparer))
        {
            var second = SecondView(decoder.Features(alike.Key, execution), alike.Key, labels, execution);
            var shared =
                BrainKernel == ViewKernel.Linear
                    ? Array.ConvertAll(parts, rows => new KccaSolver(
                        decoder.Spectrum(rows, execution),
                        second,
                        execution
                    ))
                    : null;
            FoldModel FitOne(Fold fold, Execution own) =>
                shared is null
                    ? FitRbf(decoder, second, parts, labels, fold, own)
                    : Fit(decoder, shared, labels, fold, own);
            foreach (var (fold, model) in alike.Zip(EachOf([.. alike], FitOne, execution)))
            {
                models[fold] = model;
            }
        }

        return partition.Folds.Select(fold => models[fold]);
    }

    /// <summary>
    /// The second view, with a row for each sample: its stimulus's features or, with <see cref="Convolve"/>, the
    /// features of all recent stimuli weighted by their haemodynamic responses.
    /// </summary>
    private Matrix SecondView(Matrix features, int[] training, Stimulation[] labels, Execution execution)
    {
        var coordinates = features.CentredOn(features.SelectRows(training));
        if (StimulusKernel == ViewKernel.Rbf || features.ColumnCount >= training.Length)
        {
            var gram = coordinates.Gram(execution);
            (coordinates, _) = KernelSpace.PrincipalAxes(
                StimulusKernel == ViewKernel.Rbf ? KernelSpace.Rbf(gram, training).Kernel : gram,
                training,
                execution
            );
        }

        return Matrix.Create(labels.Length, coordinates.ColumnCount, (i, k) =>
            Convolve
                ? labels[i].Responses.Sum(response => response.Height * coordinates[response.Stimulus, k])
                : coordinates[labels[i].Stimulus, k]
        );
    }

    // The RBF width depends on the training set, so each fold needs its own eigendecompositions. The score Σαⱼ K(x, xⱼ)
    // is not linear and has no voxel weights. The map is its gradient instead, averaged over the n training volumes: Σⱼ
    // xⱼ (αⱼ(K1)ⱼ − (Kα)ⱼ) · 2 / (n · width).
    private FoldModel FitRbf(
        Decoder decoder,
        Matrix second,
        int[][] parts,
        Stimulation[] labels,
        Fold fold,
        Execution execution
    )
    {
        var training = fold.Training;
        var (kernel, width) = KernelSpace.Rbf(decoder.Gram, training);
        var analyses = Array.ConvertAll(parts, rows => new KccaSolver(
            KernelSpectrum.Of(kernel, [.. rows.Except(fold.Test)], execution),
            second,
            execution
        ));
        var model = Fit(decoder, analyses, labels, fold, execution);
        var totals = KernelSpace.Apply(kernel, training, Array.ConvertAll(training, _ => 1.0));
        double[] MeanGradient(double[] alpha)
        {
            var (scores, gradient) = (
                KernelSpace.Apply(kernel, training, alpha.Gather(training)),
                new double[alpha.Length]
            );
            Array.ForEach(training, j =>
                gradient[j] = ((alpha[j] * totals[j]) - scores[j]) * 2 / (training.Length * width)
            );
            return gradient;
        }

        return new(
            model.Result,
            Array.ConvertAll(model.Classes, MeanGradient),
            Array.ConvertAll(model.Components, MeanGradient)
        );
    }

    /// <summary>
    /// Fits and tests one fold. <paramref name="analyses"/> holds the solver for the whole study and, if κ has to be
    /// chosen, those for its two halves.
    /// </summary>
    private FoldModel Fit(Decoder decoder, KccaSolver[] analyses, Stimulation[] labels, Fold fold, Execution execution)
    {
        var classCount = decoder.Study.Conditions.Length;
        var count = Components ?? classCount - 1;
        var kappa = Kappa ?? KccaSolver.ChooseKappa(analyses[1], analyses[2], fold.Training, count, execution);
        var components = analyses[0].Training(fold.Training, execution)(kappa, count);
        if (components is not [var first, ..])
        {
            throw new InvalidInputException(
                $"Without {fold.Name}, the stimuli's features or the volumes do not vary, so kernel CCA has nothing to correlate."
            );
        }

        var directions = new ClassDirections(components, classCount, fold.Training.ToLookup(i => labels[i].Class));
        var guesses = fold.Test.Zip(directions.Predict(fold.Test, Centring), (i, predicted) =>
            new Guess(i, labels[i].Class, predicted)
        );
        var fit = new CanonicalFit(
            kappa,
            first.Correlation,
            directions.ClassCorrelation,
            first.CorrelationAt(fold.Test),
            first.ErrorAt(fold.Test)
        );
        return new(
            new(fold.Name, [.. guesses], fit, []),
            directions.ClassCoefficients(),
            directions.ComponentCoefficients()
        );
    }
}
