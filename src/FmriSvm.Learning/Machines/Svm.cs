using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>A model, and how its problems were solved.</summary>
/// <param name="Model">The model.</param>
/// <param name="Statuses">One for each of the model's decision values, in order, then any that probabilities needed.</param>
public sealed record Training(SvmModel Model, ImmutableArray<SolverStatus> Statuses)
{
    /// <summary>The number of the training point that each support vector is.</summary>
    public ImmutableArray<int> Support { get; init; } = [];
}

/// <summary>
/// Trains support vector machines. Each method builds <see cref="DualProblem"/>s and passes them to
/// <see cref="DualSolver"/>. Each takes optional positive weights: a point of weight 2 counts as if it were given twice.
/// </summary>
public static class Svm
{
    private const int LargestSmallClass = 500;

    /// <summary>Trains a <see cref="OneClassModel"/> that leaves a share of at most ν of the points outside.</summary>
    public static Training TrainOneClass(
        PointSet points,
        Kernel kernel,
        double nu,
        SolverOptions options,
        Execution execution,
        IReadOnlyList<double>? weights = null
    )
    {
        var problem = DualProblem.OneClass(WeightsOf(points, weights), nu);
        var solution = DualSolver.SolveForCoefficients(new(kernel, points), problem, options, execution);
        var (support, beta) = Support([.. solution.Coefficients]);
        return new(new OneClassModel(kernel, points.Select(support), beta, solution.Rho), [solution.Status])
        {
            Support = [.. support],
        };
    }

