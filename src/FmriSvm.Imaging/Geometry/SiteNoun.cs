namespace FmriSvm.Imaging.Geometry;

/// <summary>What prose calls a site. A volume has voxels, a surface has vertices, and CIFTI calls a mix of both grayordinates.</summary>
/// <param name="One">The singular.</param>
/// <param name="Many">The plural.</param>
public sealed record SiteNoun(string One, string Many)
{
    /// <summary>The sites of a volume.</summary>
    public static SiteNoun Voxel { get; } = new("voxel", "voxels");

    /// <summary>The sites of a mesh.</summary>
    public static SiteNoun Vertex { get; } = new("vertex", "vertices");

    /// <summary>The same words at the start of a sentence.</summary>
    public SiteNoun Capitalised =>
        new(char.ToUpperInvariant(One[0]) + One[1..], char.ToUpperInvariant(Many[0]) + Many[1..]);

    /// <summary>"1 voxel", "2,000 vertices".</summary>
    public string Count(int count) => Invariant($"{count:N0} {(count == 1 ? One : Many)}");

    internal static SiteNoun Of(Grid grid) =>
        grid.Layout is null ? Voxel
        : grid.Layout.Models is [{ Structure: BrainModel.Regions }] ? new("region", "regions")
        : grid.Layout.Volume is null ? Vertex
        : new("grayordinate", "grayordinates");
}
