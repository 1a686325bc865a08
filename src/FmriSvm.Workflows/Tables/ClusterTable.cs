using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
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
/// <param name="All">Its clusters.</param>
/// <param name="MinCluster">The fewest sites of a cluster that is listed.</param>
internal sealed record ClusterTable(
    ImageSpace Space,
    Domain Domain,
    BrainMap Map,
    ImmutableArray<Cluster> All,
    int MinCluster = 1
)
{
    // The column of a cluster's regions lists those that hold at least this share of it, and always the largest.
    private const double LeastShare = 0.05;

    /// <summary>The clusters that are listed.</summary>
    public ImmutableArray<Cluster> Clusters { get; } = Large(All, MinCluster);

    /// <summary>Whether each site is marked, and not in a cluster that is left out. Pictures show these.</summary>
    public ImmutableArray<bool> Listed =>
        All.Skip(Clusters.Length).SelectMany(cluster => cluster.Voxels).ToHashSet() is { Count: > 0 } hidden
            ? [.. Map.Active.Select((active, site) => active && !hidden.Contains(site))]
            : Map.Active;

    /// <summary>What a reader needs to know of the peaks and their q, as sentences.</summary>
    public string Note =>
        (MinCluster > 1 ? $"Clusters of fewer than {Space.Site.Count(MinCluster)} are left out. " : "")
        + $"Peaks are ranked by {(Map.Z.IsEmpty ? Map.ScoreName : "z")}."
        + (
            Map.Q.IsEmpty ? ""
            : Map.ScoreName is Calibrated.LogOdds or CalibratedGroup.ScoreName
                ? $" q rests on a {Space.Site.One}'s own z together with the evidence of its neighbours, so it can be small where z is modest."
            : $" q rests on the {Space.Site.One}'s {Map.ScoreName}."
        );

    /// <summary>The effect at each site; empty if there is none.</summary>
    public ImmutableArray<double> Effect { get; init; } = [];

    /// <summary>In a group, how many subjects have each site; empty for one subject.</summary>
    public ImmutableArray<double> Subjects { get; init; } = [];

    /// <summary>The score at each site. In a two-sided map it has the sign of the effect, as in pictures.</summary>
    public ImmutableArray<double> Score { get; } = TwoSided.SignedScore(Map);

    /// <summary>The atlas's regions; null without an atlas.</summary>
    public Parcellation? Regions { get; init; }

    /// <summary>Each cluster's peak, followed by its sub-peaks.</summary>
    public ImmutableArray<ImmutableArray<int>> Peaks { get; } =
        Imaging.Evaluation.Peaks.Heights(Map) is var heights
            ? [.. Large(All, MinCluster).Select(cluster => Imaging.Evaluation.Peaks.Of(cluster, Domain, heights))]
            : [];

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
        static Column[] If(bool applies, params Column[] columns) => applies ? columns : [];
        static Column[] Three(string names, Func<int, int, object?> of) =>
            [.. names.Select((name, axis) => new Column($"{name}", site => of(site, axis)))];
        static Column Image(string name, ImmutableArray<double> image) => new(name, site => At(image, site));
        var position = Three("xyz", (site, axis) => Space.IsOriented ? Math.Round(Coordinates(site)[axis], 3) : null);
        var indices = Three("ijk", (site, axis) => IsVertex(site) ? null : Indices(site)[axis]);
        var (value, z, q) = (Image("value", Score), Image("zstat", Map.Z), Image("q", Map.Q));
        var (p, effect, signs) = (Image("p_fwe", FamilywiseP), Image("effect", Effect), TwoSided.Signs(Map));
        Column[] last =
        [
            .. If(
                Space.Surface is not null,
                new("structure", site => Domain.OrdinateOf(site)?.Model.Name),
                new("vertex", site => IsVertex(site) ? Domain.OrdinateOf(site)?.Index : null)
            ),
            .. If(!Subjects.IsEmpty, new Column("n", site => (int)Subjects[site])),
            .. If(!signs.IsEmpty, new Column("sign", site => (int)signs[site])),
            .. If(
                Regions is not null,
                new("label", site => Regions?.NameAt(site)),
                new("nearest_label", site => Regions?.Nearest(site)?.Name),
                new("nearest_mm", site => Regions?.Nearest(site)?.Millimetres)
            ),
        ];

        // The columns above are functions of a site, and those below of a cluster's number.
        Column AtPeak(Column column) => column with { Of = k => column.Of(Peaks[k][0]) };
        Column OfPeak(Column column) => AtPeak(column) with { Name = $"peak_{column.Name}" };
        Column Size(string name, bool isArea) =>
            new(name, k => IsVertex(Peaks[k][0]) == isArea ? Clusters[k].CubicMillimetres : null);
        Column[] ofClusters =
        [
            new("cluster", k => k + 1),
            new("voxels", k => Clusters[k].Voxels.Length),
            Size("volume_mm3", isArea: false),
            .. If(Space.Surface is not null, Size("area_mm2", isArea: true)),
            .. position.Append(value).Select(OfPeak),
            new("kcc", k => Clusters[k].Kcc),
            .. indices.Concat([z, q]).Select(OfPeak),
            new("effect", k => Clusters[k].Effect),
            OfPeak(p),
            OfPeak(effect),
            .. last.Select(AtPeak),
            .. If(Regions is not null, new Column("regions", k => Shares(Clusters[k]))),
        ];
        var clusters = Clusters.Select((_, k) => ofClusters.Select(column => column.Of(k)));
        TableWriter.Write(folder["clusters.tsv"], ofClusters.Select(column => column.Name), clusters);

        Column[] ofPeaks = [.. position, value, z, q, p, effect, .. last];
        var peaks =
            from cluster in Peaks.Index()
            from peak in cluster.Item.Index()
            select (object?[])[cluster.Index + 1, peak.Index + 1, .. ofPeaks.Select(column => column.Of(peak.Item))];
        TableWriter.Write(folder["peaks.tsv"], ["cluster", "peak", .. ofPeaks.Select(column => column.Name)], peaks);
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

    private static ImmutableArray<Cluster> Large(ImmutableArray<Cluster> clusters, int least) =>
        clusters.RemoveAll(cluster => cluster.Voxels.Length < least);

    private string? Shares(Cluster cluster)
    {
        var main = Regions?.Shares(cluster.Voxels).Where((region, k) => k == 0 || region.Share >= LeastShare) ?? [];
        var text = string.Join(" | ", main.Select(region => Invariant($"{region.Name} ({100 * region.Share:0}%)")));
        return text == "" ? null : text;
    }

    private sealed record Column(string Name, Func<int, object?> Of);
}
