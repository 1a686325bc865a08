using FmriSvm.Workflows.StatsModels;

namespace FmriSvm.Workflows.Groups;

/// <summary>Whether those with the value <paramref name="A"/> in a column respond more than those with <paramref name="B"/>.</summary>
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

    /// <summary>A column of numbers whose slope is tested. With a paired comparison, it is the slope of the difference.</summary>
    public string? Slope { get; init; }

    /// <summary>Columns to allow for: numbers, or categories.</summary>
    public ImmutableArray<string> Covariates { get; init; } = [];

    /// <summary>Tests for being below zero.</summary>
    public bool Negative { get; init; }

    /// <summary>Pools maps even if they answer different questions, such as two contrasts or two seeds.</summary>
    public bool MixedQuestions { get; init; }

    /// <summary>The columns of the table that the question names.</summary>
    internal IEnumerable<string> Columns => new[] { Comparison?.Column, Slope }.OfType<string>().Concat(Covariates);

    /// <summary>A test of a BIDS Stats Model, which then gives the design.</summary>
    internal DatasetTest? Model { get; init; }

    internal bool UsesColumns => Columns.Any() || Model?.UsesColumns == true;
}
