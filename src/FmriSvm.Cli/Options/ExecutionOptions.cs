using System.CommandLine;
using System.Globalization;

namespace FmriSvm.Cli.Options;

/// <summary>The options that every analysis has: threads, the random seed and progress.</summary>
internal sealed class ExecutionOptions(Command command)
{
    private readonly Option<int?> threads = command.Count(
        "--threads",
        "N",
        "Threads to use. The results do not depend on it. [default: all cores]"
    );
    private readonly Option<ulong?> seed = command.Parsed(
        "--random-seed",
        "N",
        "Seeds every random choice. [default: 1]",
        "a whole number, 0 or more",
        ToSeed
    );
    private readonly Option<bool> quiet = command.Flag("--quiet", "Shows no progress.");

    public static ulong? ToSeed(string text) =>
        ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value : null;

    public ulong RandomSeed(ParseResult parsed) => parsed.GetValue(seed) ?? 1;

    public Execution Execution(ParseResult parsed, Terminal terminal) =>
        new()
        {
            Threads = parsed.GetValue(threads) ?? Environment.ProcessorCount,
            Cancellation = terminal.Cancellation,
            Progress = parsed.GetValue(quiet) ? null : terminal.Progress(),
        };
}
