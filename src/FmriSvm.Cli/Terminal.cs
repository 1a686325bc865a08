using System.Diagnostics;

namespace FmriSvm.Cli;

/// <summary>Where a command speaks: results to <paramref name="Out"/>; progress, warnings and errors to <paramref name="Error"/>.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error, CancellationToken Cancellation = default)
{
    /// <summary>Keeps what is said, for --json.</summary>
    public JsonReply Reply { get; } = new();

    /// <summary>Says why the command failed, and returns its exit code.</summary>
    public int Fail(int code, string message, string heading = "error: ")
    {
        Error.WriteLine(heading + (Reply.Error = message));
        return code;
    }

    public void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Error.WriteLine($"warning: {warning}");
            Reply.Warnings.Add(warning);
        }
    }
}

/// <summary>Prints each stage as it begins, with the seconds since it was made, and lets the heap be collected.</summary>
internal sealed class Stages(TextWriter writer) : IProgress<string>
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly TextWriter log = TextWriter.Synchronized(writer);

    public void Report(string value)
    {
        log.WriteLine($"[{Invariant($"{clock.Elapsed.TotalSeconds:0.00}").PadLeft(6)} s] {value}");
        Heap.CollectBetweenStages();
    }
}
