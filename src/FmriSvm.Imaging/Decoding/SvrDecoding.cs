using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// Predicts each sample's <see cref="Stimulation.Target"/> by a linear support vector regression. In each fold the targets are
/// z-scored by the training samples' mean and deviation, so the result does not depend on their unit.
/// </summary>
public sealed record SvrDecoding : DecodingMethod
{
    /// <inheritdoc/>
    public override string Name => "svr";

    /// <summary>The cost C, the solver's settings, and ε in standard deviations of the training targets.</summary>
    public RegressionOptions Options { get; init; } = new();

    /// <summary>The mean and the standard deviation of a fold's training targets.</summary>
    internal static (double Mean, double Deviation) Scale(Stimulation[] labels, Fold fold)
    {
        var targets = Array.ConvertAll(fold.Training, i => labels[i].Target ?? 0);
        var mean = targets.Average();
        return targets.Min() < targets.Max()
            ? (mean, Math.Sqrt(targets.Average(target => (target - mean) * (target - mean))))
            : (mean, 1);
    }

    internal override IEnumerable<FoldModel> Fit(
        Decoder decoder,
        Stimulation[] labels,
        Partition partition,
        Execution execution
    ) => EachOf(partition.Folds, (fold, own) => Fit(decoder, labels, fold, own), execution);

    private FoldModel Fit(Decoder decoder, Stimulation[] labels, Fold fold, Execution execution)
    {
        var (mean, deviation) = Scale(labels, fold);
        var (trained, statuses) = Svm.TrainRegression(
            GramKernel.Points(fold.Training),
            [.. fold.Training.Select(i => ((labels[i].Target ?? 0) - mean) / deviation)],
            new GramKernel(decoder.Gram),
            Options,
            execution
        );
        var model = (RegressionModel)trained;
        var guesses = fold.Test.Zip(model.Estimate(GramKernel.Points(fold.Test), execution), (i, z) =>
            new Guess(i, labels[i].Class, Predicted: -1)
            {
                Target = labels[i].Target,
                Estimate = mean + (deviation * z),
            }
        );
        var coefficients = new double[labels.Length];
        coefficients.Scatter(
            GramKernel.RowsOf(model.SupportVectors),
            [.. model.Coefficients.Columns[0].Select(beta => deviation * beta)]
        );
        return new(new(fold.Name, [.. guesses], null, statuses), [coefficients], []);
    }
}
