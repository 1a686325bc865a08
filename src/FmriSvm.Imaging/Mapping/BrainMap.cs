using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The result of every mapping method. Its arrays have one entry for each voxel of the study's mask.</summary>
/// <param name="Active">Whether the voxel is active, or connected with the seed.</param>
/// <param name="Score">The method's continuous score; larger is more active.</param>
public sealed record BrainMap(ImmutableArray<bool> Active, ImmutableArray<double> Score)
{
    /// <summary>What the score is, as a scale or a column should be labelled: "t" or "log odds", say.</summary>
    public string ScoreName { get; init; } = "score";

    /// <summary>The probability of being active; empty for methods that have none.</summary>
    public ImmutableArray<double> Probability { get; init; } = [];

    /// <summary>The voxel's own unsmoothed z against the reference; empty without a reference.</summary>
    public ImmutableArray<double> Z { get; init; } = [];

    /// <summary>What the user should know before trusting the map, such as why it is empty.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    /// <summary>Numbers that the method worked out on the way, such as its ν, by name.</summary>
    public ImmutableSortedDictionary<string, double> Measures { get; init; } =
        ImmutableSortedDictionary.Create<string, double>(StringComparer.Ordinal);

    /// <summary>Every dual problem that was solved for the map.</summary>
    public ImmutableArray<SolverRun> Solvers { get; init; } = [];

    /// <summary>The test of whether the reference drove anything; null for methods and paradigms that have none.</summary>
    public Evidence? Evidence { get; init; }

    /// <summary>The number of active voxels.</summary>
    public int ActiveCount => Active.Count(active => active);

    internal static BrainMap Empty(int voxels) => new([.. new bool[voxels]], [.. new double[voxels]]);

    internal BrainMap Warn(string warning) => this with { Warnings = Warnings.Add(warning) };

    internal BrainMap Measure(string name, double value) => this with { Measures = Measures.SetItem(name, value) };

    internal BrainMap Tested(Evidence evidence) =>
        (evidence.Passes ? this : Warn(evidence.WhyEmpty))
            .Measure("evidenceP", evidence.P)
            .Measure("evidenceThreshold", evidence.Threshold) with
        {
            Evidence = evidence,
        };

    internal BrainMap Solved(string step, double factorError, params IEnumerable<SolverStatus> statuses) =>
        this with
        {
            Solvers = Solvers.AddRange(
                statuses.Select(status => new SolverRun(step, status) { FactorError = factorError })
            ),
        };
}

/// <summary>How the dual problem of one step was solved.</summary>
public sealed record SolverRun(string Step, SolverStatus Status)
{
    /// <summary>
    /// Zero if the status's gap holds for the exact kernel. A Laplacian kernel is built on a factor of the kernel, and the
    /// gap then holds for that approximation: this is the most by which an entry of the factored kernel is off.
    /// </summary>
    public double FactorError { get; init; }
}
