using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.StatsModels;

namespace FmriSvm.Workflows.Groups;

/// <summary>Whether those with the value <paramref name="A"/> in a column respond differently from those with <paramref name="B"/>.</summary>
/// <param name="Column">The column of the participants table.</param>
/// <param name="A">One of its values.</param>
/// <param name="B">Another.</param>
/// <param name="Paired">Each subject has maps with both values, and their difference is tested.</param>
public sealed record GroupComparison(string Column, string A, string B, bool Paired = false);

/// <summary>What is asked of a group. By default: is its mean above zero?</summary>
public sealed record GroupQuestion
{
    /// <summary>A table with a participant_id for each subject, or with a row for each map folder in a column named map.</summary>
    public string? Participants { get; init; }

    /// <summary>Compares two groups, or two kinds of run.</summary>
    public GroupComparison? Comparison { get; init; }

    /// <summary>A column whose levels are all compared, in an F test. They may vary within subjects.</summary>
    public string? Factor { get; init; }

    /// <summary>Insists that the levels of <see cref="Factor"/> vary within subjects.</summary>
    public bool Repeated { get; init; }

    /// <summary>A model of the table's columns, such as "group*visit + age".</summary>
    public string? Formula { get; init; }

    /// <summary>The terms of <see cref="Formula"/> to test, each by itself; empty for all. "1" is the mean.</summary>
    public ImmutableArray<string> Tests { get; init; } = [];

    /// <summary>A column of numbers whose slope is tested. With a paired comparison, it is the slope of the difference.</summary>
    public string? Slope { get; init; }

    /// <summary>Columns to allow for: numbers, or categories.</summary>
    public ImmutableArray<string> Covariates { get; init; } = [];

    /// <summary>Tests for being below zero.</summary>
    public bool Negative { get; init; }

    /// <summary>Tests a comparison, a slope or a term only for being above zero. By default they have both directions.</summary>
    public bool OneSided { get; init; }

    /// <summary>Pools maps even if they answer different questions, such as two contrasts or two seeds, or had different smoothing or models.</summary>
    public bool MixedQuestions { get; init; }

    /// <summary>The columns of the table that the question names.</summary>
    internal IEnumerable<string> Columns =>
        new[] { Comparison?.Column, Slope }
            .OfType<string>()
            .Concat(Terms.SelectMany(term => term).Select(StatsModels.Formula.ColumnOf))
            .Distinct();

    /// <summary>The terms of the formula or the factor, and then the covariates.</summary>
    internal string[][] Terms =>
        [.. OwnTerms.Concat(Covariates.Select(string[] (column) => [column])).DistinctBy(FormulaParser.Key)];

    /// <summary>The terms that are tested; empty without a formula or a factor. The mean is a term of no names.</summary>
    internal string[][] Tested =>
        !Tests.IsEmpty ? [.. Tests.Select(Find).DistinctBy(FormulaParser.Key)]
        : Formula is not null && OwnTerms is []
            ?
            [
                [],
            ]
        : OwnTerms;

    /// <summary>The one tested term, such as group:visit; empty for the mean, and where there is not just one.</summary>
    internal string TermText => Tested is [var only] ? Spelt(only) : "";

    /// <summary>Whether the question has no direction of its own.</summary>
    internal bool IsTwoSided =>
        !OneSided && !Negative && (Comparison is not null || Slope is not null || Tested.Any(term => term is not []));

    /// <summary>A test of a BIDS Stats Model, which then gives the design.</summary>
    internal DatasetTest? Model { get; init; }

    internal bool UsesColumns => Columns.Any() || Model?.UsesColumns == true;

    private string[][] OwnTerms =>
        Factor is not null
            ?
            [
                [$"C({Factor})"],
            ]
        : Formula is null ? []
        : [.. Parse(Formula).Where(term => term is not (["0"] or ["1"]))];

    /// <summary>The question once for each tested term.</summary>
    internal GroupQuestion[] EachTerm() =>
        Tested.Length < 2
            ? [this]
            : Array.ConvertAll(Tested, term => this with { Tests = [term is [] ? "1" : Spelt(term)] });

    private static string Spelt(string[] term) => string.Join(':', term.Select(StatsModels.Formula.ColumnOf));

    private static string[][] Parse(string text) =>
        FormulaParser.Terms(text, message => new($"{Fault.Quote(text)} cannot be read as a formula. {message}"));

    /// <summary>The term that a text means, whatever the order of its names, and with or without C().</summary>
    private string[] Find(string text)
    {
        static string Key(string[] term) =>
            FormulaParser.Key(term.Select(name => StatsModels.Formula.ColumnOf(name).ToUpperInvariant()));
        var key = Parse(text) is [var only] ? Key(only) : null;
        return Array.Find(Terms, term => Key(term) == key)
            ?? (
                key is "1" or "INTERCEPT"
                    ? []
                    : throw new InvalidInputException(
                        $"{Fault.Quote(text)} is not a term of the formula, which has {Prose.Some(Terms.Select(Spelt), 20)}."
                    )
            );
    }
}
