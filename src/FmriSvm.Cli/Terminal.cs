using System.Diagnostics;

namespace FmriSvm.Cli;

/// <summary>Where a command speaks: results to <paramref name="Out"/>; progress, warnings and errors to <paramref name="Error"/>.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error, CancellationToken Cancellation = default)
{
    public void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Error.WriteLine($"warning: {warning}");
        }
    }

    /// <summary>Prints each stage as it begins, with the seconds since now.</summary>
    public IProgress<string> Progress() => new StageLog(Error);

    private sealed class StageLog(TextWriter writer) : IProgress<string>
    {
        private readonly Stopwatch clock = Stopwatch.StartNew();
        private readonly Lock turn = new();

        public void Report(string value)
        {
            lock (turn)
            {
                writer.WriteLine($"[{Invariant($"{clock.Elapsed.TotalSeconds:0.00}").PadLeft(6)} s] {value}");
            }
        }
    }
}
