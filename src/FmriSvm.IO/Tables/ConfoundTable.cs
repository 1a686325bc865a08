using System.IO.Enumeration;
using System.Text.Json.Nodes;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Values for each volume of a run: fMRIPrep's confounds, FSL's .par, SPM's rp_*.txt, or any table of numbers.</summary>
internal sealed class ConfoundTable
{
    /// <summary>fMRIPrep's names of the six motion parameters.</summary>
    public static readonly string[] Motion = ["trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z"];
    private static readonly string[] EarlyFmriprepMotion = ["X", "Y", "Z", "RotX", "RotY", "RotZ"];
    private static readonly string[] Tissue = ["csf", "white_matter"];

    private readonly bool inDegrees;

    private ConfoundTable(Table table)
    {
        var name = Path.GetFileName(table.Path);
        var isMotion = table is { HasHeader: false, Columns.Length: 6 };
        ImmutableArray<string> names =
            isMotion && name.EndsWith(".par", StringComparison.OrdinalIgnoreCase) ? [.. Motion[3..], .. Motion[..3]]
            : isMotion && name.StartsWith("rp_", StringComparison.OrdinalIgnoreCase) ? [.. Motion]
            : table.Columns;
        Table = names == table.Columns ? table : new(table.Path, table.Separator, names, table.Rows, []);
        inDegrees = HasDegrees();
        Findings = inDegrees
            ? table.Findings.Add($"{table.Path}: The rotations are too large for radians, and are taken as degrees.")
            : table.Findings;
    }

    /// <summary>The file, with FSL's and SPM's motion columns under fMRIPrep's names.</summary>
    public Table Table { get; }

    /// <summary>What was passed over, each naming the file.</summary>
    public ImmutableArray<string> Findings { get; }

    /// <summary>Whether the six motion parameters are there, by name or by FSL's or SPM's file name.</summary>
    public bool HasMotion => MotionColumns() is not null;

    /// <summary>The volumes at the start that fMRIPrep flags as not yet in a steady state.</summary>
    public int DummyVolumes
    {
        get
        {
            var flags = Matching("non*steady*state*outlier*").Select(Table.Numbers).ToArray();
            return Enumerable
                .Range(0, Table.Rows.Length)
                .TakeWhile(volume => flags.Any(flag => flag[volume] == 1))
                .Count();
        }
    }

    /// <summary>Reads a table. If the number of stored volumes is given, it must have a row for each.</summary>
    public static ConfoundTable Read(string path, int? volumes = null)
    {
        var table = Table.Read(path, Motion[0]);
        return table.Rows.Length == (volumes ?? table.Rows.Length)
            ? new(table)
            : throw Fault.In(
                path,
                Invariant(
                    $"The table has {table.Rows.Length} rows, and the run has {volumes} volumes. It needs a row for each, dummy volumes included."
                )
            );
    }

    /// <summary>
    /// The columns that match the patterns, in which * stands for anything. Without patterns: the six motion parameters with
    /// csf and white_matter, where the table names its motion parameters, and otherwise every named column.
    /// </summary>
    public ImmutableArray<int> Select(ImmutableArray<string> patterns) =>
        !patterns.IsEmpty
            ?
            [
                .. patterns
                    .SelectMany(pattern => Matching(pattern) is [_, ..] found ? found : [Table.Column(pattern)])
                    .Distinct(),
            ]
        : MotionColumns() is { } motion ? [.. motion, .. Tissue.Select(Table.Find).Where(column => column >= 0)]
        : [.. Enumerable.Range(0, Table.Columns.Length).Where(column => Table.Columns[column] != "")];

    /// <summary>
    /// The names of fMRIPrep's first components of white matter, and then of CSF; empty unless it has both. Before its version 21
    /// all were named a_comp_cor, and the JSON file beside the table tells them apart.
    /// </summary>
    public string[] TissueComponents(int count)
    {
        var sidecar = Path.ChangeExtension(Table.Path, ".json");
        var described = new Lazy<JsonObject>(() => File.Exists(sidecar) ? JsonFile.Read(sidecar) : []);
        IEnumerable<string> Named(string pattern) =>
            Matching(pattern).Where(column => !IsBlank(column)).Select(column => Table.Columns[column]);
        string[] Of(string prefix, string tissue) =>
            [
                .. Named($"{prefix}_comp_cor_*")
                    .Concat(
                        Named("a_comp_cor_*")
                            .Where(name => (described.Value[name] as JsonObject)?.Text("Mask") == tissue)
                    )
                    .Take(count),
            ];
        return (Of("w", "WM"), Of("c", "CSF")) is ([_, ..] white, [_, ..] fluid) ? [.. white, .. fluid] : [];
    }

