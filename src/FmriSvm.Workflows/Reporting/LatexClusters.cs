using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The clusters.tex of a result: a table for a paper, with a caption that says what it shows.</summary>
internal static partial class LatexClusters
{
    private const int SubPeaks = 3;

    // A table with more rows than these does not fit on a page, and is written as a longtable. Regions' names often take two lines.
    private const int RowsOnAPage = 36;

    /// <param name="folder">The result.</param>
    /// <param name="table">Its clusters.</param>
    /// <param name="summary">Its summary, which has the question, the coordinates and the effect's unit.</param>
    /// <param name="criterion">What marked the voxels, as a phrase that can follow "marked".</param>
    public static void Write(DraftFolder folder, ClusterTable table, JsonObject summary, string criterion)
    {
        var (map, oriented) = (table.Map, table.Space.IsOriented);
        (string Head, ImmutableArray<double> Image, Func<double, string> Show)[] statistics =
        [
            ("$Z$", map.Z, value => Number(value, "0.00")),
            (Text(map.ScoreName), map.Z.IsEmpty ? table.Score : [], value => Number(value, "G3")),
            ("$q$", map.Q, Probability),
            (@"$p_\mathrm{FWE}$", table.FamilywiseP, Probability),
            ("$n$", table.Subjects, value => Number(value, "0")),
            ("Effect", table.Effect, value => Number(value, Math.Abs(value) is < 1000 and >= 0.1 ? "0.00" : "G2")),
        ];
        statistics = Array.FindAll(statistics, column => !column.Image.IsEmpty);
        string[] head =
        [
            "",
            table.Space.Grid.Layout switch
            {
                null => "mm$^3$",
                { Volume: null } => "mm$^2$",
                _ => "Size",
            },
            .. (oriented ? "xyz" : "ijk").Select(axis => $"${axis}$"),
            .. statistics.Select(column => column.Head),
            .. table.Regions is null ? [] : (string[])["Region"],
        ];
        // Only where a table has both areas and volumes does each need its unit.
        string Unit(int site) =>
            table.Space.Grid.Layout?.Volume is null ? ""
            : table.IsVertex(site) ? " mm$^2$"
            : " mm$^3$";
        string Row(int k, int site, bool first) =>
            Line([
                first ? Invariant($"{k + 1}") : "",
                first ? Number(table.Clusters[k].CubicMillimetres, "0") + Unit(site) : "",
                .. oriented
                    ? table.Coordinates(site).Select(value => Number(value, "0"))
                    : table.Indices(site).Select(index => Number(index, "0")),
                .. statistics.Select(column => column.Show(column.Image[site])),
                .. table.Regions is null ? [] : (string[])[Text(table.Place(site))],
            ]);
        string[] rows =
        [
            .. table.Peaks.SelectMany(
                (sites, k) => sites.Take(1 + SubPeaks).Select((site, rank) => Row(k, site, rank == 0))
            ),
        ];

        // The names of regions wrap, so that the table keeps to the width of the text.
        var layout = table.Regions is null
            ? new string('r', head.Length)
            : new string('r', head.Length - 1) + @">{\raggedright\arraybackslash}p{0.33\linewidth}";
        var caption = $@"\caption{{{Text(Caption(table, summary, criterion))}}}";
        string[] top = [@"\toprule", Line(head), @"\midrule"];
        string[] lines =
            rows.Length * (table.Regions is null ? 1 : 1.5) <= RowsOnAPage
                ?
                [
                    @"% Needs \usepackage{array,booktabs}",
                    @"\begin{table}",
                    @"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
                    caption,
                    $@"\begin{{tabular}}{{{layout}}}",
                    .. top,
                    .. rows,
                    @"\bottomrule",
                    @"\end{tabular}",
                    @"\end{table}",
                ]
                :
                [
                    @"% Needs \usepackage{array,booktabs,longtable}",
                    @"{\footnotesize\setlength{\tabcolsep}{4pt}",
                    $@"\begin{{longtable}}{{{layout}}}",
                    $@"{caption} \\",
                    .. top,
                    @"\endfirsthead",
                    .. top,
                    @"\endhead",
                    .. rows,
                    @"\bottomrule",
                    @"\end{longtable}}",
                ];
        OutputFile.WriteText(folder["clusters.tex"], writer => Array.ForEach(lines, writer.WriteLine));
    }

    private static string Caption(ClusterTable table, JsonObject summary, string criterion)
    {
        var asked = Words.Capitalised($"{summary.At("question", "text")}");
        var positions = CoordinateSystem.Of(table.Space, summary) is { } space
            ? $"Positions are in millimetres, in {space}."
            : "Positions are voxel indices.";
        var effects = summary.Text("effectUnit") is { } unit ? $" Effects are at the peaks, in {unit}." : "";
        var atlas = summary.At("parameters", "atlas")?.ToString() is { } path
            ? $" Regions are from {Path.GetFileName(path)}."
            : "";
        return table.Clusters.IsEmpty
            ? $"{asked}: no {(table.All.IsEmpty ? table.Space.Site.One : $"cluster of {table.Space.Site.Count(table.MinCluster)} or more")} is marked {criterion}."
            : Invariant(
                $"{asked}: clusters marked {criterion}, each with up to {SubPeaks} further peaks at least {Peaks.Apart} mm apart. {table.Note} {positions}{effects}{atlas}"
            );
    }

    private static string Line(string[] cells) => $@"{string.Join(" & ", cells)} \\";

    private static string Probability(double p) => p < 0.001 ? "$<0.001$" : Number(p, "0.000");

    private static string Number(double value, string format) =>
        $"${Exponent().Replace(value.ToString(format, CultureInfo.InvariantCulture), @"\times10^{$1$2}") switch { "-0" => "0", var text => text }}$";

    /// <summary>Users' text, with every character that means something to TeX turned into itself.</summary>
    private static string Text(string text) =>
        Special()
            .Replace(text, match => match.Value switch
                {
                    "\\" => @"\textbackslash{}",
                    "~" => @"\textasciitilde{}",
                    "^" => @"\textasciicircum{}",
                    "_" => @"\_\allowbreak{}",
                    "“" => "``",
                    "”" => "''",
                    "<" or ">" or "|" => $"${match.Value}$",
                    [var control] when char.IsControl(control) => " ",
                    var other => $@"\{other}",
                });

    [GeneratedRegex(@"[\\~^_“”<>|&%$#{}\p{Cc}]")]
    private static partial Regex Special();

    [GeneratedRegex(@"E\+?(-?)0*([0-9]+)")]
    private static partial Regex Exponent();
}
