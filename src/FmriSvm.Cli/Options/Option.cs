namespace FmriSvm.Cli.Options;

/// <summary>The headings of the help, in their order.</summary>
internal enum Topic
{
    Input,
    Question,
    Preprocessing,
    Cleaning,
    Method,
    Decoding,
    Group,
    Drawing,
    Output,
    Running,
}

/// <summary>What follows an option's name.</summary>
internal enum ValueKind
{
    /// <summary>Nothing.</summary>
    Flag,

    /// <summary>One word.</summary>
    Text,

    /// <summary>One word or more.</summary>
    Texts,

    /// <summary>One word each time that the option is given.</summary>
    Repeated,
}

/// <summary>Which help lists an option. --help-all lists every one.</summary>
internal enum Prominence
{
    /// <summary>No other.</summary>
    Rare,

    /// <summary>--help, but for that of `bids`, which has the options of three commands.</summary>
    Everyday,

    /// <summary>Every --help.</summary>
    Essential,
}

/// <summary>All that is known of an option. <see cref="Declare"/> makes one, and <see cref="Given"/> applies it to a job.</summary>
/// <param name="Name">Such as --tr.</param>
/// <param name="Kind">What it takes.</param>
/// <param name="Value">What the help calls its value.</param>
/// <param name="Help">What it does.</param>
/// <param name="Default">The job's own default, or words for what the job does without a value; null for neither.</param>
internal abstract record Option(string Name, ValueKind Kind, string Value, string Help, object? Default)
{
    public Topic Topic { get; init; }

    public Prominence Prominence { get; init; } = Prominence.Everyday;

    public bool IsRequired { get; init; }

    public string[] Aliases { get; init; } = [];

    /// <summary>The commands that lack it, although they have the options that are listed with it.</summary>
    public string[] AbsentFrom { get; init; } = [];

    /// <summary>Options of which one must be given too. Only those that the command has count.</summary>
    public string[] Needed { get; init; } = [];

    /// <summary>Options that cannot be given with it.</summary>
    public string[] Excluded { get; init; } = [];

    /// <summary>For each type of job that it changes, a function from the job and the option's words to the new job.</summary>
    public Delegate[] Effects { get; init; } = [];

    /// <summary>Where it applies: in words, and as a test of a finished job.</summary>
    public (string Where, Delegate Holds)[] Scopes { get; init; } = [];

    /// <summary>What each of its words is: an integer, a number, one of a choice, or other text.</summary>
    public string TypeName { get; init; } = "text";

    /// <summary>Refuses words that are no value of it.</summary>
    public abstract void Check(string[] words);

    /// <summary>How it changes a job of this type; null if it does not.</summary>
    public Func<TJob, string[], TJob>? EffectOn<TJob>() =>
        Effects.OfType<Func<TJob, string[], TJob>>().FirstOrDefault();
}

/// <summary>An option whose words <see cref="Read"/> turns into a value. Each method adds one fact to its declaration.</summary>
internal sealed record Option<T>(
    string Name,
    ValueKind Kind,
    string Value,
    string Help,
    object? Default,
    Func<string[], T> Read
) : Option(Name, Kind, Value, Help, Default)
{
    public override void Check(string[] words) => Read(words);

    /// <summary>How it changes a job, or a part of one.</summary>
    public Option<T> Sets<TJob>(Func<TJob, T, TJob> set) =>
        this with
        {
            Effects = [.. Effects, (TJob job, string[] words) => set(job, Read(words))],
        };

    /// <summary>It is refused for a job in which it would do nothing. <paramref name="where"/> completes "It applies only".</summary>
    public Option<T> Only<TJob>(string where, Func<TJob, bool> holds) =>
        this with
        {
            Scopes = [.. Scopes, (where, holds)],
        };

    public Option<T> Needs(params string[] anyOf) => this with { Needed = anyOf };

    public Option<T> Excludes(params string[] others) => this with { Excluded = [.. Excluded, .. others] };

    public Option<T> NotIn(params string[] commands) => this with { AbsentFrom = commands };

    public Option<T> Also(params string[] aliases) => this with { Aliases = aliases };

    public Option<T> Rare() => this with { Prominence = Prominence.Rare };

    public Option<T> Essential() => this with { Prominence = Prominence.Essential };
}
