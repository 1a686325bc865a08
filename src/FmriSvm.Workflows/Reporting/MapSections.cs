using System.Globalization;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The parts of a report that show a map, whoever's it is.</summary>
internal static class MapSections
{
    /// <summary>The clusters that get a chart of their own.</summary>
    public const int MainClusters = 4;

    private const int ListedClusters = 20;

    /// <summary>How many voxels are <paramref name="marked"/>, and where the largest cluster is.</summary>
    public static string Finding(
        string marked,
        BrainMap map,
        ImmutableArray<Cluster> clusters,
        Overlay overlay,
        int minCluster = 1
    )
    {
        marked += map.Fdr is { } rate
            ? Invariant($" at a {(map.Evidence is null ? "nominal " : "")}false discovery rate of {100 * rate:0.####}%")
            : "";
        if (clusters is not [var largest, ..])
        {
            return $"No {overlay.Space.Site.One}{(map.ActiveCount > 0 ? $" in a cluster of {minCluster} or more" : "")} is {marked}.";
        }
        var within =
            minCluster > 1
                ? $"with {Prose.Count(clusters.Length, "cluster")} of {minCluster} or more"
                : $"in {Prose.Count(clusters.Length, "cluster")}";

        var which =
            clusters.Length == 1 ? " that" : $"; the largest has {overlay.Space.Site.Count(largest.Voxels.Length)} and";
        var coordinates = overlay.Coordinates is { } name ? $" in {name}" : "";
        return Invariant(
            $"{map.ActiveCount:N0} of {map.Active.Length:N0} {overlay.Space.Site.Many} {(map.ActiveCount == 1 ? "is" : "are")} {marked}, {within}{which} peaks at {Words.Place(overlay.Space, largest.Peak)}{coordinates}."
        );
    }

    /// <summary>The viewer, with the table of clusters right under it.</summary>
    public static Section Map(
        string title,
        Overlay overlay,
        ImmutableArray<Cluster> clusters,
        Html note = default,
        ClusterTable? table = null
    )
    {
        var site = overlay.Space.Site;
        (string Name, Func<Cluster, double> Value, string Format)[] optional =
        [
            ("Peak z", cluster => overlay.Name == "z" ? double.NaN : cluster.PeakZ, "0.0"),
            ("Peak q", cluster => cluster.PeakQ, "G2"),
            ("Peak p", cluster => ClusterTable.At(table?.FamilywiseP ?? [], cluster.PeakSite), "G2"),
            ("Peak n", cluster => ClusterTable.At(table?.Subjects ?? [], cluster.PeakSite), "0"),
            ("Effect", cluster => cluster.Effect, "G3"),
            ("KCC", cluster => cluster.Kcc, "0.00"),
        ];
        Dictionary<string, string> meanings = new()
        {
            ["Peak q"] = $"q is the smallest false discovery rate at which the {site.One} is marked. ",
            ["Peak p"] = $"p is corrected for the whole family of {site.Many}. ",
            ["Peak n"] = $"n is the number of subjects that have the {site.One}. ",
            ["Effect"] = $"The effect is the mean over the cluster, in the unit of {overlay.Space.FileOf("effect")}. ",
            ["KCC"] = $"KCC is Kendall's concordance of the {site.Many}' courses; noise gives one over their number.",
        };
        var known = Array.FindAll(optional, column => clusters.Any(cluster => double.IsFinite(column.Value(cluster))));
        // A cluster on a surface has an area. Where the data also have voxels, each size needs its own unit.
        var layout = overlay.Space.Grid.Layout;
        BrainModel? Model(Cluster cluster) => overlay.Mask.Domain.OrdinateOf(cluster.PeakSite)?.Model;
        string Unit(Cluster cluster) =>
            layout?.Volume is null ? ""
            : Model(cluster)?.IsSurface == true ? " mm²"
            : " mm³";
        IEnumerable<object> Row(Cluster cluster, int k) =>
            [
                k + 1,
                Invariant($"{cluster.Voxels.Length:N0}"),
                Invariant($"{cluster.CubicMillimetres:#,0.#}{Unit(cluster)}"),
                .. Model(cluster) is { } model ? [model.Name] : Array.Empty<string>(),
                Viewer.Button(Words.Coordinates(overlay.Space, cluster.Peak), cluster.Peak),
                Invariant($"{table?.Score[cluster.PeakSite] ?? cluster.PeakScore:G3}"),
                .. known.Select(column => column.Value(cluster).ToString(column.Format, CultureInfo.InvariantCulture)),
                .. table?.Regions is null
                    ? []
                    : (object[])[Html.Of($"""<div class="breaks">{table.Place(cluster.PeakSite)}</div>""")],
            ];

        var rows = Html.Table(
            [
                "Cluster",
                layout?.Volume is null ? site.Capitalised.Many : "Sites",
                .. layout is null ? ["mm³"] : (string[])[layout.Volume is null ? "mm²" : "Size", "Structure"],
                overlay.Space.IsOriented ? "Peak x, y, z (mm)" : "Peak i, j, k",
                $"Peak {overlay.Name}",
                .. known.Select(column => column.Name),
                .. table?.Regions is null ? [] : (string[])["Region at the peak"],
            ],
            clusters.Take(ListedClusters).Select(Row)
        );
        var cut =
            clusters.Length > ListedClusters
                ? Invariant($"These are the largest {ListedClusters} of {clusters.Length:N0} clusters. ")
                : "";
        var notes =
            string.Concat(known.Select(column => meanings.GetValueOrDefault(column.Name)))
            + (table is null ? "" : $" {table.Note} peaks.tsv and clusters.tex list further peaks.");
        var listed = clusters.IsEmpty
            ? default
            : Html.Of($"""<div id="clusters">{rows}</div><p class="note">{cut}{notes}</p>""");
        return new(title, $"{note}\n{Viewer.Draw(overlay, [.. clusters.Select(cluster => cluster.Peak)])}\n{listed}");
    }

    /// <summary>Why the map is empty, and what to check; null for a map that is not.</summary>
    public static Section? WhyEmpty(Overlay overlay, BrainMap map, string reason, params IEnumerable<string> checks)
    {
        if (map.ActiveCount > 0)
        {
            return null;
        }

        var best = Best(map);
        var z = map.Z.IsEmpty
            ? ""
            : Invariant(
                $" The strongest {overlay.Space.Site.One}, at {Words.Place(overlay.Space, overlay.Mask.PositionOf(best))}, has z = {map.Z[best]:0.0}."
            );
        return new(
            "Why the map is empty",
            $"""
            <p>{reason}{z} That does not prove that nothing responds.</p>
            <ul>{Html.Each(checks, check => $"<li>{check}</li>")}</ul>
            """
        );
    }

    /// <summary>The voxel that comes nearest to being active.</summary>
    public static int Best(BrainMap map) =>
        Enumerable.Range(0, map.Score.Length).MaxBy(voxel => map.Z.IsEmpty ? map.Score[voxel] : map.Z[voxel]);
}
