using FmriSvm.Imaging.Distributions;

namespace FmriSvm.Imaging.Groups;

/// <summary>The group model at one voxel. All are zero where the subjects that have the voxel allow no test.</summary>
/// <param name="Effect">The weight of the tested regressor.</param>
/// <param name="T">The effect over its standard error.</param>
/// <param name="Z">The normal deviate with the same tail.</param>
/// <param name="BetweenVariance">τ², the variance of the true effect between subjects.</param>
/// <param name="DegreesOfFreedom">Of t.</param>
public readonly record struct GroupVoxel(
    double Effect,
    double T,
    double Z,
    double BetweenVariance,
    int DegreesOfFreedom
);

/// <summary>
/// The mixed-effects GLM: each subject counts by the inverse of its own variance plus the variance between subjects. With
/// variances of zero it is ordinary least squares.
/// </summary>
public static class MixedEffects
{
    private const int BlockSites = 256;

    /// <summary>Fits a block of sites at a time, so that no subject's whole map is held.</summary>
    public static ImmutableArray<GroupVoxel> Fit(GroupData data, Execution execution)
    {
        GroupVoxel[] Block(Estimate[][] sites)
        {
            var fit = new RandomEffectsFit([.. data.Design.Nuisance, data.Design.Tested], data.Design.Subjects);
            return Array.ConvertAll(sites, site =>
                fit.Fit(site) && fit is { Last: var (effect, t), DegreesOfFreedom: var dof }
                    ? new GroupVoxel(effect, t, Student.ToZ(t, dof), fit.BetweenVariance, dof)
                    : default
            );
        }

        execution.Begin("Fitting the group model");
        return [.. data.InBlocks(BlockSites, Block, execution).SelectMany(block => block)];
    }
}