    /// <summary>
    /// Trains a <see cref="ClassifierModel"/>, by C-SVC or ν-SVC. As in LIBSVM, classes are ordered as they first appear,
    /// except that +1 comes before −1 when they are the only two.
    /// </summary>
    public static Training TrainClassifier(
        PointSet points,
        ImmutableArray<int> labels,
        Kernel kernel,
        ClassifierOptions options,
        Execution execution,
        IReadOnlyList<double>? weights = null
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(labels.Length, points.Count);
        Require.AtLeast(points.Count, 1, "The number of points");
        var counts = WeightsOf(points, weights);
        ImmutableArray<int> classes = [.. labels.Distinct()];
        classes = classes is [-1, 1] ? [1, -1] : classes;
        var members = classes.Select(label => Indexing.Where(labels.Length, i => labels[i] == label)).ToArray();

        var coefficients = classes.Skip(1).Select(_ => new double[points.Count]).ToArray();
        // Each pair writes its own entries of the coefficients.
        (double Rho, SolverStatus Status, PlattSigmoid[] Sigmoid, SolverStatus[] Folds) Train(
            int a,
            int b,
            Execution execution
        )
        {
            int[] pair = [.. members[a], .. members[b]];
            ImmutableArray<bool> positive = [.. pair.Select(i => labels[i] == classes[a])];
            var unit = options.Nu is null ? options.Cost : 1;
            ImmutableArray<double> costs =
            [
                .. pair.Select(i => unit * options.ClassWeights.GetValueOrDefault(labels[i], 1) * counts[i]),
            ];
            var solver = DualSolver.For(new(kernel, points.Select(pair)), options.Solver, execution);
            DualSolution solution;
            if (options.Nu is { } nu)
            {
                // The folds behind the probabilities use the equivalent C-SVC, since ν may be infeasible without their points.
                (solution, var cost, solver) = NuClassification.Solve(
                    solver,
                    positive,
                    [.. counts.Gather(pair)],
                    costs,
                    (classes[a], classes[b]),
                    nu,
                    options,
                    execution
                );
                costs = ImmutableArray.CreateRange(costs, bound => cost * bound);
            }
            else
            {
                solution = solver.Solve(DualProblem.TwoClass(positive, costs), execution);
            }

            coefficients[b - 1].Scatter(members[a], solution.Coefficients.AsSpan());
            coefficients[a].Scatter(members[b], solution.Coefficients.AsSpan()[members[a].Length..]);
            if (!options.Probabilities)
            {
                return (solution.Rho, solution.Status, [], []);
            }

            var (sigmoid, folds) = PlattSigmoid.CrossValidate(solver, positive, costs, options.Seed, execution);
            return (solution.Rho, solution.Status, [sigmoid], [.. folds]);
        }

        // Small problems gain little from threads, so each gets one. With ν they go in turn, so that the pair that is
        // reported as infeasible is always the first.
        var pairs = PairwiseCoupling.Pairs(classes.Length);
        var sideBySide = pairs.Length > 1 && options.Nu is null && members.All(own => own.Length <= LargestSmallClass);
        var alone = execution with { Threads = 1 };
        var (across, within) = sideBySide ? (execution, alone) : (alone, execution);
        var solutions = across.Map(pairs.Length, k => Train(pairs[k].First, pairs[k].Second, within));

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
            [.. solutions.SelectMany(solution => solution.Sigmoid)]
        )
        {
            IsNu = options.Nu is not null,
        };
        return new(
            model,
            [.. solutions.Select(solution => solution.Status), .. solutions.SelectMany(solution => solution.Folds)]
        )
        {
            Support = [.. support],
        };
    }

    /// <summary>Trains a <see cref="RegressionModel"/> on one target for each point, by ε-SVR or ν-SVR.</summary>
    public static Training TrainRegression(
        PointSet points,
        ImmutableArray<double> targets,
        Kernel kernel,
        RegressionOptions options,
        Execution execution,
        IReadOnlyList<double>? weights = null
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(targets.Length, points.Count);
        var n = Require.AtLeast(points.Count, options.Probabilities ? 2 : 1, "The number of points");
        targets = [.. targets.Select(target => Require.Finite(target, "A target"))];
        var counts = WeightsOf(points, weights);
        var solver = DualSolver.For(new(kernel, points), options.Solver, execution).Doubled();
        DualSolution Solve(Func<int, bool> takesPart)
        {
            double[] costs = [.. targets.Select((_, i) => takesPart(i) ? options.Cost * counts[i] : 0)];
            return solver.Solve(
                options.Nu is { } nu
                    ? DualProblem.NuRegression(targets, costs, nu)
                    : DualProblem.Regression(targets, costs, options.Epsilon),
                execution
            );
        }

        var solution = Solve(_ => true);
        var (support, beta) = Support([
            .. targets.Select((_, i) => solution.Coefficients[i] + solution.Coefficients[n + i]),
        ]);
        var model = new RegressionModel(kernel, points.Select(support), beta, solution.Rho)
        {
            IsNu = options.Nu is not null,
        };
        if (!options.Probabilities)
        {
            return new(model, [solution.Status]) { Support = [.. support] };
        }

        var foldCount = Math.Min(PlattSigmoid.FoldCount, n);
        var folds = Folds.Stratified(new int[n], foldCount, options.Seed);
        DualSolution[] without = [.. Enumerable.Range(0, foldCount).Select(fold => Solve(i => folds[i] != fold))];
        var scale = LaplaceScale([.. targets.Select((target, i) => target - without[folds[i]].DecisionValues[i])]);
        return new(model with { LaplaceScale = scale }, [solution.Status, .. without.Select(fold => fold.Status)])
        {
            Support = [.. support],
        };
    }

    private static double[] WeightsOf(PointSet points, IReadOnlyList<double>? weights)
    {
        Require.Count(weights?.Count ?? points.Count, points.Count, "weights", "points");
        return
        [
            .. weights?.Select(weight => Require.Positive(weight, "A point's weight"))
                ?? Enumerable.Repeat(1.0, points.Count),
        ];
    }

    /// <summary>The points whose coefficient is not zero, and those coefficients.</summary>
    private static (int[] Points, Matrix Beta) Support(double[] beta)
    {
        var support = Indexing.Where(beta.Length, i => beta[i] != 0);
        return (support, new(support.Length, [beta.Gather(support)]));
    }

    /// <summary>
    /// The maximum-likelihood σ of a Laplace law, which is the mean absolute residual. Residuals beyond five of that law's
    /// standard deviations, 5√2σ, are then left out and σ is estimated again (Chang and Lin 2011).
    /// </summary>
    private static double LaplaceScale(double[] residuals)
    {
        var limit = 5 * Math.Sqrt(2) * residuals.Average(Math.Abs);
        return residuals.Select(Math.Abs).Where(size => size <= limit).Average();
    }
}
