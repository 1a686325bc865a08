using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;
using FsCheck;
using FsCheck.Fluent;

namespace FmriSvm.Tests.Learning;

/// <summary>A dual problem, with what tests need to check its solution independently of the solver.</summary>
/// <param name="Data">The points, in two classes.</param>
/// <param name="Kernel">The kernel.</param>
/// <param name="Costs">Each point's C in the two-class problem.</param>
/// <param name="Nu">ν of a one-class problem, which ignores labels and costs; null for two classes.</param>
public sealed record GeneratedProblem(LabelledCloud Data, Kernel Kernel, double[] Costs, double? Nu)
{
    public const double Tolerance = 1e-7;

    public SolverOptions Options { get; init; } = new() { Tolerance = Tolerance, MaxIterations = 300_000 };

    public int Size => Data.Count;

    public double[][] Points => Data.Cloud.Rows;

    public GeneratedProblem TwoClass => this with { Nu = null };

    public DualProblem Dual =>
        Nu is { } nu
            ? DualProblem.OneClass(Size, nu)
            : DualProblem.TwoClass([.. Data.Labels.Select(label => label == 1)], [.. Costs]);

    public static Arbitrary<GeneratedProblem> Problems() => Between(2, 60);

    /// <summary>Problems of these sizes. They shrink to fewer and simpler points, the linear kernel, C = 1 and ν = ½.</summary>
    internal static Arbitrary<GeneratedProblem> Between(int fewest, int most) =>
        Arb.From(
            from count in Cloud.Counts(fewest, most)
            from data in LabelledCloud.Of(count, 2)
            from kernel in Arbitraries.Kernels().Generator
            from cost in Gen.Elements(1.0 / 16, 1, 16)
            from weight in Gen.Elements(1, 1, 3.5)
            from nu in Arbitraries.Fractions().Generator
            from oneClass in Gen.Elements(true, false)
            select new GeneratedProblem(
                data,
                kernel,
                [.. data.Labels.Select(label => label == 1 ? cost * weight : cost)],
                oneClass ? nu.Value : null
            ),
            problem => problem.Shrink()
        );

    public double K(int i, int j) => Kernel.Plain(Points[i], Points[j]);

    /// <summary>y; +1 throughout for one class.</summary>
    public int Sign(int i) => Nu is not null || Data.Labels[i] == 1 ? 1 : -1;

    /// <summary>The upper bound on α.</summary>
    public double Bound(int i) => Nu is null ? Costs[i] : 1;

    /// <summary>Kβ.</summary>
    public double[] Expansion(DualSolution solution)
    {
        var support = Indexing.Where(Size, j => solution.Coefficients[j] != 0);
        return [.. Points.Select((_, i) => support.Sum(j => solution.Coefficients[j] * K(i, j)))];
    }

    public DualSolution Solve(SolverPath? path, KernelMatrix kernel = null, int threads = 1)
    {
        var execution = new Execution { Threads = threads };
        return DualSolver
            .For(kernel ?? new(Kernel, Data.Cloud.Points), Options with { Path = path }, execution)
            .Solve(Dual, execution);
    }

    public GeneratedProblem Rows(int[] rows) => this with { Data = Data.Select(rows), Costs = Costs.Gather(rows) };

    public GeneratedProblem With(Cloud cloud) => this with { Data = Data with { Cloud = cloud } };

    public override string ToString() =>
        Invariant($"{Data}, {Kernel}, {(Nu is null ? "" : Invariant($"nu {Nu}, "))}costs [{string.Join(", ", Costs)}]");

    private IEnumerable<GeneratedProblem> Shrink() =>
        Shrinks
            .Subsets(Size, 2)
            .Select(Rows)
            .Where(fewer => fewer.Data.Labels.Distinct().Count() == 2)
            .Concat(Arbitraries.Kernels().Shrinker(Kernel).Select(kernel => this with { Kernel = kernel }))
            .Concat(Nu is null or 0.5 ? [] : [this with { Nu = 0.5 }])
            .Concat(Costs.All(cost => cost == 1) ? [] : [this with { Costs = [.. Costs.Select(_ => 1.0)] }])
            .Concat(Data.Cloud.SimplerPoints().Select(With));
}
