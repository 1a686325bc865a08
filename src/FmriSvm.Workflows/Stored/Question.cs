using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.Stored;

/// <summary>What a map asked of its scan. Maps may be pooled only if they asked the same.</summary>
/// <param name="Paradigm">"task", "rest" or "model-free".</param>
internal sealed record Question(string Paradigm)
{
    /// <summary>The paradigm of effect images from another tool, whose question is not known.</summary>
    public const string GivenImages = "images";

    /// <summary>The paradigm of a decoding.</summary>
    public const string Decoding = "decoding";

    // Seeds whose middles are nearer than this, in millimetres, are the same seed.
    private const double SameSeed = 1;

    /// <summary>The conditions whose response was sought. Where all were, those that occurred; a version 1 folder does not list them.</summary>
    public ImmutableArray<string> Conditions { get; init; } = [];

    /// <summary>The conditions that were subtracted.</summary>
    public ImmutableArray<string> Against { get; init; } = [];

    /// <summary>The weights, where they say more than <see cref="Conditions"/> and <see cref="Against"/> can.</summary>
    public Contrast? Weights { get; init; }

    /// <summary>The contrasts of an F test.</summary>
    public ImmutableArray<Contrast> AnyOf { get; init; } = [];

    /// <summary>Whether no condition was chosen, so that all events but the <see cref="Ignored"/> ones formed the reference.</summary>
    public bool AllEvents { get; init; }

    public ImmutableArray<string> Ignored { get; init; } = [];

    /// <summary>Whether the reference was a given regressor.</summary>
    public bool Regressor { get; init; }

    /// <summary>Whether a fall of the signal was sought.</summary>
    public bool Negative { get; init; }

    /// <summary>The middle of the seed in millimetres, where it is known.</summary>
    public Position? Seed { get; init; }

    /// <summary>The seed's mask, if it was given as one.</summary>
    public string? SeedFile { get; init; }

    /// <summary>The SHA-256 of that file.</summary>
    public string? SeedHash { get; init; }

    /// <summary>What a searchlight, a matrix or a resting map sought, in words; null for a map of a task or a seed.</summary>
    public string? Sought { get; init; }

    /// <summary>For dual regression, a hash of the group's maps; otherwise null.</summary>
    public string? Basis { get; init; }

    /// <summary>The question as a noun phrase, such as: the response to “A” minus “B”.</summary>
    public string Text =>
        Paradigm switch
        {
            _ when Sought is not null => Sought,
            "rest" => $"{(Negative ? "anticorrelation" : "connectivity")} with {SeedText}",
            "task" when HasSeed =>
                $"the change of coupling with {SeedText} in {WithoutSeed.Text.Replace("the response to ", "", StringComparison.Ordinal).Replace("deactivation by", "minus", StringComparison.Ordinal)}",
            "task" when !AnyOf.IsEmpty => $"the F test of {Prose.Quoted(AnyOf.Select(contrast => $"{contrast}"))}",
            "task" when Weights is not null => $"the contrast “{Weights}”",
            "task" when !Against.IsEmpty =>
                $"the response to {Prose.Quoted(Negative ? Against : Conditions)} minus {Prose.Quoted(Negative ? Conditions : Against)}",
            "task" => $"{(Negative ? "deactivation by" : "the response to")} {Events}",
            GivenImages when Conditions is [var name] => $"the effects of “{name}” in the given images",
            GivenImages => "the effects in the given images",
            _ => "coherent signals, with no model",
        };

    /// <summary>Whether it is about a seed: at rest, or as an interaction with a task.</summary>
    public bool HasSeed => Seed is not null || SeedFile is not null;

    private Question WithoutSeed => this with { Seed = null, SeedFile = null, SeedHash = null };

    private string SeedText =>
        SeedFile is not null
            ? $"the seed {Path.GetFileName(SeedFile)}"
            : Invariant($"the seed at ({Seed?.X:0.#}, {Seed?.Y:0.#}, {Seed?.Z:0.#}) mm");

    private string Events =>
        Regressor ? "a given regressor"
        : !AllEvents ? Prose.Quoted(Conditions)
        : !Ignored.IsEmpty ? $"all events but {Prose.Quoted(Ignored)}"
        : Named.Length is > 0 and <= 4 ? $"all events ({Prose.Quoted(Named)})"
        : "all events";

    private ImmutableArray<string> Named => Conditions.Remove(IO.Tables.EventTable.UnnamedCondition);

    /// <summary>The question of a contrast, or of its opposite.</summary>
    public static Question Of(Contrast contrast, bool negative = false) =>
        Weighted(contrast.Weights.Select(term => (term.Key, term.Value)), negative);

