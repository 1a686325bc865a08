using FmriSvm.Cli.Options;

namespace FmriSvm.Cli.Commands;

/// <summary>A positional argument, which takes from <paramref name="Least"/> to <paramref name="Most"/> words.</summary>
internal sealed record Argument(string Name, string Help, int Least = 1, int Most = 1)
{
    public const int Many = 100_000;

    public static Argument Runs { get; } =
        new("BOLD", "The runs: 4-D NIfTI or Analyze images, folders of 3-D ones, or GIFTI or CIFTI series.", 1, Many);
}

/// <summary>A command of the tool. Its options are made only when they are asked for, so that the others cost no time.</summary>
internal abstract class Command(string name, string description)
{
    public string Name => name;

    public string Description => description;

    public abstract string[] Examples { get; }

    public virtual Argument[] Arguments => [];

    /// <summary>Its options, in the order in which they are applied. In `bids`, a map and a decoding may each declare a name.</summary>
    public Option[] Options => field ??= [.. Listed.Where(option => !option.AbsentFrom.Contains(name)).Distinct()];

    /// <summary>The least prominence of the options that --help shows.</summary>
    public virtual Prominence ShownFrom => Prominence.Everyday;

    protected abstract Option[] Listed { get; }

    /// <summary>Does the work, and returns the exit code.</summary>
    public abstract int Run(Given given, Terminal terminal);
}
