using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Studies;

/// <summary>
/// The table in which `fmrisvm preprocess` lists what it took out of a run. The run's sidecar names it. A later model must
/// lose the same regressors and volumes, or it would underestimate effects and count degrees of freedom that are gone.
/// </summary>
internal static class RemovedRegressors
{
    /// <summary>The sidecar's key.</summary>
    public const string Key = "RemovedRegressors";

    public const string FileName = "removed.tsv";

    private const string Censored = "censored";

    /// <summary>The table that a run's sidecar names; null if it names none.</summary>
    public static string? PathIn(Sidecars sidecars) =>
        sidecars.Find(Key) is (var sidecar, { } name)
            ? Path.Combine(Path.GetDirectoryName(sidecar) ?? "", $"{name}")
            : null;

    /// <summary>Writes a row for each stored volume. The dummy volumes count as censored.</summary>
    public static void Write(string path, Run run, Drift drift, int dummies)
    {
        double[][] columns =
        [
            .. drift.Regressors(run.Timing, run.Series.Length).Skip(1),
            .. run.Confounds.Select(confound => confound.ToArray()),
        ];
        TableWriter.Write(
            path,
            [Censored, .. columns.Select((_, k) => Invariant($"removed_{k + 1}"))],
            Enumerable
                .Range(-dummies, dummies + run.Series.Length)
                .Select(t =>
                    columns
                        .Select(object? (column) => t < 0 ? 0 : new Exact(column[t]))
                        .Prepend(t < 0 || run.Censored.Contains(t) ? 1 : 0)
                )
        );
    }

    /// <summary>The run with the table's regressors among its confounds, and without its censored volumes.</summary>
    public static OpenRun AddTo(OpenRun run, string path, Provenance provenance)
    {
        var table = ConfoundTable.Read(path, run.DummyVolumes + run.Volumes.Count);
        provenance.Read([path], table.Findings);
        ImmutableArray<double> Values(string name) => table.Values(table.Table.Column(name))[run.DummyVolumes..];
        return run with
        {
            Confounds =
            [
                .. run.Confounds,
                .. table.Table.Columns.Remove(Censored).Select(name => (name, Values(name))),
            ],
            Blank = [.. Values(Censored).Index().Where(volume => volume.Item != 0).Select(volume => volume.Index)],
        };
    }

    /// <summary>A number with all its digits. A rounded cosine would differ from a later model's own, and cost a second degree of freedom.</summary>
    private sealed record Exact(double Value)
    {
        public override string ToString() => Invariant($"{Value + 0:R}");
    }
}
