using FmriSvm.IO.Files;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>How a <see cref="TrainJob"/> went.</summary>
/// <param name="Statuses">One for each dual problem.</param>
/// <param name="Warnings">What the user should know.</param>
public sealed record TrainResult(ImmutableArray<SolverStatus> Statuses, ImmutableArray<string> Warnings)
{
    /// <summary>The model; null after a cross-validation.</summary>
    public SvmModel? Model { get; init; }

    /// <summary>The share of points that a cross-validation labelled rightly.</summary>
    public double? Accuracy { get; init; }

    /// <summary>Whether every problem reached its tolerance.</summary>
    public bool Converged => Statuses.All(status => status.StopReason == StopReason.Converged);
}

/// <summary>Trains on a LIBSVM data file: `fmrisvm svm train`.</summary>
/// <param name="Data">The file.</param>
/// <param name="Kernel">The kernel for a given number of features, on which the usual γ depends.</param>
public sealed record TrainJob(string Data, Func<int, Kernel> Kernel)
{
    /// <summary>ν of a one-class SVM; null for a classifier.</summary>
    public double? Nu { get; init; }

    /// <summary>The settings. A one-class SVM takes only those of the solver.</summary>
    public ClassifierOptions Options { get; init; } = new();

    /// <summary>Trains, and writes the model if it converged.</summary>
    public TrainResult Run(string modelPath, Execution execution)
    {
        OutputFile.RequireNotAnInput(modelPath, [Data]);
        var (points, labels, train) = Prepare(execution);
        var (model, statuses) = train(points, labels);
        var result = new TrainResult(statuses, [.. Warnings(labels, statuses)]) { Model = model };
        if (model is ClassifierModel classifier && classifier.Sigmoids.Any(sigmoid => sigmoid.IsReversed))
        {
            result = result with
            {
                Warnings = result.Warnings.Add(
                    "The probabilities do not rise with the decision value. Do not rely on them."
                ),
            };
        }

        if (result.Converged)
        {
            ModelWriter.Write(modelPath, model);
        }

        return result;
    }

    /// <summary>Stratified cross-validation.</summary>
    public TrainResult CrossValidate(int folds, Execution execution)
    {
        var (points, labels, train) = (this with { Options = Options with { Probabilities = false } }).Prepare(
            execution
        );
        var (predicted, statuses) = CrossValidation.Run(points, labels, folds, Options.Seed, train, execution);
        return new(statuses, [.. Warnings(labels, statuses)])
        {
            Accuracy = predicted.Zip(labels).Average(pair => pair.First == pair.Second ? 1.0 : 0),
        };
    }

    private (PointSet, ImmutableArray<int>, Func<PointSet, ImmutableArray<int>, Training>) Prepare(Execution execution)
    {
        var data = DataFile.Read(Data);
        var kernel = Kernel(data.FeatureCount);
        return Nu is { } nu
            ? (
                data.PointsFor(kernel),
                [.. data.Labels.Select(label => double.IsInteger(label) ? (int)label : 0)],
                (points, _) => Svm.TrainOneClass(points, kernel, nu, Options.Solver, execution)
            )
            : (data.PointsFor(kernel), data.Classes(), (points, labels) =>
                Svm.TrainClassifier(points, labels, kernel, Options, execution)
            );
    }

    private IEnumerable<string> Warnings(ImmutableArray<int> labels, ImmutableArray<SolverStatus> statuses) =>
        [
            .. Nu * labels.Length < 1
                ? ["nu times the number of points is below 1, so the model may reject every point."]
                : Array.Empty<string>(),
            .. Options
                .ClassWeights.Keys.Except(labels)
                .Order()
                .Select(label => Invariant($"No point has the label {label}, so its weight has no effect.")),
            .. SolverWarnings.Of(statuses),
        ];
}
