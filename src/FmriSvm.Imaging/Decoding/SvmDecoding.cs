using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;

namespace FmriSvm.Imaging.Decoding;

/// <summary>A linear SVM for each pair of conditions, and a vote. A class's weights are the mean over its pairs.</summary>
public sealed record SvmDecoding : DecodingMethod
{
    /// <inheritdoc/>
    public override string Name => "svm";

    /// <summary>The cost C and the solver's settings.</summary>
    public ClassifierOptions Options { get; init; } = new();

    internal override IEnumerable<FoldModel> Fit(
        Decoder decoder,
        Stimulation[] labels,
        Partition partition,
        Execution execution
    ) => EachOf(partition.Folds, (fold, own) => Fit(decoder, labels, fold, own), execution);

    private FoldModel Fit(Decoder decoder, Stimulation[] labels, Fold fold, Execution execution)
    {
        // A tied vote goes to the class that appears first in training.
        int[] training = [.. decoder.Study.ByName.SelectMany(c => fold.Training.Where(i => labels[i].Class == c))];
        var (trained, statuses) = Svm.TrainClassifier(
            GramKernel.Points(training),
            [.. training.Select(i => labels[i].Class)],
            new GramKernel(decoder.Gram),
            Options,
            execution
        );
        var model = (ClassifierModel)trained;
        var guesses = fold.Test.Zip(model.Predict(GramKernel.Points(fold.Test), execution), (i, p) =>
            new Guess(i, labels[i].Class, p.Label)
        );

        // In each pair of classes, a support vector adds αx to its own class's weights and subtracts it from the other
        // class's.
        double[][] classes = [.. decoder.Study.Conditions.Select(_ => new double[labels.Length])];
        foreach (var (vector, sample) in GramKernel.RowsOf(model.SupportVectors).Index())
        {
            var own = labels[sample].Class;
            foreach (var (column, other) in model.Labels.Remove(own).Index())
            {
                var alpha = Math.Abs(model.Coefficients[vector, column]) / model.Coefficients.ColumnCount;
                classes[own][sample] += alpha;
                classes[other][sample] -= alpha;
            }
        }

        return new(new(fold.Name, [.. guesses], null, statuses), classes, []);
    }
}
