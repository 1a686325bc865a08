using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>A model, and how its problems were solved.</summary>
/// <param name="Model">The model.</param>
/// <param name="Statuses">One for each of the model's decision values, in order, then any that probabilities needed.</param>
public sealed record Training(SvmModel Model, ImmutableArray<SolverStatus> Statuses);

/// <summary>
/// Trains support vector machines. Each method builds <see cref="DualProblem"/>s and passes them to
/// <see cref="DualSolver"/>.
/// </summary>
public static class Svm
{
    /// <summary>Trains a <see cref="OneClassModel"/> that leaves a share of at most ν of the points outside.</summary>
    public static Training TrainOneClass(
        PointSet points,
        Kernel kernel,
        double nu,
        SolverOptions options,
        Execution execution
    )
    {
        var problem = DualProblem.OneClass(points.Count, nu);
        var solution = DualSolver.For(new(kernel, points), options, execution).Solve(problem, execution);
        var support = Indexing.Where(points.Count, i => solution.Coefficients[i] != 0);
        var model = new OneClassModel(
            kernel,
            points.Select(support),
            [.. support.Select(i => solution.Coefficients[i])],
            solution.Rho
        );
        return new(model, [solution.Status]);
    }

    /// <summary>
    /// Trains a <see cref="ClassifierModel"/>. As in LIBSVM, classes are ordered as they first appear, except that +1
    /// comes before −1 when they are the only two.
    /// </summary>
    public static Training TrainClassifier(
        PointSet points,
        ImmutableArray<int> labels,
        Kernel kernel,
        ClassifierOptions options,
        Execution execution
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(labels.Length, points.Count);
        Require.AtLeast(points.Count, 1, "The number of points");
        ImmutableArray<int> classes = [.. labels.Distinct()];
        classes = classes is [-1, 1] ? [1, -1] : classes;
        var members = classes.Select(label => Indexing.Where(labels.Length, i => labels[i] == label)).ToArray();

        var coefficients = classes.Skip(1).Select(_ => new double[points.Count]).ToArray();
        var (solutions, folds, sigmoids) = (
            new List<DualSolution>(),
            new List<SolverStatus>(),
            new List<PlattSigmoid>()
        );
        foreach (var (a, b) in PairwiseCoupling.Pairs(classes.Length))
        {
            int[] pair = [.. members[a], .. members[b]];
            ImmutableArray<bool> positive = [.. pair.Select(i => labels[i] == classes[a])];
            ImmutableArray<double> costs =
            [
                .. pair.Select(i => options.Cost * options.ClassWeights.GetValueOrDefault(labels[i], 1)),
            ];
            var solver = DualSolver.For(new(kernel, points.Select(pair)), options.Solver, execution);
            var solution = solver.Solve(DualProblem.TwoClass(positive, costs), execution);
            solutions.Add(solution);
            coefficients[b - 1].Scatter(members[a], solution.Coefficients.AsSpan());
            coefficients[a].Scatter(members[b], solution.Coefficients.AsSpan()[members[a].Length..]);
            if (options.Probabilities)
            {
                var (sigmoid, statuses) = PlattSigmoid.CrossValidate(solver, positive, costs, options.Seed, execution);
                sigmoids.Add(sigmoid);
                folds.AddRange(statuses);
            }
        }

        var supportByClass = members
            .Select(own => Array.FindAll(own, i => coefficients.Any(column => column[i] != 0)))
            .ToArray();
        int[] support = [.. supportByClass.SelectMany(own => own)];
        var model = new ClassifierModel(
            kernel,
            points.Select(support),
            classes,
            [.. supportByClass.Select(own => own.Length)],
            new Matrix(points.Count, coefficients).SelectRows(support),
            [.. solutions.Select(solution => solution.Rho)],
            [.. sigmoids]
        );
        return new(model, [.. solutions.Select(solution => solution.Status), .. folds]);
    }
}
