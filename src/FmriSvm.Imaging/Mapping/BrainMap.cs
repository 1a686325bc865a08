using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The result of every mapping method. Its arrays have one entry for each site of the study's domain.</summary>
/// <param name="Active">Whether the voxel is active, or connected with the seed.</param>
/// <param name="Score">The method's continuous score; larger is more active.</param>
public sealed record BrainMap(ImmutableArray<bool> Active, ImmutableArray<double> Score)
{
    /// <summary>What the score is, as a scale or a column should be labelled: "t" or "log odds", say.</summary>
    public string ScoreName { get; init; } = "score";

    /// <summary>The probability of being active; empty for methods that have none.</summary>
    public ImmutableArray<double> Probability { get; init; } = [];

    /// <summary>The smallest false discovery rate at which the voxel is marked, or 1 if at none; empty for methods that have no such rate.</summary>
    public ImmutableArray<double> Q { get; init; } = [];

    /// <summary>The false discovery rate at which <see cref="Q"/> was cut; null without one.</summary>
    public double? Fdr { get; init; }

    /// <summary>The shift of the onsets at which the map was drawn; null for a method that looks for none.</summary>
    public Lag? Lag { get; init; }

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

    /// <summary>Further maps of the method's own, by name. A job writes each as NAME.nii.gz.</summary>
    public ImmutableSortedDictionary<string, ImmutableArray<double>> Images { get; init; } =
        ImmutableSortedDictionary.Create<string, ImmutableArray<double>>(StringComparer.Ordinal);

    /// <summary>The number of active voxels.</summary>
    public int ActiveCount => Active.Count(active => active);

    /// <summary>The map with one more warning.</summary>
    public BrainMap Warn(string warning) => this with { Warnings = Warnings.Add(warning) };

    /// <summary>The map with a measure added or replaced.</summary>
    public BrainMap Measure(string name, double value) => this with { Measures = Measures.SetItem(name, value) };

    /// <summary>The map with the record of an evidence test, and with a warning if it failed. It changes no label.</summary>
    public BrainMap Tested(Evidence evidence) =>
        (evidence.Passes ? this : Warn(evidence.WhyEmpty))
            .Measure("evidenceP", evidence.P)
            .Measure("evidenceThreshold", evidence.Threshold) with
        {
            Evidence = evidence,
        };

    /// <summary>The map with the record of its lag, and with a warning if that is large. Jobs then fit effects at this lag.</summary>
    public BrainMap Lagged(Lag? lag) =>
        lag is null || Lag is not null
            ? this
            : Measure("lag", lag.Seconds) with
            {
                Lag = lag,
                Warnings = Warnings.AddRange(lag.Warnings),
            };

    /// <summary>Refuses a method's map whose arrays do not fit the study.</summary>
    internal void RequireSites(int count, string method)
    {
        var optional = Images
            .Select(image => (image.Key, image.Value))
            .Concat([("Probability", Probability), ("Z", Z), ("Q", Q)])
            .Where(array => !array.Item2.IsEmpty);
        foreach (
            var (name, length) in optional
                .Select(array => (array.Item1, array.Item2.Length))
                .Concat([("Active", Active.Length), ("Score", Score.Length)])
        )
        {
            Require.Count(length, count, $"values in '{name}' of the method {method}", "sites");
        }
    }

    internal static BrainMap Empty(int voxels) => new([.. new bool[voxels]], [.. new double[voxels]]);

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
