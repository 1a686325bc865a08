using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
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
}

/// <summary>The one-sided test that makes a voxel active in the methods glm and correlation.</summary>
public sealed record GroupTest
{
    /// <summary>The correction.</summary>
    public GroupCorrection Correction { get; init; }

    /// <summary>The level.</summary>
    public double Alpha
    {
        get;
        init => field = Require.Fraction(value, "alpha");
    } = 0.05;

    /// <summary>The most patterns of signs to try.</summary>
    public int Flips
    {
        get;
        init =>
            field = value is >= 2 and <= 100_000
                ? value
                : throw new InvalidInputException(
                    Invariant($"The number of sign flips must be from 2 to 100000, but is {value}.")
                );
    } = 2000;

    /// <summary>The test of each voxel's z; null for sign flips, which need the subjects.</summary>
    internal Significance? ByVoxel =>
        Correction switch
        {
            GroupCorrection.SignFlip => null,
            GroupCorrection.Fdr => new(Imaging.Statistics.Correction.Fdr, Alpha),
            GroupCorrection.Bonferroni => new(Imaging.Statistics.Correction.Bonferroni, Alpha),
            _ => new(Imaging.Statistics.Correction.None, Alpha),
        };

    /// <summary>The map of a fit, with t as its score.</summary>
    internal BrainMap Map(MixedEffects fit)
    {
        ImmutableArray<double> z = [.. fit.Voxels.Select(voxel => voxel.Z)];
        var active = ByVoxel?.Test(z) ?? [.. fit.FamilywiseP.Select(p => p <= Alpha)];
        var untested = fit.Voxels.Count(voxel => voxel.DegreesOfFreedom == 0);
        string?[] warnings =
        [
            untested > 0
                ? Invariant($"At {untested} voxels the subjects that are present allow no test. Their score is 0.")
                : null,
            fit.Flips > 0 && fit.Flips * Alpha < 1
                ? Invariant(
                    $"There are only {fit.Flips} patterns of signs, so no voxel can reach p = {Alpha}. More subjects or more flips are needed."
                )
                : null,
        ];
        var map = new BrainMap(active, [.. fit.Voxels.Select(voxel => voxel.T)])
        {
            Z = z,
            ScoreName = "t",
            Warnings = [.. warnings.OfType<string>()],
        };
        return map with
        {
            Measures = map
                .Measures.Add("degreesOfFreedom", fit.Voxels.Max(voxel => voxel.DegreesOfFreedom))
                .Add("untestedVoxels", untested)
                .Add("signFlips", fit.Flips),
        };
    }
}
