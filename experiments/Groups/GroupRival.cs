using FmriSvm.Imaging.Groups;

namespace FmriSvm.Experiments.Groups;

/// <summary>A group method as the experiments on real groups run it, at a level of 0.05.</summary>
/// <param name="Name">Its name in the tables.</param>
/// <param name="Method">The method.</param>
/// <param name="Test">Its correction.</param>
/// <param name="SmoothingVoxels">The FWHM to which the maps are smoothed first.</param>
internal sealed record GroupRival(string Name, GroupMethod Method, GroupTest Test, double SmoothingVoxels = 0)
{
    public const string Legend =
        "fdr is the t test at a false discovery rate, fdr-smoothed the same after a FWHM of 2 voxels, and tfce has 100 sign flips.";

    public static ImmutableArray<GroupRival> All { get; } =
    [
        new("calibrated", GroupMethod.Calibrated, new()),
        new("fdr", GroupMethod.Glm, new()),
        new("fdr-smoothed", GroupMethod.Glm, new(), 2),
        new("tfce", GroupMethod.Glm, new() { Correction = GroupCorrection.Tfce, Flips = 100 }),
    ];

    /// <summary>The voxels that it marks.</summary>
    public ImmutableArray<bool> Mark(RealGroup group, GroupDesign design, ulong seed)
    {
        var data = group.Data(design);
        if (SmoothingVoxels > 0)
        {
            var smooth = MapSmoothing.On(
                data.Domain,
                SmoothingVoxels * group.Mask.Grid.VoxelSize.X,
                Execution.Sequential
            );
            var maps = data.Subjects.Select(smooth).ToArray();
            data = data with { Read = (subject, first, into) => maps[subject].AsSpan(first, into.Length).CopyTo(into) };
        }

        return Method.Map(data, new(Test with { RandomSeed = seed }, 0, seed), Execution.Sequential).Map.Active;
    }
}
