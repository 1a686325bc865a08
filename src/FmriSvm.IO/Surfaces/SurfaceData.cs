using FmriSvm.Imaging.Geometry;

namespace FmriSvm.IO.Surfaces;

/// <summary>The two formats of data on surfaces.</summary>
internal enum SurfaceFormat
{
    /// <summary>One hemisphere, with a value at every vertex.</summary>
    Gifti,

    /// <summary>CIFTI-2: chosen vertices of both hemispheres, and the voxels of subcortical structures.</summary>
    Cifti,
}

/// <summary>A run or some maps in a surface file.</summary>
/// <param name="Format">The file's format.</param>
/// <param name="Layout">Its sites.</param>
/// <param name="VolumeCount">The number of values at each.</param>
/// <param name="Volumes">Each enumeration is a pass over the values, a volume at a time.</param>
/// <param name="Files">Every file that holds a part of it.</param>
internal sealed record SurfaceData(
    SurfaceFormat Format,
    Brainordinates Layout,
    int VolumeCount,
    IEnumerable<float[]> Volumes,
    ImmutableArray<string> Files
)
{
    /// <summary>How the values are stored, in words.</summary>
    public required string Storage { get; init; }

    /// <summary>The seconds between volumes, if the file says.</summary>
    public double? RepetitionTime { get; init; }

    /// <summary>The time of the first volume in seconds, if the file says.</summary>
    public double? StartTime { get; init; }

    /// <summary>How far a value can be from the one that was meant: half a step for scaled integers, and 0 for floats.</summary>
    public double Rounding { get; init; }

    /// <summary>What a GIFTI file says of its values, such as TTEST.</summary>
    public string? Intent { get; init; }

    /// <summary>The name of each site, where the sites are whole regions; otherwise empty.</summary>
    public ImmutableArray<string> Regions { get; init; } = [];

    /// <summary>The volumes that a table lists without values.</summary>
    public ImmutableArray<int> Blank { get; init; } = [];

    /// <summary>The names of regions, in a file of labels.</summary>
    public required ImmutableDictionary<int, string> Labels { get; init; }
}
