using System.Globalization;
using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>A participants table, with the row that belongs to each map folder.</summary>
internal sealed partial class Participants
{
    /// <summary>The column of the mean framewise displacement. A table that lacks it gets it from the results that record one.</summary>
    public const string MotionColumn = "mean_fd";

    private const string IdColumn = "participant_id";
    private const string MapColumn = "map";
    private const string SessionColumn = "session";
    private const NumberStyles Decimals = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint;

    private readonly Dictionary<InputMap, int> rows;
    private readonly Dictionary<string, ImmutableArray<double?>> numbers = [];
    private readonly Dictionary<(string Column, string Cell), string> spellings = [];

    private Participants(Table table, InputMap[] maps)
    {
        Table = table;
        rows = maps[0] is EffectImage { IsMerged: true } ? InOrder(maps) : ByName(maps);
    }

    public Table Table { get; }

    /// <summary>Reads a question's table; null if it has none.</summary>
    public static Participants? Read(GroupQuestion question, InputMap[] maps, Provenance provenance)
    {
        if (question.Participants is not { } path)
        {
            return question.UsesColumns
                ? throw new InvalidInputException(
                    "--compare, --slope, --formula and --covariate name columns of a table: give --participants."
                )
                : null;
        }

        var read = new Participants(ReadTable(path), maps);
        provenance.Read([path], [.. read.Table.Findings, .. question.Columns.SelectMany(read.Respellings)]);
        return read;
    }

    /// <summary>Reads a table of participants. SPSS and Stata write . for a missing value, and people write -, unless that stands against a +.</summary>
    public static Table ReadTable(string path)
    {
        var table = Table.Read(path, IdColumn);
        bool[] hasPlus = [.. table.Columns.Select((_, column) => table.Rows.Any(row => row.Cells[column] == "+"))];
        string Cell(string cell, int column) =>
            cell == "." || (cell is "-" or "–" or "—" && !hasPlus[column]) ? "n/a" : cell;
        return table.With([.. table.Rows.Select(row => row with { Cells = [.. row.Cells.Select(Cell)] })]);
    }

    /// <summary>The table with a row for each of these subjects, in their order.</summary>
    public Table Of(ImmutableArray<Subject> subjects) =>
        Table.With([.. subjects.Select(subject => Table.Rows[rows[subject.Maps[0]]])]);

    /// <summary>Whose map it is; null if the table does not say.</summary>
    public string? Participant(InputMap map) =>
        Table.Find(IdColumn) >= 0 && Cell(map, IdColumn) is var id && !Table.IsMissing(id) ? id : null;

    /// <summary>A map's cell. A table that has no column named session gets one from the ses-LABEL in each path.</summary>
    public string Cell(InputMap map, string column) =>
        IsOfPath(column) && Session().Matches(map.Home).LastOrDefault() is { } session ? session.Value
        : RecordedMotion(map, column) is { } motion ? Invariant($"{motion:0.######}")
        : Table.Rows[rows[map]].Cells[Table.Column(column)];

    /// <summary>A map's level of a column, in the spelling that the first map with that level has.</summary>
    public string Level(InputMap map, string column)
    {
        var own = Cell(map, column);
        return spellings.TryGetValue((column, own), out var known)
            ? known
            : spellings[(column, own)] = rows
                .Keys.Select(other => Cell(other, column))
                .First(cell => SameLevel(cell, own));
    }

    /// <summary>The levels that some maps have, in the order of their numbers or of the alphabet.</summary>
    public IEnumerable<string> Levels(IEnumerable<InputMap> maps, string column) =>
        maps.Select(map => Level(map, column))
            .Distinct()
            .OrderBy(Spelling.ToNumber)
            .ThenBy(level => level, StringComparer.OrdinalIgnoreCase);

    public double Number(InputMap map, string column) =>
        RecordedMotion(map, column)
        ?? (numbers.TryGetValue(column, out var known) ? known : numbers[column] = Table.Numbers(Table.Column(column)))[
            rows[map]
        ]
        ?? double.NaN;

    /// <summary>Refuses a map that has no value in a column.</summary>
    public void RequireValues(IEnumerable<InputMap> maps, string column)
    {
        if (maps.FirstOrDefault(map => Table.IsMissing(Cell(map, column))) is { } odd)
        {
            throw Fault.At(
                Table.Path,
                Table.Rows[rows[odd]].Line,
                $"{odd.Path} needs a value of {Fault.Quote(column)}. Fill it in, or leave that subject's maps out."
            );
        }
    }

    /// <summary>Levels that differ only in case, in Unicode form or in a final full stop are one, as are 1 and 1.0.</summary>
    public static bool SameLevel(string a, string b) =>
        Unicode.Composed(a).TrimEnd('.').Equals(Unicode.Composed(b).TrimEnd('.'), StringComparison.OrdinalIgnoreCase)
        || (
            decimal.TryParse(a, Decimals, CultureInfo.InvariantCulture, out var x)
            && decimal.TryParse(b, Decimals, CultureInfo.InvariantCulture, out var y)
            && x == y
        );

    /// <summary>Whether a column holds levels, such as m and f or 1.5T and 3T: none of these maps has a number in it.</summary>
    public bool HasLevels(IEnumerable<InputMap> maps, string column) =>
        IsOfPath(column) || !maps.Any(map => NumberColumn.LooksLikeNumber(Cell(map, column)));

