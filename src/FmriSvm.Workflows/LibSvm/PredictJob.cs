using FmriSvm.IO.Files;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Machines;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>How many of a file's points got their own label, and what the user should know.</summary>
public sealed record PredictResult(int Correct, int Total, ImmutableArray<string> Warnings);

/// <summary>Labels a LIBSVM data file with a model: `fmrisvm svm predict`.</summary>
public sealed record PredictJob(string Data, string Model)
{
    // LIBSVM's default tolerance. A point this near the boundary may get the opposite label from another solver.
    private const double NearTie = 1e-3;

    /// <summary>Also writes each class's probability. Labels come from the decision values all the same.</summary>
    public bool Probabilities { get; init; }

    /// <summary>Writes a line for each point, as svm-predict does.</summary>
    public PredictResult Run(string outputPath, Execution execution)
    {
        Destination.Require(outputPath, Data, Model);
        var model = ModelReader.Read(Model);
        if (Probabilities && model is not ClassifierModel { HasProbabilities: true })
        {
            throw Fault.In(Model, "The model has no probabilities. Train a classifier with -b 1.");
        }

        var data = DataFile.Read(Data);
        var points = data.PointsFor(model.Kernel, model.SupportVectors);
        var predictions = Probabilities ? model.Predict(points, execution) : model.Classify(points, NearTie, execution);
        List<string> warnings = [];
        OutputFile.WriteText(outputPath, writer =>
        {
            if (Probabilities && model is ClassifierModel classifier)
            {
                warnings.AddRange(WriteProbabilities(writer, classifier, predictions));
                return;
            }

            foreach (var prediction in predictions)
            {
                writer.WriteLine(CFormat.G(prediction.Label, 17));
            }
        });
        if (
            model is OneClassModel
            && predictions.Count(prediction => Math.Abs(prediction.DecisionValues[0]) <= NearTie) is > 0 and var ties
        )
        {
            warnings.Add(
                Invariant(
                    $"{ties} points lie within {NearTie} of the boundary, where labels depend on the solver's tolerance. Zero counts as an outlier."
                )
            );
        }

        return new(
            predictions.Where((prediction, k) => prediction.Label == data.Labels[k]).Count(),
            predictions.Length,
            [.. warnings]
        );
    }

    private static string[] WriteProbabilities(
        TextWriter writer,
        ClassifierModel model,
        ImmutableArray<Prediction> predictions
    )
    {
        writer.WriteLine($"labels {string.Join(' ', model.Labels.Select(label => CFormat.G(label, 17)))}");
        var contrary = 0;
        foreach (var prediction in predictions)
        {
            var p = model.Probabilities(prediction);
            contrary += p[model.Labels.IndexOf(prediction.Label)] < p.Max() ? 1 : 0;
            writer.WriteLine(
                $"{CFormat.G(prediction.Label, 17)} {string.Join(' ', p.Select(value => CFormat.G(value)))}"
            );
        }

        return contrary == 0
            ? []
            :
            [
                Invariant(
                    $"Labels follow the decision values; at {contrary} of {predictions.Length} points another class has the highest probability."
                ),
            ];
    }
}
