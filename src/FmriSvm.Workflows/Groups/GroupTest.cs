using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Workflows.Groups;

/// <summary>How a group test allows for the number of voxels.</summary>
public enum GroupCorrection
{
    /// <summary>The false discovery rate.</summary>
    Fdr,

    /// <summary>The family-wise error rate, by flipping the subjects' signs.</summary>
    SignFlip,

    /// <summary>The level divided by the number of voxels.</summary>
    Bonferroni,

    /// <summary>Each voxel at the level itself.</summary>
    None,

    /// <summary>The family-wise error rate of threshold-free cluster enhancement, by permutation.</summary>
    Tfce,

    /// <summary>The family-wise error rate of the clusters' mass, by permutation.</summary>
    ClusterMass,
}

/// <summary>The test that makes a voxel active in the methods glm and correlation.</summary>
public sealed record GroupTest
{
    internal const int MostFlips = 100_000;

    /// <summary>The correction.</summary>
    public GroupCorrection Correction { get; init; }

    /// <summary>The level.</summary>
    public double Alpha
    {
        get;
        init => field = Require.Fraction(value, "alpha");
    } = 0.05;

    /// <summary>The most patterns of signs, or permutations, to try.</summary>
    public int Flips
    {
        get;
        init =>
            field = value is >= 2 and <= MostFlips
                ? value
                : throw new InvalidInputException(
                    Invariant($"The number of sign flips must be from 2 to {MostFlips}, but is {value}.")
                );
    } = 2000;

    /// <summary>For cluster mass, the one-sided p below which voxels form clusters.</summary>
    public double ClusterP
    {
        get;
        init => field = ClusterTest.RequireFormingP(value);
    } = 0.001;

    /// <summary>Tests both directions, each at half the level.</summary>
    public bool TwoSided { get; init; }

    /// <summary>The test of clusters; null for the corrections that test single voxels.</summary>
    internal ClusterTest? ByCluster =>
        Correction is GroupCorrection.Tfce or GroupCorrection.ClusterMass
            ? new(Correction == GroupCorrection.Tfce ? ClusterStatistic.Tfce : ClusterStatistic.Mass)
            {
                Rearrangements = Flips,
                FormingP = ClusterP,
            }
            : null;

    /// <summary>The test of each voxel's z; null for the corrections that need the subjects.</summary>
    internal Significance? ByVoxel =>
        Correction switch
        {
            GroupCorrection.SignFlip or GroupCorrection.Tfce or GroupCorrection.ClusterMass => null,
            GroupCorrection.Fdr => new(Imaging.Statistics.Correction.Fdr, Alpha),
            GroupCorrection.Bonferroni => new(Imaging.Statistics.Correction.Bonferroni, Alpha),
            _ => new(Imaging.Statistics.Correction.None, Alpha),
        };
}
