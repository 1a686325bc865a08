using FmriSvm.Imaging.Analysis;

namespace FmriSvm.Workflows.Scans;

/// <summary>
/// Works on two runs at a time. A run's volumes are fetched and put away by one thread, and the other run uses the threads that would wait
/// for that. More runs would need more memory.
/// </summary>
internal static class EachRun
{
    /// <summary><c>work(r, execution)</c> for each of so many runs.</summary>
    public static ImmutableArray<T> Map<T>(int runs, Func<int, Execution, T> work, Execution execution) =>
        [
            .. SideBySide.Map(
                [.. Enumerable.Range(1, runs).Select(number => runs > 1 ? Invariant($"Run {number}") : null)],
                atOnce: 2,
                work,
                execution
            ),
        ];
}