    /// <summary>Whether any column matches a name or a pattern.</summary>
    public bool Has(string pattern) => Matching(pattern) is [_, ..] || Table.Find(pattern) >= 0;

    /// <summary>Whether a column has no value at all, as when fMRIPrep found no voxel of a tissue.</summary>
    public bool IsBlank(int column) => Table.Rows.All(row => Table.IsMissing(row.Cells[column]));

    /// <summary>A column's values. A derivative has none in its first row, which takes the second's; any other gap is refused.</summary>
    public ImmutableArray<double> Values(int column)
    {
        var values = Table.Numbers(column);
        return
        [
            .. values.Select(
                (value, k) =>
                    value
                    ?? (k == 0 ? values.ElementAtOrDefault(1) : null)
                    ?? throw Fault.At(
                        Table.Path,
                        Table.Rows[k].Line,
                        $"The column {Fault.Quote(Table.Columns[column])} has no value here. Fill it in, or choose other columns."
                    )
            ),
        ];
    }

    /// <summary>
    /// How far the head moved since the volume before, in millimetres; empty if the table does not tell. Gaps are refused if
    /// the values are <paramref name="required"/>, and otherwise leave them unknown.
    /// </summary>
    public ImmutableArray<double> FramewiseDisplacement(bool required)
    {
        var columns = Table.Find("framewise_displacement") is >= 0 and var given ? [given] : MotionColumns();
        if (columns is null || (!required && columns.Any(HasGaps)))
        {
            return [];
        }

        var motion = Array.ConvertAll(columns, Values);
        double Moved(int t) =>
            t == 0 ? 0
            : motion is [var displacement] ? displacement[t]
            : motion.Select((values, k) => MillimetresOf(k) * Math.Abs(values[t] - values[t - 1])).Sum();
        return [.. Enumerable.Range(0, Table.Rows.Length).Select(Moved)];
    }

    /// <summary>The motion from a stored volume on; null unless the table has all of it.</summary>
    public MotionCourses? MotionFrom(int first) =>
        MotionColumns() is { } columns && !columns.Any(HasGaps)
            ? new([
                .. columns.Select(
                    (column, k) =>
                        ImmutableArray.CreateRange(Values(column)[first..], value => MillimetresOf(k) * value)
                ),
            ])
            : null;

    private bool HasGaps(int column) => Table.Rows.Skip(1).Any(row => Table.IsMissing(row.Cells[column]));

    /// <summary>How far one unit of the k-th motion parameter moves the head.</summary>
    private double MillimetresOf(int k) => k < 3 ? 1 : RigidMotion.HeadRadius * (inDegrees ? Math.PI / 180 : 1);

    /// <summary>
    /// No format says which unit its rotations have. A head's rotations move its surface about as far as its translations do,
    /// and degrees that are read as radians move it 57 times as far. So they are degrees if, as radians, they would move it ten
    /// times as far as the translations, and by an implausible 0.3 mm in the typical volume.
    /// </summary>
    private bool HasDegrees()
    {
        if (MotionColumns() is not { } columns || Table.Rows.Length < 2)
        {
            return false;
        }

        double MeanStep(int column)
        {
            var values = Table.Numbers(column);
            return values.Zip(values.Skip(1), (before, after) => Math.Abs(after - before ?? 0)).Average();
        }

        return RigidMotion.HeadRadius * columns[3..].Sum(MeanStep) > Math.Max(0.3, 10 * columns[..3].Sum(MeanStep));
    }

    private int[] Matching(string pattern) =>
        [
            .. Enumerable
                .Range(0, Table.Columns.Length)
                .Where(column => FileSystemName.MatchesSimpleExpression(pattern, Table.Columns[column])),
        ];

    private int[]? MotionColumns() =>
        new[] { Motion, EarlyFmriprepMotion }
            .Select(names => Array.ConvertAll(names, Table.Find))
            .FirstOrDefault(columns => columns.All(column => column >= 0));
}
