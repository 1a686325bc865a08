namespace FmriSvm.Reports.Charts;

/// <summary>Where a run lies on an axis that counts the volumes of all runs.</summary>
/// <param name="Number">The run's number, from 1.</param>
/// <param name="Start">Its first volume.</param>
/// <param name="End">One past its last volume.</param>
internal readonly record struct RunSpan(int Number, int Start, int End)
{
    // With more in a row, single blocks cannot be told apart in print, and the runs' names collide on a phone.
    private const int MostVolumes = 750;
    private const int MostRuns = 6;

    /// <summary>Splits runs into as few rows as the limits allow, with about as many runs in each. No run is split.</summary>
    public static IEnumerable<RunSpan[]> InRows(ImmutableArray<RunSpan> runs)
    {
        var fitting = Math.Clamp(MostVolumes / runs.Max(run => run.End - run.Start), 1, MostRuns);
        var rows = (runs.Length + fitting - 1) / fitting;
        return runs.Chunk((runs.Length + rows - 1) / rows);
    }
}