    /// <summary>The question of a stored map. Its parameters tell most of it in every format version.</summary>
    public static Question Read(JsonObject summary)
    {
        static ImmutableArray<string> Names(JsonNode? node) => [.. node.Texts().Select(Unicode.Composed)];
        static double Number(JsonNode? node) => node.Number() ?? double.NaN;
        var (files, recorded) = (summary.At("parameters", "files"), summary["question"]);
        var negative = $"{files.At("paradigm", "negative")}" == "true";
        static IEnumerable<(string, double)> Terms(JsonNode? contrast) =>
            (contrast.At("weights") as JsonObject ?? []).Select(term => (term.Key, Number(term.Value)));
        var (terms, anyOf) = (Terms(files.At("paradigm", "contrast")), files.At("paradigm", "anyOf").Items());
        var (chosen, seedFile) = (Names(files.At("paradigm", "conditions")), files.At("seed", "path")?.ToString());
        var asked =
            terms.Any() ? Weighted(terms, negative)
            : anyOf.Any() ? new("task") { AnyOf = [.. anyOf.Select(one => Contrast.Of([.. Terms(one)]))] }
            : new(summary.Text("paradigm") ?? "")
            {
                Conditions = chosen.IsEmpty ? Names(recorded.At("conditions")) : chosen,
                Against = Names(files.At("paradigm", "against")),
                AllEvents = chosen.IsEmpty,
                Ignored = Names(recorded.At("ignored") ?? files.At("events", "ignored")),
                Regressor = files.At("runs").Items().FirstOrDefault().At("regressor") is not null,
                Negative = negative,
            };
        return asked with
        {
            Seed = (recorded.At("seed") ?? files.At("seed", "centre")) is JsonObject centre
                ? new(Number(centre["x"]), Number(centre["y"]), Number(centre["z"]))
                : null,
            SeedFile = seedFile,
            SeedHash = new StoredSummary(summary).HashOf(seedFile),
        };
    }

    /// <summary>What summary.json keeps of the question, beside the parameters.</summary>
    public JsonObject ToJson() =>
        new()
        {
            ["text"] = Text,
            ["conditions"] = new JsonArray([.. Conditions.Select(name => (JsonNode)name)]),
            ["ignored"] = new JsonArray([.. Ignored.Select(name => (JsonNode)name)]),
            ["seed"] = Seed is var (x, y, z)
                ? new JsonObject
                {
                    ["x"] = x,
                    ["y"] = y,
                    ["z"] = z,
                }
                : null,
        };

    /// <summary>Whether two maps asked the same, however it was spelt: B − A is A − B with the sign turned.</summary>
    public bool Agrees(Question other)
    {
        static bool Same(ImmutableArray<string> a, ImmutableArray<string> b) => a.ToHashSet().SetEquals(b);
        if (
            (HasSeed || other.HasSeed)
            && (SeedHash is null || SeedHash != other.SeedHash)
            && !((Seed - other.Seed)?.Length < SameSeed)
        )
        {
            return false;
        }

        if (Paradigm != other.Paradigm || Paradigm != "task")
        {
            return Paradigm == other.Paradigm
                && Sought == other.Sought
                && Basis == other.Basis
                && (Conditions.IsEmpty || other.Conditions.IsEmpty || Same(Conditions, other.Conditions))
                && Negative == other.Negative;
        }

        if ((Weights ?? other.Weights) is not null)
        {
            return $"{Weights}" == $"{other.Weights}";
        }

        if (Negative != other.Negative)
        {
            return !Against.IsEmpty && Same(Conditions, other.Against) && Same(Against, other.Conditions);
        }

        // Subjects need not all have met every condition, but tasks with no condition in common are different tasks.
        var related =
            Named.IsEmpty
            || other.Named.IsEmpty
            || Named.Intersect(other.Named, StringComparer.OrdinalIgnoreCase).Any();
        return Regressor == other.Regressor
            && Same(Against, other.Against)
            && (
                (!Conditions.IsEmpty && Same(Conditions, other.Conditions))
                || (AllEvents && other.AllEvents && Same(Ignored, other.Ignored) && related)
            );
    }

    /// <summary>The question of some weights. One condition, or one less another, is the same question as it is without weights.</summary>
    private static Question Weighted(IEnumerable<(string Name, double Weight)> terms, bool negative) =>
        terms
            .Select(term => (term.Name, Weight: negative ? -term.Weight : term.Weight))
            .OrderByDescending(term => term.Weight)
            .ToArray() switch
        {
            [(var only, (1 or -1) and var weight)] => new("task") { Conditions = [only], Negative = weight < 0 },
            [(var above, 1), (var below, -1)] => new("task") { Conditions = [above], Against = [below] },
            var signed => new("task") { Weights = Contrast.Of(signed) },
        };
}
