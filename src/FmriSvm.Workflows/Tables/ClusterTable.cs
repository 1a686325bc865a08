using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Tables;

/// <summary>A map's clusters and their peaks, as the tables of a result give them.</summary>
/// <param name="Space">Where the sites lie. Without an orientation, they have indices and no positions in millimetres.</param>
/// <param name="Domain">The sites.</param>
/// <param name="Map">The map.</param>
/// <param name="Clusters">Its clusters.</param>
internal sealed record ClusterTable(ImageSpace Space, Domain Domain, BrainMap Map, ImmutableArray<Cluster> Clusters)
{
    // The column of a cluster's regions lists those that hold at least this share of it, and always the largest.
    private const double LeastShare = 0.05;

    /// <summary>The effect at each site; empty if there is none.</summary>
    public ImmutableArray<double> Effect { get; init; } = [];

    /// <summary>The atlas's regions; null without an atlas.</summary>
    public Parcellation? Regions { get; init; }

    /// <summary>Each cluster's peak, followed by its sub-peaks.</summary>
    public ImmutableArray<ImmutableArray<int>> Peaks { get; } =
    [.. Clusters.Select(cluster => Imaging.Evaluation.Peaks.Of(cluster, Domain, Map))];

    /// <summary>The family-wise p at each site; empty if there is none.</summary>
    public ImmutableArray<double> FamilywiseP => Map.Images.GetValueOrDefault(Significance.FamilywiseP, []);

    /// <summary>A site's value; NaN if the image is empty.</summary>
    public static double At(ImmutableArray<double> image, int site) => image.IsEmpty ? double.NaN : image[site];

    /// <summary>A site's region in words, which is the nearest one if it lies in none.</summary>
    public string Place(int site) =>
        Regions?.Nearest(site) switch
        {
            null => "",
            (var name, 0) => name,
            var (name, millimetres) => Invariant($"{millimetres:0} mm from {name}"),
        };

    /// <summary>Writes clusters.tsv and peaks.tsv.</summary>
    public void Write(DraftFolder folder)
    {
        (string Name, Func<int, object?> Of)[] position =
        [
            .. "xyz".Select(
                (axis, k) => Column($"{axis}", site => Space.IsOriented ? Math.Round(Coordinates(site)[k], 3) : null)
            ),
        ];
        (string Name, Func<int, object?> Of)[] indices =
        [
            .. "ijk".Select((axis, k) => Column($"{axis}", site => IsVertex(site) ? null : Indices(site)[k])),
        ];
        var (value, z, q, p) = (
            Column("value", site => Map.Score[site]),
            Column("zstat", site => At(Map.Z, site)),
            Column("q", site => At(Map.Q, site)),
            Column("p_fwe", site => At(FamilywiseP, site))
        );
        var (effect, signs) = (Column("effect", site => At(Effect, site)), TwoSided.Signs(Map));
        (string Name, Func<int, object?> Of)[] last =
        [
            .. Space.Surface is null
                ? []
                : new[]
                {
                    Column("structure", site => Domain.OrdinateOf(site)?.Model.Name),
                    Column("vertex", site => IsVertex(site) ? Domain.OrdinateOf(site)?.Index : null),
                },
            .. signs.IsEmpty ? [] : new[] { Column("sign", site => (int)signs[site]) },
            .. Regions is { } atlas
                ? new[]
                {
                    Column("label", atlas.NameAt),
                    Column("nearest_label", site => atlas.Nearest(site)?.Name),
                    Column("nearest_mm", site => atlas.Nearest(site)?.Millimetres),
                }
                : [],
        ];

        // The columns below are functions of a cluster's number.
        (string, Func<int, object?>) OfPeak((string Name, Func<int, object?> Of) column) =>
            ($"peak_{column.Name}", k => column.Of(Peaks[k][0]));
        (string Name, Func<int, object?> Of)[] ofClusters =
        [
            ("cluster", k => k + 1),
            ("voxels", k => Clusters[k].Voxels.Length),
            ("volume_mm3", k => IsVertex(Peaks[k][0]) ? null : Clusters[k].CubicMillimetres),
            .. Space.Surface is null
                ? []
                : new[] { Column("area_mm2", k => IsVertex(Peaks[k][0]) ? Clusters[k].CubicMillimetres : null) },
            .. position.Append(value).Select(OfPeak),
            ("kcc", k => Clusters[k].Kcc),
            .. indices.Concat([z, q]).Select(OfPeak),
            ("effect", k => Clusters[k].Effect),
            OfPeak(p),
            OfPeak(effect),
            .. last.Select(column => Column(column.Name, k => column.Of(Peaks[k][0]))),
            .. Regions is { } regions ? new[] { Column("regions", k => Shares(regions, Clusters[k])) } : [],
        ];
        TableWriter.Write(
            folder["clusters.tsv"],
            ofClusters.Select(column => column.Name),
            Clusters.Select((_, k) => ofClusters.Select(column => column.Of(k)))
        );

        (string Name, Func<int, object?> Of)[] ofPeaks = [.. position, value, z, q, p, effect, .. last];
        TableWriter.Write(
            folder["peaks.tsv"],
            ["cluster", "peak", .. ofPeaks.Select(column => column.Name)],
            Peaks.SelectMany(
                (sites, k) =>
                    sites.Select(
                        IEnumerable<object?> (site, rank) =>
                            [k + 1, rank + 1, .. ofPeaks.Select(column => column.Of(site))]
                    )
            )
        );
    }

    /// <summary>A site's x, y and z in millimetres.</summary>
    public double[] Coordinates(int site) => Domain.PositionOf(site) is var place ? [place.X, place.Y, place.Z] : [];

    /// <summary>A site's voxel indices.</summary>
    public int[] Indices(int site) =>
        (Space.Grid.Layout?.Volume ?? Space.Grid).Affine.Nearest(Domain.PositionOf(site)) is var voxel
            ? [voxel.X, voxel.Y, voxel.Z]
            : [];

    /// <summary>Whether a site is a mesh's vertex, so that its cluster has an area and no volume.</summary>
    public bool IsVertex(int site) => Domain.OrdinateOf(site)?.Model.IsSurface == true;

    private static (string Name, Func<int, object?> Of) Column(string name, Func<int, object?> of) => (name, of);

    private static string? Shares(Parcellation regions, Cluster cluster) =>
        regions
            .Shares(cluster.Voxels)
            .Where((region, k) => k == 0 || region.Share >= LeastShare)
            .Select(region => Invariant($"{region.Name} ({100 * region.Share:0}%)"))
            .ToArray()
            is [_, ..] parts
            ? string.Join(" | ", parts)
            : null;
}
