using System.IO.Enumeration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>A column of a table as a model transforms it.</summary>
/// <param name="Values">For each row a number, a truth value, a text, or null.</param>
internal sealed record Variable(ImmutableArray<object?> Values)
{
    /// <summary>The events' onsets, if a transformation has replaced the table's.</summary>
    public Variable? Onsets { get; init; }

    /// <summary>The same for their durations.</summary>
    public Variable? Durations { get; init; }

    /// <summary>What it is convolved with; null if it is not.</summary>
    public Response? Response { get; init; }

    public bool HasText => Values.Any(value => value is string);

    /// <summary>Whether a name fits a pattern, in which * stands for anything and ? for any letter.</summary>
    public static bool Matches(string pattern, string name) =>
        pattern == name
        || (IsPattern(pattern) && FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: false));

    /// <summary>Whether either of two names or patterns fits the other.</summary>
    public static bool Overlap(string a, string b) => Matches(a, b) || Matches(b, a);

    public static bool IsPattern(string name) => name.AsSpan().ContainsAny('*', '?');

    /// <summary>The wanted columns of a table. One that holds anything but numbers, or True and False, is text.</summary>
    /// <param name="table">The table.</param>
    /// <param name="nameOf">The model's name for a column; null if it has no use for it.</param>
    /// <param name="ofSubjects">Whether the rows are subjects. NA is then a missing value, while it can be a condition's name.</param>
    public static OrderedDictionary<string, Variable> Of(Table table, Func<string, string?> nameOf, bool ofSubjects)
    {
        OrderedDictionary<string, Variable> variables = [];
        var wanted = table.Columns.Select(column => column == "" ? null : nameOf(Unicode.Composed(column)));
        foreach (var (column, name) in wanted.Index())
        {
            if (name is null)
            {
                continue;
            }

            string[] cells = [.. table.Rows.Select(row => Unicode.Composed(row.Cells[column]))];
            bool All(Func<string, bool> fits) => cells.All(cell => Table.IsMissing(cell) || fits(cell));
            var values =
                All(NumberColumn.LooksLikeNumber) ? table.Numbers(column).Cast<object?>()
                : All(cell => bool.TryParse(cell, out _))
                    ? cells.Select(object? (cell) => bool.TryParse(cell, out var truth) ? truth : null)
                : cells.Select(cell =>
                    Table.IsMissing(cell) && (ofSubjects || cell.ToUpperInvariant() is not ("NA" or "NAN"))
                        ? null
                        : cell
                );
            if (!variables.TryAdd(name, new([.. values])))
            {
                throw Fault.In(table.Path, $"Two columns are named {Fault.Quote(name)}. Rename one.");
            }
        }

        return variables;
    }

    /// <summary>A constant of the model as a value.</summary>
    public static object Parse(string text) =>
        Spelling.ToNumber(text) ?? (bool.TryParse(text, out var truth) ? truth : (object)Unicode.Composed(text));

    /// <summary>A value as a number, with True as 1 and False as 0; null for a text or a missing value.</summary>
    public static double? Number(object? value) => value is bool truth ? Convert.ToDouble(truth) : value as double?;

    /// <summary>A value as it stands in the name of a level.</summary>
    public static string Level(object? value) => Invariant($"{value}");

    /// <summary>The values that occur, in order, as they stand in names.</summary>
    public string[] Levels() =>
        [
            .. Values
                .OfType<object>()
                .Distinct()
                .OrderBy(Number)
                .ThenBy(value => value as string, StringComparer.Ordinal)
                .Select(Level),
        ];

    /// <summary>1 in the rows that have a level, and 0 in those that have another. A missing value stays missing.</summary>
    public Variable Indicator(string level) =>
        Map(
            (value, _) =>
                value is null ? null
                : Level(value) == level ? 1.0
                : 0.0
        );

    /// <summary>The variable with each row's value replaced, given the value and the row.</summary>
    public Variable Map(Func<object?, int, object?> change) => this with { Values = [.. Values.Select(change)] };
}
