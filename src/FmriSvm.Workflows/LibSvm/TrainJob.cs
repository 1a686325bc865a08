using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>The settings of a one-class SVM, which has a ν and no cost.</summary>
internal sealed record OneClassOptions : MachineOptions;

/// <summary>Trains on a LIBSVM data file: `fmrisvm svm train`.</summary>
/// <param name="Data">The file.</param>
/// <param name="Kernel">The kernel, given the data's largest feature index. LIBSVM's default γ is one over that index.</param>
/// <param name="Options">The machine, by the type of its settings.</param>
internal sealed record TrainJob(string Data, Func<int, Kernel> Kernel, MachineOptions Options)
{
    /// <summary>Trains, and writes the model if it converged.</summary>
    public LibSvmResult Run(string modelPath, Execution execution)
    {
        Destination.Require(modelPath, Data);
        var (points, labels, kernel) = Read(execution);
        var (model, statuses) = Train(points, labels, kernel, execution);
        string[] doubts =
            model is ClassifierModel classifier && classifier.Sigmoids.Any(sigmoid => sigmoid.IsReversed)
                ? ["The probabilities do not rise with the decision value. Do not rely on them."]
                : [];
        if (Converged(statuses))
        {
            ModelWriter.Write(modelPath, model, execution);
        }

        return new(
            Converged(statuses) ? [.. Describe(model, statuses)] : [],
            [.. Warnings(labels, kernel), .. SolverWarnings.Of(statuses), .. doubts],
            Converged(statuses)
        );
    }

    /// <summary>Cross-validation. Its folds are stratified, except for a regression.</summary>
    public LibSvmResult CrossValidate(int folds, Execution execution)
    {
        Require.AtLeast(folds, 2, "The number of folds");
        var (points, labels, kernel) = Read(execution);
        var job = this with { Options = Options with { Probabilities = false } };
        var (predicted, statuses) = CrossValidation.Run(
            points,
            [.. labels.Select(label => Options is not RegressionOptions && double.IsInteger(label) ? (int)label : 0)],
            folds,
            Options.Seed,
            kept => job.Train(points.Select(kept), labels.Gather(kept), kernel, execution),
            execution
        );
        var accuracy = predicted.Zip(labels).Average(own => own.First == own.Second ? 1.0 : 0);
        var scores =
            Options is RegressionOptions
                ? LibSvmResult.Errors([.. predicted], labels)
                : [$"Accuracy = {CFormat.G(100 * accuracy)}%"];
        return new(
            [.. scores.Select(line => $"Cross Validation {line}")],
            [.. Warnings(labels, kernel), .. SolverWarnings.Of(statuses)],
            Converged(statuses)
        );
    }

    private static bool Converged(ImmutableArray<SolverStatus> statuses) =>
        statuses.All(status => status.StopReason == StopReason.Converged);

    private static IEnumerable<string> Describe(SvmModel model, ImmutableArray<SolverStatus> statuses)
    {
        foreach (var (rho, status) in model.Rhos.Zip(statuses))
        {
            var path = status.Path == SolverPath.Smo ? "SMO" : Invariant($"factored at rank {status.Rank}");
            yield return Invariant(
                $"obj = {status.Objective:0.000000}, rho = {rho:0.000000} ({path}, {status.Iterations} iterations, gap {status.Gap:G2})"
            );
        }

        yield return Invariant($"Total nSV = {model.SupportVectors.Count}");
        if (model is ClassifierModel { Labels: [var positive, _] })
        {
            yield return Invariant($"Positive decision values mean the label {positive}.");
        }
    }

    private (PointSet Points, double[] Labels, Kernel Kernel) Read(Execution execution)
    {
        var data = DataFile.Read(Data, execution);
        var kernel = Kernel(data.LargestIndex);
        return (
            data.PointsFor(kernel, null, execution),
            Options is ClassifierOptions ? [.. data.Classes()] : [.. data.Labels],
            kernel
        );
    }

    private Training Train(PointSet points, double[] labels, Kernel kernel, Execution execution)
    {
        var training = Options switch
        {
            RegressionOptions options => Svm.TrainRegression(points, [.. labels], kernel, options, execution),
            ClassifierOptions options => Svm.TrainClassifier(
                points,
                [.. labels.Select(label => (int)label)],
                kernel,
                options,
                execution
            ),
            _ => Svm.TrainOneClass(points, kernel, Options.Nu ?? 0, Options.Solver, execution),
        };
        return training.Model is OneClassModel model && Options.Probabilities && Converged(training.Statuses)
            ? training with
            {
                Model = model.WithProbabilities(points, execution),
            }
            : training;
    }

    private IEnumerable<string> Warnings(double[] labels, Kernel kernel)
    {
        if (Options is OneClassOptions && Options.Nu * labels.Length < 1)
        {
            yield return "nu times the number of points is below 1, so the model may reject every point.";
        }

        if (
            Options is RegressionOptions { Nu: null, Epsilon: var epsilon }
            && labels.Max() - labels.Min() <= 2 * epsilon
        )
        {
            yield return Invariant(
                $"Every target is within epsilon = {epsilon} of one value, so the model is a constant. Lower -p, or scale the targets."
            );
        }

        if (Options is ClassifierOptions && labels.All(label => label == labels[0]))
        {
            yield return Invariant(
                $"Every point has the label {labels[0]}, so the model always predicts it. For a one-class SVM, use -s 2."
            );
        }

        if (kernel is RbfKernel { Gamma: 0 } or PolynomialKernel { Gamma: 0 } or SigmoidKernel { Gamma: 0 })
        {
            yield return "gamma is 0, so the kernel cannot tell points apart. That is the default when no feature index is above 0; set it with -g.";
        }

        var weighted = Options is ClassifierOptions { Nu: null } classifier ? classifier.ClassWeights.Keys : [];
        foreach (var label in weighted.Where(label => !labels.Contains(label)).Order())
        {
            yield return Invariant($"No point has the label {label}, so its weight has no effect.");
        }
    }
}
