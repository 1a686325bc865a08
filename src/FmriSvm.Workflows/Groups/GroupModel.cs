using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Workflows.Groups;

/// <summary>Fits the group's model to the subjects' estimates, and tests it.</summary>
internal sealed class GroupModel(GroupTest test, Domain domain, EstimateReader read, ulong seed)
{
    private readonly int sides = test.TwoSided ? 2 : 1;

    /// <summary>The map, with t as its score, and the fit at each voxel.</summary>
    public (BrainMap Map, MixedEffects Fit) Map(GroupDesign design, Execution execution)
    {
        var (map, fit) = OneSided(design, execution);
        return (test.TwoSided ? TwoSided.Join(map, OneSided(design.Negated(), execution).Map) : map, fit);
    }

    private (BrainMap Map, MixedEffects Fit) OneSided(GroupDesign design, Execution execution)
    {
        var fit = MixedEffects.Fit(
            design,
            domain.Count,
            read,
            test.Correction == GroupCorrection.SignFlip ? test.Flips : 0,
            seed,
            execution
        );
        var clusters = test.ByCluster is { } byCluster
            ? (byCluster with { RandomSeed = seed }).Run(design, domain, read, execution)
            : null;
        ImmutableArray<double> z = [.. fit.Voxels.Select(voxel => voxel.Z)];
        ImmutableArray<double> t = [.. fit.Voxels.Select(voxel => voxel.T)];
        var (familywise, alpha) = (clusters?.FamilywiseP ?? fit.FamilywiseP, test.Alpha / sides);
        var tested = (test with { Alpha = alpha }).ByVoxel?.Map(z, t)
            ?? new([.. familywise.Select(p => p <= alpha)], t);

        var untested = fit.Voxels.Count(voxel => voxel.DegreesOfFreedom == 0);
        var flips = clusters is null || design.TestsMean;
        var tried = clusters is null ? fit.Flips : Math.Min(clusters.Rearrangements, Rearrangement.Distinct(design));
        string?[] warnings =
        [
            untested > 0
                ? Invariant($"At {untested} voxels the subjects that are present allow no test. Their score is 0.")
                : null,
            tried > 0 && tried * test.Alpha < sides
                ? Invariant(
                    $"There are only {tried:0} {(flips ? "patterns of signs" : "different permutations")}, so no voxel can reach p = {test.Alpha}. More subjects or more flips are needed."
                )
                : null,
        ];
        var map = (tested with { Z = z, ScoreName = "t", Warnings = [.. warnings.OfType<string>()] })
            .Measure("degreesOfFreedom", fit.Voxels.Max(voxel => voxel.DegreesOfFreedom))
            .Measure("untestedVoxels", untested)
            .Measure("signFlips", flips ? clusters?.Rearrangements ?? fit.Flips : 0);
        map = familywise.IsEmpty ? map : map with { Images = map.Images.Add(Significance.FamilywiseP, familywise) };
        if (clusters is not null)
        {
            map = map.Measure("permutations", flips ? 0 : clusters.Rearrangements) with
            {
                Images = map.Images.Add(Imaging.Text.Prose.Name(test.Correction), clusters.Scores),
            };
        }

        return (
            test.ByCluster is { Statistic: ClusterStatistic.Mass } mass
                ? map.Measure("clusterThreshold", mass.Threshold(design))
                : map,
            fit
        );
    }
}