    /// <summary>A warning for each level of a column that is spelt in more than one way.</summary>
    public IEnumerable<string> Respellings(string column) =>
        from map in rows.Keys
        group Cell(map, column) by Level(map, column) into alike
        where alike.Distinct().Count() > 1 && !NumberColumn.LooksLikeNumber(alike.Key)
        select $"{Table.Path}: In the column {Fault.Quote(column)}, {Prose.List(alike.Distinct().Select(cell => Fault.Quote(cell)))} differ only in case or form, and are taken as one level.";

    /// <summary>Each subject's number in a column.</summary>
    public ImmutableArray<double> Numbers(ImmutableArray<Subject> subjects, string column) =>
        [.. subjects.Select(subject => Number(Speaking(subject, column), column))];

    /// <summary>A column of numbers as it is; a column of levels as an indicator for each of them but the first.</summary>
    public IEnumerable<ImmutableArray<double>> Regressors(ImmutableArray<Subject> subjects, string column)
    {
        string[] cells = [.. subjects.Select(subject => Level(Speaking(subject, column), column))];
        return HasLevels(subjects.Select(subject => subject.Maps[0]), column)
            ? cells.Distinct().Skip(1).Select(level => cells.Select(cell => cell == level ? 1.0 : 0).ToImmutableArray())
            : [Numbers(subjects, column)];
    }

    /// <summary>The volumes of a 4-D image have no names, so they take the rows in their order.</summary>
    private Dictionary<InputMap, int> InOrder(InputMap[] volumes) =>
        Table.Rows.Length == volumes.Length
            ? volumes.Index().ToDictionary(volume => volume.Item, volume => volume.Index)
            : throw Fault.In(
                Table.Path,
                $"It has {Prose.Count(Table.Rows.Length, "row")}, and the image has {Prose.Count(volumes.Length, "volume")}. Give a row for each volume, in their order."
            );

    /// <summary>The names of a map's folders, without runs and extensions: s01 is one of s01/run1.feat, and of s01_run1.feat.</summary>
    private static IEnumerable<string> PathParts(InputMap map) =>
        map.Owner.Split('/').Select(part => part.Split('.')[0]);

    private Dictionary<InputMap, int> ByName(InputMap[] maps)
    {
        var path = Table.Path;
        var byMap = Table.Find(MapColumn) >= 0;
        var key = Table.Column(byMap ? MapColumn : IdColumn);
        string[] cells = [.. Table.Rows.Select(row => row.Cells[key])];
        var paths = Array.ConvertAll(cells, cell =>
            !byMap || cell == "" || cell.Contains('\0')
                ? []
                : Array.ConvertAll([cell, Path.Combine(Path.GetDirectoryName(path) ?? "", cell)], InputMap.Full)
        );
        int[] RowsOf(InputMap map, bool loosely)
        {
            var own = (
                Names: map.Names.ToArray(),
                Paths: new[] { map.FullPath, map.Home },
                map.Label,
                Parts: PathParts(map).ToArray()
            );
            bool Names(string cell, int row) =>
                own.Names.Contains(cell)
                || (
                    byMap
                        ? Array.Exists(paths[row], own.Paths.Contains)
                        : own.Label?.IsNamedBy(cell, loosely) ?? (loosely && cell != "" && own.Parts.Contains(cell))
                );
            return Indexing.Where(cells.Length, row => Names(cells[row], row));
        }

        return maps.ToDictionary(
            map => map,
            map =>
                (RowsOf(map, loosely: false) is [_, ..] exact ? exact : RowsOf(map, loosely: true)) switch
                {
                    [var only] => only,
                    [] => throw Fault.In(
                        path,
                        $"No row belongs to {map.Path}. A {IdColumn} must be the name of the image or of a folder in its path, or the sub-LABEL there; or add a column named {MapColumn} with each folder."
                    ),
                    [_, var second, ..] => throw Fault.At(
                        path,
                        Table.Rows[second].Line,
                        $"This is a second row for {map.Path}. To give each map its own row, add a column named {MapColumn} with each folder's path."
                    ),
                }
        );
    }

    private double? RecordedMotion(InputMap map, string column) =>
        column == MotionColumn && Table.Find(column) < 0 ? map.Motion : null;

    private bool IsOfPath(string column) => column == SessionColumn && Table.Find(column) < 0;

    [GeneratedRegex(@"(?<=(?<![\p{L}0-9])ses-)[\p{L}0-9]+")]
    private static partial Regex Session();

    /// <summary>A map with a subject's value, which must be there, and be the same for all of its maps.</summary>
    private InputMap Speaking(Subject subject, string column)
    {
        var first = subject.Maps[0];
        var odd = subject.Maps.FirstOrDefault(map =>
            Table.IsMissing(Cell(map, column)) || !SameLevel(Cell(map, column), Cell(first, column))
        );
        return odd is null
            ? first
            : throw Fault.At(
                Table.Path,
                Table.Rows[rows[odd]].Line,
                $"{Fault.Quote(subject.Name)} needs one value of {Fault.Quote(column)} for all its maps. Fill it in, or leave that subject's maps out."
            );
    }
}
