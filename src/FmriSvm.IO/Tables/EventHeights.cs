using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Finds the column of an events table that gives each event's height.</summary>
internal static class EventHeights
{
    // These may mean a height, but as often they are a property of the stimulus.
    private static readonly string[] Doubtful =
    [
        "weight",
        "amplitude",
        "height",
        "modulator",
        "pmod",
        "parametric_modulation",
    ];

    /// <summary>
    /// The height of each row: FSL's third column, the column modulation, or the column weight, which is what tables made from
    /// FSL's files call it. Without any of them it is 1. The findings name the columns that change the model, or might have.
    /// </summary>
    /// <param name="table">The events.</param>
    /// <param name="claimed">The columns for which the user has another use.</param>
    public static (ImmutableArray<double?> Heights, string[] Findings) Of(Table table, ImmutableArray<string> claimed)
    {
        if ((table.HasHeader ? table.Find("modulation") : 2) is >= 0 and var given)
        {
            return (table.Numbers(given), []);
        }

        string[] Cells(string name) => [.. table.Rows.Select(row => row.Cells[table.Column(name)])];
        bool MayHoldHeights(string name) =>
            table.Find(name) >= 0
            && !claimed.Any(other => Table.SameName(other, name))
            && Cells(name).All(cell => Table.IsMissing(cell) || NumberColumn.LooksLikeNumber(cell))
            && table.Numbers(table.Column(name)).Any(value => value is not (null or 1));
        var candidates = Array.FindAll(Doubtful, MayHoldHeights);
        return candidates is ["weight", ..] && !Cells("weight").Any(Table.IsMissing)
            ? (
                table.Numbers(table.Column("weight")),
                ["The column 'weight' is taken as each event's height. If it means something else, rename it."]
            )
            : (
                [.. table.Rows.Select(_ => (double?)1)],
                Array.ConvertAll(candidates, name =>
                    $"The column {Fault.Quote(name)} is not used, and every event has the height 1. To use it as the heights, name it modulation; to test its effect, give --modulator {name}."
                )
            );
    }
}
