using FmriSvm.IO.Files;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>Labels a LIBSVM data file with a model, or estimates its targets: `fmrisvm svm predict`.</summary>
internal sealed record PredictJob(string Data, string Model)
{
    // LIBSVM's default tolerance. A point this near the boundary may get the opposite label from another solver.
    private const double NearTie = 1e-3;

    /// <summary>Also writes each class's probability. Labels come from the decision values all the same.</summary>
    public bool Probabilities { get; init; }

    /// <summary>Writes a line for each point, as svm-predict does. Predictions are written as they come, and not kept.</summary>
    public LibSvmResult Run(string outputPath, Execution execution)
    {
        Destination.Require(outputPath, Data, Model);
        var model = ModelReader.Read(Model, execution);
        if (Probabilities && !model.HasProbabilities)
        {
            throw Fault.In(Model, "The model has no probabilities. Train it with -b 1.");
        }

        var data = DataFile.Read(Data, execution);
        var points = data.PointsFor(model.Kernel, model.SupportVectors, execution);
        var predictions = Probabilities
            ? model.PredictLazily(points, execution)
            : model.Classify(points, NearTie, execution);
        var (outputs, count, ties, contrary) = (new double[points.Count], 0, 0, 0);
        OutputFile.WriteText(outputPath, writer =>
        {
            if (Probabilities && Heading(model) is { } heading)
            {
                writer.WriteLine(heading);
            }

            foreach (var prediction in predictions)
            {
                var p = Probabilities ? ProbabilitiesOf(model, prediction) : [];
                var output = outputs[count++] = model.Output(prediction);
                writer.WriteLine(
                    p.IsEmpty
                        ? CFormat.G(output, 17)
                        : string.Join(' ', [CFormat.G(output, 17), .. p.Select(value => CFormat.G(value))])
                );
                ties += model is OneClassModel && Math.Abs(prediction.DecisionValues[0]) <= NearTie ? 1 : 0;
                if (Probabilities && model is ClassifierModel { Labels: var labels })
                {
                    contrary += p[labels.IndexOf(prediction.Label)] < p.Max() ? 1 : 0;
                }
            }
        });

        return new([.. Scores(model, outputs, data.Labels)], [.. Warnings(ties, contrary, count)]);
    }

    private IEnumerable<string> Scores(SvmModel model, double[] outputs, ImmutableArray<double> labels)
    {
        if (model is not RegressionModel regression)
        {
            var (correct, total) = (Indexing.Where(outputs.Length, i => outputs[i] == labels[i]).Length, labels.Length);
            return
            [
                Invariant(
                    $"Accuracy = {CFormat.G((double)correct / total * 100)}% ({correct}/{total}) (classification)"
                ),
            ];
        }

        var errors = LibSvmResult.Errors(outputs, [.. labels]).Select(line => $"{line} (regression)");
        return Probabilities && regression.LaplaceScale is { } scale
            ? errors.Prepend(
                $"Errors follow a Laplace distribution, exp(-|error| / sigma) / (2 sigma), with sigma={CFormat.G(scale)}"
            )
            : errors;
    }

    /// <summary>The line that names the columns of probabilities. A regression has none.</summary>
    private static string? Heading(SvmModel model) =>
        model switch
        {
            ClassifierModel classifier =>
                $"labels {string.Join(' ', classifier.Labels.Select(label => CFormat.G(label, 17)))}",
            OneClassModel => "label normal outlier",
            _ => null,
        };

    private static ImmutableArray<double> ProbabilitiesOf(SvmModel model, Prediction prediction) =>
        model switch
        {
            ClassifierModel classifier => classifier.Probabilities(prediction),
            OneClassModel oneClass when oneClass.Probability(prediction) is var inlier => [inlier, 1 - inlier],
            _ => [],
        };

    private static IEnumerable<string> Warnings(int ties, int contrary, int total)
    {
        if (contrary > 0)
        {
            yield return Invariant(
                $"Labels follow the decision values; at {contrary} of {total} points another class has the highest probability."
            );
        }

        if (ties > 0)
        {
            yield return Invariant(
                $"{ties} points lie within {NearTie} of the boundary, where labels depend on the solver's tolerance. Zero counts as an outlier."
            );
        }
    }
}
