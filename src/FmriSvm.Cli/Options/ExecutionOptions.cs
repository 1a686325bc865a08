using System.CommandLine;
using System.Globalization;
using FmriSvm.Workflows.Backends;

namespace FmriSvm.Cli.Options;

/// <summary>The options that every analysis has: threads, the matrix back end, the random seed and progress.</summary>
/// <param name="command">The command.</param>
/// <param name="draws">Whether it makes any random choice.</param>
internal sealed class ExecutionOptions(Command command, bool draws = true)
{
    private readonly Option<int?> threads = command.Count(
        "--threads",
        "N",
        "Threads to use. The results do not depend on it. [default: all cores]"
    );
    private readonly Option<string?> backend = command.Text(
        "--backend",
        "NAME",
        $"What does large matrix products and eigenproblems: managed, mkl, openblas, or auto for the first library that loads. [default: {Backend.Variable}, else managed]"
    );
    private readonly Option<ulong?>? seed = draws
        ? command.Parsed(
            "--random-seed",
            "N",
            "Seeds every random choice. [default: 1]",
            "a whole number, 0 or more",
            ToSeed
        )
        : null;
    private readonly Option<bool> quiet = command.Flag("--quiet", "Shows no progress.");

    public static ulong? ToSeed(string text) =>
        ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value : null;

    /// <summary>Accepts the names that other BIDS Apps have for --threads.</summary>
    public void AddBidsAliases()
    {
        threads.Aliases.Add("--n_cpus");
        threads.Aliases.Add("--n-cpus");
        threads.Aliases.Add("--nprocs");
    }

    /// <summary>The threads that the user asked for, if any.</summary>
    public int? Threads(ParseResult parsed) => parsed.GetValue(threads);

    public ulong RandomSeed(ParseResult parsed) => (seed is null ? null : parsed.GetValue(seed)) ?? 1;

    /// <summary>A back end that was asked for is named in the progress, since auto may fall back on the managed code.</summary>
    public Execution Execution(ParseResult parsed, Terminal terminal)
    {
        var choice = parsed.GetValue(backend);
        var execution = new Execution
        {
            Threads = Math.Min(parsed.GetValue(threads) ?? Environment.ProcessorCount, AddressSpace.MostThreads),
            Cancellation = terminal.Cancellation,
            Progress = Heap.CollectingBetweenStages(parsed.GetValue(quiet) ? null : terminal.Progress()),
            Backend = Backend.Choose(choice),
        };
        if (!string.IsNullOrEmpty(choice ?? Environment.GetEnvironmentVariable(Backend.Variable)))
        {
            execution.Begin($"Matrix back end: {execution.Backend.Name}");
        }

        return execution;
    }
}
