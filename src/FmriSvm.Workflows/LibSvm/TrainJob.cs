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
/// <param name="Kernel">The kernel, given the data's largest feature index. LIBSVM's default γ is one over that index.</param>
public sealed record TrainJob(string Data, Func<int, Kernel> Kernel)
{
    /// <summary>ν of a one-class SVM; null for a classifier.</summary>
    public double? Nu { get; init; }

    /// <summary>The settings. A one-class SVM takes only those of the solver.</summary>
    public ClassifierOptions Options { get; init; } = new();

    /// <summary>Trains, and writes the model if it converged.</summary>
    public TrainResult Run(string modelPath, Execution execution)
    {
        Destination.Require(modelPath, Data);
        var (points, labels, kernel) = Read();
        ModelWriter.RequireWritable(modelPath, kernel);
        var (model, statuses) = Train(points, labels, kernel, execution);
        var result = new TrainResult(statuses, [.. Warnings(labels, kernel), .. SolverWarnings.Of(statuses)])
        {
            Model = model,
        };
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
        Require.AtLeast(folds, 2, "The number of folds");
        var (points, labels, kernel) = Read();
        var job = this with { Options = Options with { Probabilities = false } };
        var (predicted, statuses) = CrossValidation.Run(
            points,
            labels,
            folds,
            Options.Seed,
            (kept, keptLabels) => job.Train(kept, keptLabels, kernel, execution),
            execution
        );
        return new(statuses, [.. Warnings(labels, kernel), .. SolverWarnings.Of(statuses)])
        {
            Accuracy = predicted.Zip(labels).Average(pair => pair.First == pair.Second ? 1.0 : 0),
        };
    }

    private (PointSet Points, ImmutableArray<int> Labels, Kernel Kernel) Read()
    {
        var data = DataFile.Read(Data);
        var kernel = Kernel(data.LargestIndex);

        // A one-class SVM ignores the labels. Cross-validation compares them with ±1, which 0 never equals.
        return (
            data.PointsFor(kernel),
            Nu is null ? data.Classes() : [.. data.Labels.Select(label => double.IsInteger(label) ? (int)label : 0)],
            kernel
        );
    }

    private Training Train(PointSet points, ImmutableArray<int> labels, Kernel kernel, Execution execution) =>
        Nu is { } nu
            ? Svm.TrainOneClass(points, kernel, nu, Options.Solver, execution)
            : Svm.TrainClassifier(points, labels, kernel, Options, execution);

    private IEnumerable<string> Warnings(ImmutableArray<int> labels, Kernel kernel)
    {
        if (Nu * labels.Length < 1)
        {
            yield return "nu times the number of points is below 1, so the model may reject every point.";
        }

        if (Nu is null && labels.All(label => label == labels[0]))
        {
            yield return Invariant(
                $"Every point has the label {labels[0]}, so the model always predicts it. For a one-class SVM, use -s 2."
            );
        }

        if (kernel is RbfKernel { Gamma: 0 } or PolynomialKernel { Gamma: 0 } or SigmoidKernel { Gamma: 0 })
        {
            yield return "gamma is 0, so the kernel cannot tell points apart. That is the default when no feature index is above 0; set it with -g.";
        }

        foreach (var label in Options.ClassWeights.Keys.Except(labels).Order())
        {
            yield return Invariant($"No point has the label {label}, so its weight has no effect.");
        }
    }
}
