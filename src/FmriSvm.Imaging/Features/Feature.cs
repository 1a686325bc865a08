namespace FmriSvm.Imaging.Features;

/// <summary>
/// The candidate features of the three mapping papers. "Cc" is Pearson's correlation, and "xc" the signed extreme of the
/// cross-correlation over ±3 volumes. "Neighbour" features summarise the surrounding voxels' values against the reference;
/// "local" ones compare the voxel with those voxels, and need no reference.
/// </summary>
public enum Feature
{
    /// <summary>The largest magnitude of the course, less its baseline.</summary>
    Magnitude,

    /// <summary>The voxel's cc with the reference.</summary>
    Cc,

    /// <summary>The voxel's xc with the reference.</summary>
    Xc,

    /// <summary>The lag of that xc.</summary>
    XcDelay,

    /// <summary>The one-sided p value of a t-test of the reference's high volumes against its low ones.</summary>
    TTestP,

    /// <summary>The mean cc between the voxel's trials.</summary>
    TrialCc,

    /// <summary>The mean of the neighbours' cc.</summary>
    NeighbourCcMean,

    /// <summary>The least of the neighbours' cc.</summary>
    NeighbourCcMin,

    /// <summary>The greatest of the neighbours' cc.</summary>
    NeighbourCcMax,

    /// <summary>The mean of the neighbours' xc.</summary>
    NeighbourXcMean,

    /// <summary>The least of the neighbours' xc.</summary>
    NeighbourXcMin,

    /// <summary>The greatest of the neighbours' xc.</summary>
    NeighbourXcMax,

    /// <summary>The mean lag of the neighbours' xc.</summary>
    NeighbourXcDelay,

    /// <summary>The mean cc between the voxel and its neighbours.</summary>
    LocalCcMean,

    /// <summary>The least cc between the voxel and a neighbour.</summary>
    LocalCcMin,

    /// <summary>The greatest cc between the voxel and a neighbour.</summary>
    LocalCcMax,

    /// <summary>The mean xc between the voxel and its neighbours.</summary>
    LocalXcMean,

    /// <summary>The least xc between the voxel and a neighbour.</summary>
    LocalXcMin,

    /// <summary>The greatest xc between the voxel and a neighbour.</summary>
    LocalXcMax,

    /// <summary>The mean lag of the xc between the voxel and its neighbours.</summary>
    LocalXcDelay,
}
