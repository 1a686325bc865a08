using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>What a table says of one volume of an image of samples.</summary>
/// <param name="Volume">The volume, from zero.</param>
/// <param name="Row">Its row.</param>
/// <param name="Condition">Its condition.</param>
/// <param name="Target">Its number, if one is asked for.</param>
/// <param name="Subject">Its subject; null if the table names none.</param>
/// <param name="Run">Its run; null if the table names none.</param>
/// <param name="Block">Its block; null if the table names none.</param>
internal sealed record SampleLabel(
    int Volume,
    TableRow Row,
    string Condition,
    double? Target,
    string? Subject,
    string? Run,
    string? Block
);

/// <summary>The labels of an image of samples, with a row for each volume, as fmrisvm, nilearn's examples and PyMVPA name the columns.</summary>
/// <param name="Table">The file.</param>
/// <param name="Samples">The rows that have a condition, and a number if one is asked for.</param>
internal sealed record LabelTable(Table Table, ImmutableArray<SampleLabel> Samples)
{
    private static readonly string[] ConditionColumns =
    [
        "condition",
        "trial_type",
        "label",
        "labels",
        "class",
        "targets",
    ];

    /// <param name="path">The file.</param>
    /// <param name="image">The image that it describes, for messages.</param>
    /// <param name="volumes">The number of volumes in that image.</param>
    /// <param name="conditionColumn">The column of the conditions; null for the first with a usual name.</param>
    /// <param name="targetColumn">The column of the numbers; null for none.</param>
    public static LabelTable Read(string path, string image, int volumes, string? conditionColumn, string? targetColumn)
    {
        var table = Table.Read(path, conditionColumn ?? targetColumn ?? ConditionColumns[0]);
        int First(params string[] names) => names.Select(table.Find).FirstOrDefault(column => column >= 0, -1);
        var conditions = conditionColumn is null ? First(ConditionColumns) : table.Column(conditionColumn);
        if (conditions < 0 && targetColumn is null)
        {
            throw Fault.In(
                path,
                $"Labels need a header row with a column named {string.Join(", ", ConditionColumns)}, or one that --condition-column names."
            );
        }

        if (table.Rows.Length != volumes)
        {
            throw Fault.In(
                path,
                $"It has {Prose.Count(table.Rows.Length, "row")}, and {image} has {Prose.Count(volumes, "volume")}. Give a row for each volume, with n/a for those to leave out."
            );
        }

        var targets = targetColumn is null ? [] : table.Numbers(table.Column(targetColumn));
        var (subjects, runs, blocks) = (
            First("subject", "participant_id"),
            First("run", "runs", "chunk", "chunks", "session"),
            First("block")
        );

        // In a column of numbers, a cell such as #DIV/0! would otherwise become a run of its own. Reading the numbers refuses it.
        foreach (var column in new[] { runs, blocks }.Where(column => column >= 0))
        {
            _ =
                2 * table.Rows.Count(row => NumberColumn.LooksLikeNumber(row.Cells[column])) > volumes
                    ? table.Numbers(column)
                    : [];
        }

        string? Cell(TableRow row, int column) =>
            column < 0 ? null
            : Table.IsMissing(row.Cells[column])
                ? throw Fault.At(path, row.Line, $"The {table.Columns[column]} is missing.")
            : Text(row.Cells[column]);
        return new(
            table,
            [
                .. from entry in table.Rows.Index()
                let row = entry.Item
                let condition = conditions < 0 ? EventTable.UnnamedCondition : Text(row.Cells[conditions])
                let target = targets.IsEmpty ? null : targets[entry.Index]
                where !Table.IsMissing(condition) && (targets.IsEmpty || target is not null)
                select new SampleLabel(
                    entry.Index,
                    row,
                    condition,
                    target,
                    Cell(row, subjects),
                    Cell(row, runs),
                    Cell(row, blocks)
                ),
            ]
        );
    }

    /// <summary>A cell without the apostrophe that <see cref="TableWriter"/> puts before text which looks like a formula.</summary>
    private static string Text(string cell) =>
        Unicode.Composed(cell is ['\'', '=' or '+' or '-' or '@', ..] ? cell[1..] : cell);
}
