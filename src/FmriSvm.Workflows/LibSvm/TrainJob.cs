using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>How a <see cref="TrainJob"/> went.</summary>
/// <param name="Statuses">One for each dual problem.</param>
/// <param name="Warnings">What the user should know.</param>
/// <param name="Model">The model; null after a cross-validation.</param>
internal sealed record TrainResult(
    ImmutableArray<SolverStatus> Statuses,
    ImmutableArray<string> Warnings,
    SvmModel? Model
)
{
    /// <summary>The share of points that a cross-validation labelled rightly.</summary>
    public double? Accuracy { get; init; }

    /// <summary>The errors of a regression's cross-validation, which has no <see cref="Accuracy"/>.</summary>
    public RegressionErrors? Errors { get; init; }

    /// <summary>Whether every problem reached its tolerance.</summary>
    public bool Converged => Statuses.All(status => status.StopReason == StopReason.Converged);
}

/// <summary>Trains on a LIBSVM data file: `fmrisvm svm train`.</summary>
/// <param name="Data">The file.</param>
/// <param name="Kernel">The kernel, given the data's largest feature index. LIBSVM's default γ is one over that index.</param>
internal sealed record TrainJob(string Data, Func<int, Kernel> Kernel)
{
    /// <summary>ν of a one-class SVM; null for any other machine.</summary>
    public double? Nu { get; init; }

    /// <summary>The settings of a classifier. A one-class SVM takes those of the solver, and whether to fit probabilities.</summary>
    public ClassifierOptions Options { get; init; } = new();

    /// <summary>The settings of a regression on the labels. If they are given, <see cref="Nu"/> and <see cref="Options"/> are not used.</summary>
    public RegressionOptions? Regression { get; init; }

    private bool IsClassifier => Nu is null && Regression is null;

    /// <summary>Trains, and writes the model if it converged.</summary>
    public TrainResult Run(string modelPath, Execution execution)
    {
        Destination.Require(modelPath, Data);
        var (points, labels, kernel) = Read(execution);
        ModelWriter.RequireWritable(modelPath, kernel);
        var (model, statuses) = Train(points, labels, kernel, execution);
        string[] doubts =
            model is ClassifierModel classifier && classifier.Sigmoids.Any(sigmoid => sigmoid.IsReversed)
                ? ["The probabilities do not rise with the decision value. Do not rely on them."]
                : [];
        var result = new TrainResult(
            statuses,
            [.. Warnings(labels, kernel), .. SolverWarnings.Of(statuses), .. doubts],
            model
        );
        if (result.Converged)
        {
            ModelWriter.Write(modelPath, model, execution);
        }

        return result;
    }

    /// <summary>Cross-validation. Its folds are stratified, except for a regression.</summary>
    public TrainResult CrossValidate(int folds, Execution execution)
    {
        Require.AtLeast(folds, 2, "The number of folds");
        var (points, labels, kernel) = Read(execution);
        var job = this with
        {
            Options = Options with { Probabilities = false },
            Regression = Regression is null ? null : Regression with { Probabilities = false },
        };
        var (predicted, statuses) = CrossValidation.Run(
            points,
            [.. labels.Select(label => Regression is null && double.IsInteger(label) ? (int)label : 0)],
            folds,
            Regression?.Seed ?? Options.Seed,
            kept => job.Train(points.Select(kept), [.. kept.Select(i => labels[i])], kernel, execution),
            execution
        );
        return new(statuses, [.. Warnings(labels, kernel), .. SolverWarnings.Of(statuses)], Model: null)
        {
            Accuracy = Regression is null
                ? predicted.Zip(labels).Average(own => own.First == own.Second ? 1.0 : 0)
                : null,
            Errors = Regression is null ? null : RegressionErrors.Of(predicted, labels),
        };
    }

    private (PointSet Points, ImmutableArray<double> Labels, Kernel Kernel) Read(Execution execution)
    {
        var data = DataFile.Read(Data, execution);
        var kernel = Kernel(data.LargestIndex);
        return (
            data.PointsFor(kernel),
            IsClassifier ? [.. data.Classes().Select(label => (double)label)] : data.Labels,
            kernel
        );
    }

    private Training Train(PointSet points, ImmutableArray<double> labels, Kernel kernel, Execution execution)
    {
        if (Regression is not null)
        {
            return Svm.TrainRegression(points, labels, kernel, Regression, execution);
        }

        if (Nu is not { } nu)
        {
            return Svm.TrainClassifier(points, [.. labels.Select(label => (int)label)], kernel, Options, execution);
        }

        var training = Svm.TrainOneClass(points, kernel, nu, Options.Solver, execution);
        return Options.Probabilities && training.Statuses[0].StopReason == StopReason.Converged
            ? training with
            {
                Model = ((OneClassModel)training.Model).WithProbabilities(points, execution),
            }
            : training;
    }

    private IEnumerable<string> Warnings(ImmutableArray<double> labels, Kernel kernel)
    {
        if (Regression is null && Nu * labels.Length < 1)
        {
            yield return "nu times the number of points is below 1, so the model may reject every point.";
        }

        if (Regression is { Nu: null, Epsilon: var epsilon } && labels.Max() - labels.Min() <= 2 * epsilon)
        {
            yield return Invariant(
                $"Every target is within epsilon = {epsilon} of one value, so the model is a constant. Lower -p, or scale the targets."
            );
        }

        if (IsClassifier && labels.All(label => label == labels[0]))
        {
            yield return Invariant(
                $"Every point has the label {labels[0]}, so the model always predicts it. For a one-class SVM, use -s 2."
            );
        }

        if (kernel is RbfKernel { Gamma: 0 } or PolynomialKernel { Gamma: 0 } or SigmoidKernel { Gamma: 0 })
        {
            yield return "gamma is 0, so the kernel cannot tell points apart. That is the default when no feature index is above 0; set it with -g.";
        }

        if (!Options.ClassWeights.IsEmpty && !(IsClassifier && Options.Nu is null))
        {
            yield return "Class weights act only on a C-SVC (-s 0), and have no effect here.";
            yield break;
        }

        foreach (var label in Options.ClassWeights.Keys.Where(label => !labels.Contains(label)).Order())
        {
            yield return Invariant($"No point has the label {label}, so its weight has no effect.");
        }
    }
}
