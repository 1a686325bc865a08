using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Surfaces;

namespace FmriSvm.IO.Tables;

/// <summary>
/// The courses of whole regions: a table with a column for each, or a CIFTI parcel series. Either is opened as a run whose sites
/// are the regions, so that it is timed, censored and cleaned as any other run is.
/// </summary>
internal static partial class RegionSeries
{
    private static readonly string[] Counters =
    [
        "",
        "index",
        "time",
        "t",
        "tr",
        "volume",
        "frame",
        "timepoint",
        "Unnamed: 0",
    ];

    /// <summary>Whether a file's name says that it holds regions' courses.</summary>
    public static bool IsOne(string path) =>
        IsTable(path) || path.EndsWith(".ptseries.nii", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether a file's name is that of a text table.</summary>
    public static bool IsTable(string path) => TableEnding().IsMatch(path);

    /// <summary>Opens the runs of one subject, which must have the same regions.</summary>
    public static ImageFile[] Open(IEnumerable<string> paths)
    {
        ImageFile[] runs =
        [
            .. paths.Select(path => IsTable(path) ? FromTable(path) : ImageFile.OpenAny(path, parcels: true)),
        ];
        return Array.Find(runs, run => !run.Regions.SequenceEqual(runs[0].Regions)) is { } odd
            ? throw Fault.In(
                odd.Path,
                $"Its regions differ from those of {runs[0].Path}, in their names, number or order. Runs that are joined must have the same."
            )
            : runs;
    }

    /// <summary>
    /// The table with its first row as the header, if that is a rising row of whole numbers above fractions. Many tools head
    /// their columns with the atlas's numbers.
    /// </summary>
    public static Table WithNumberedHeader(Table table)
    {
        static bool IsWhole(string cell) => cell is not "" && cell.All(char.IsAsciiDigit);
        if (table is not { HasHeader: false, Rows: [var first, _, ..] })
        {
            return table;
        }

        // The corner above a column of names may be empty.
        double?[] numbers =
        [
            .. first
                .Cells.Skip(first.Cells[0] == "" ? 1 : 0)
                .Select(cell => IsWhole(cell) ? Spelling.ToNumber(cell) : null),
        ];
        return
            numbers.Length > 1
            && numbers.Zip(numbers.Skip(1)).All(pair => pair.First < pair.Second)
            && !table.Rows.Skip(1).All(row => row.Cells.All(IsWhole))
            ? new(table.Path, table.Separator, first.Cells, table.Rows[1..], [])
            : table;
    }

    private static ImageFile FromTable(string path)
    {
        var given = Table.Read(path);
        var table = WithNumberedHeader(given);
        RequireWide(table);
        var columns = Enumerable.Range(0, table.Columns.Length).Select(table.Numbers).ToArray();

        // A first column that rises by even steps counts the volumes or the seconds.
        var counts =
            table.HasHeader
            && Counters.Any(name => Table.SameName(name, table.Columns[0]))
            && columns[0].Zip(columns[0].Skip(1)).All(pair => pair.First < pair.Second);
        var (names, values) = (table.Columns[(counts ? 1 : 0)..], columns[(counts ? 1 : 0)..]);
        Require.AtMost(table.Rows.Length, Limits.Volumes, "The number of volumes");
        float[][] volumes =
        [
            .. table.Rows.Select((_, t) => Array.ConvertAll(values, column => (float)(column[t] ?? double.NaN))),
        ];
        var data = new SurfaceData(
            SurfaceFormat.Cifti,
            Brainordinates.OfRegions(names.Length),
            volumes.Length,
            volumes,
            [path]
        )
        {
            Storage = "text",
            Labels = [],
            Regions = table.HasHeader ? names : [.. names.Select((_, k) => Invariant($"{k + 1}"))],
            Blank = [.. Enumerable.Range(0, volumes.Length).Where(t => volumes[t].All(float.IsNaN))],
        };
        return data.Blank.Length < volumes.Length
            ? new(path, data, given.Findings)
            : throw Fault.In(path, "The table has no values.");
    }

    private static void RequireWide(Table table)
    {
        var cause =
            table.Rows is [] ? "It has no rows."
            : table.Columns.Contains("region") && table.Columns.Contains("signal")
                ? "It has a row for each region and volume. Give the scan itself with --atlas."
            : table.Rows.All(row => !NumberColumn.LooksLikeNumber(row.Cells[0]) && !Table.IsMissing(row.Cells[0]))
                ? "Its first column holds names. Turn it so that the names head the columns; or if it is a matrix already, give it to `fmrisvm group`."
            : null;
        if (cause is not null)
        {
            throw Fault.In(
                table.Path,
                $"A table of courses needs a row for each volume and a column for each region. {cause}"
            );
        }
    }

    [GeneratedRegex(@"\.(tsv|csv|txt|1D|dat)(\.gz)?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TableEnding();
}
