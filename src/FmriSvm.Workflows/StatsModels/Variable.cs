using System.IO.Enumeration;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>A column of a table as a model transforms it.</summary>
/// <param name="Values">For each row a number, a text, or null.</param>
internal sealed record Variable(ImmutableArray<object?> Values)
{
    /// <summary>The events' onsets, if a transformation has replaced the table's.</summary>
    public Variable? Onsets { get; init; }

    /// <summary>The same for their durations.</summary>
    public Variable? Durations { get; init; }

    public bool HasText => Values.Any(value => value is string);

    /// <summary>Whether a name fits a pattern, in which * stands for anything and ? for any letter.</summary>
    public static bool Matches(string pattern, string name) =>
        pattern == name || FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: false);

    /// <summary>Every column of a table. One that holds anything but numbers is text.</summary>
    public static OrderedDictionary<string, Variable> Of(Table table)
    {
        OrderedDictionary<string, Variable> variables = [];
        foreach (var (column, name) in table.Columns.Index())
        {
            // NA can be a condition's name, so in text only BIDS's n/a counts as missing.
            string[] cells = [.. table.Rows.Select(row => row.Cells[column])];
            variables[Imaging.Text.Unicode.Composed(name)] = new(
                cells.All(cell => Table.IsMissing(cell) || NumberColumn.LooksLikeNumber(cell))
                    ? [.. table.Numbers(column).Cast<object?>()]
                    :
                    [
                        .. cells.Select(cell =>
                            cell is "" or "n/a" or "N/A" ? null : Imaging.Text.Unicode.Composed(cell)
                        ),
                    ]
            );
        }

        return variables;
    }

    /// <summary>A value as it stands in the name of a level.</summary>
    public static string Level(object? value) => Invariant($"{value}");

    /// <summary>The variable with each row's value replaced, given the value and the row.</summary>
    public Variable Map(Func<object?, int, object?> change) => this with { Values = [.. Values.Select(change)] };
}
