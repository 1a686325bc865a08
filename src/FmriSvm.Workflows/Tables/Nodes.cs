using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Tables;

/// <summary>The regions that a matrix connects, in its order.</summary>
/// <param name="Names">A name for each, none of them twice.</param>
/// <param name="Networks">The network of each; null where that is not known.</param>
/// <param name="Centres">The same for its position.</param>
internal sealed partial record Nodes(
    ImmutableArray<string> Names,
    ImmutableArray<string?> Networks,
    ImmutableArray<Position?> Centres
)
{
    /// <summary>The most that a matrix may have. A group's test grows with their square.</summary>
    public const int Most = 2000;

    private static readonly string[] NameColumns =
    [
        "name",
        "label name",
        "roi name",
        "region name",
        "region",
        "node",
        "label",
    ];
    private static readonly string[] NetworkColumns =
    [
        "network",
        "network label",
        "network name",
        "yeo network",
        "community",
    ];

    public int Count => Names.Length;

    /// <summary>The nodes of some names. A name that comes again gets a number, as in PCC_2. Schaefer's names tell their networks.</summary>
    /// <param name="names">The names as the data have them.</param>
    /// <param name="given">The user's table of nodes, which must fit; null for none.</param>
    /// <param name="beside">A table that came with the data, which serves if it has networks; null for none.</param>
    /// <param name="provenance">Hears of the table, and of names that came twice.</param>
    public static Nodes Of(ImmutableArray<string> names, string? given, string? beside, Provenance provenance)
    {
        Require.AtMost(names.Length, Most, "The number of regions");
        var path = given ?? (Path.GetExtension(beside) is ".tsv" or ".csv" ? beside : null);
        var rows = path is null ? [] : Read(path, provenance);
        var byName = Unique([.. rows.Select(row => row.Name ?? "")]).Zip(rows).ToDictionary();

        // Where either side has no names, the rows are taken in their order.
        var inOrder =
            given is not null
            && rows.Length == names.Length
            && (names.All(name => name.All(char.IsAsciiDigit)) || rows.All(row => row.Name is null));
        Row?[] own = inOrder
            ? [.. rows]
            :
            [
                .. Unique(names)
                    .Select(name => byName.GetValueOrDefault(name) ?? byName.GetValueOrDefault(AsWeNumber(name))),
            ];
        if (given is not null && Array.IndexOf(own, null) is >= 0 and var missing)
        {
            throw Fault.In(
                given,
                Invariant(
                    $"It has {rows.Length} rows and none for {Fault.Quote(names[missing])}, which is one of the {names.Length} regions. It needs the columns name and network, and a row for each region."
                )
            );
        }

        names = inOrder ? [.. rows.Zip(names, (row, name) => row.Name ?? name)] : names;
        string? Network(string name, Row? row) =>
            row?.Network ?? (Schaefer().Match(name) is { Success: true } match ? match.Groups["network"].Value : null);
        string[] twice = [.. names.CountBy(name => name).Where(name => name.Value > 1).Select(name => name.Key)];
        provenance.NoteIf(
            twice is not [],
            $"Several regions are named {Prose.Some(twice, 6)}. Each keeps its row, and the later ones get a number, as in {twice.FirstOrDefault()}_2."
        );
        return new(Unique(names), [.. names.Zip(own, Network)], [.. own.Select(row => row?.Centre)]);
    }

    /// <summary>The names, with a number after each that came before.</summary>
    public static ImmutableArray<string> Unique(ImmutableArray<string> names)
    {
        var (all, taken) = (names.ToHashSet(), new HashSet<string>());
        string Free(string name) =>
            taken.Add(name)
                ? name
                : Enumerable
                    .Range(2, int.MaxValue - 2)
                    .Select(k => Invariant($"{name}_{k}"))
                    .First(other => !all.Contains(other) && taken.Add(other));
        return [.. names.Select(Free)];
    }

    /// <summary>pandas and R call a second PCC PCC.1, where we have PCC_2.</summary>
    private static string AsWeNumber(string name) =>
        name is [.. var stem, '.', >= '1' and <= '8' and var digit] ? $"{stem}_{(char)(digit + 1)}" : name;

    private static Row[] Read(string path, Provenance provenance)
    {
        var table = Table.Read(path, NetworkColumns[0]);
        provenance.Read([path], table.Findings);
        int First(string[] names) => names.Select(table.Find).FirstOrDefault(column => column >= 0, -1);
        static string? Cell(TableRow row, int column) =>
            column < 0 || row.Cells[column] is "" or "n/a" ? null : Table.Text(row.Cells[column]);
        var (name, network) = (First(NameColumns), First(NetworkColumns));
        var axes = Array.ConvertAll(["x", "y", "z"], table.Find);
        Position? Centre(TableRow row) =>
            Array.ConvertAll(axes, axis => axis < 0 ? null : Spelling.ToNumber(row.Cells[axis]))
                is [{ } x, { } y, { } z]
                ? new(x, y, z)
                : null;
        return [.. table.Rows.Select(row => new Row(Cell(row, name), Cell(row, network), Centre(row)))];
    }

    [GeneratedRegex("^([0-9]+Networks_)?[LR]H_(?<network>[A-Za-z]+)_")]
    private static partial Regex Schaefer();

    private sealed record Row(string? Name, string? Network, Position? Centre);
}
