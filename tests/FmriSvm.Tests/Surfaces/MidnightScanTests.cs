using FmriSvm.IO.Images;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Surfaces;

/// <summary>The default on two real motor runs of one hemisphere.</summary>
public sealed class MidnightScanTests : InputTests
{
    [FactNeeding("data")]
    public void CIFTI_and_GIFTI_give_one_map_and_the_other_run_bears_it_out()
    {
        var (cifti, gifti, other) = (
            Map(1, "den-3k_bold.dtseries.nii"),
            Map(1, "hemi-L_den-3k_bold.func.gii"),
            Map(2, "den-3k_bold.dtseries.nii")
        );
        var space = ImageFile.OpenAny(cifti["z.dscalar.nii"]).Space;
        Assert.All(["active", "z", "q", "effect"], name =>
            Assert.Equal(
                SmallSurface.Values(cifti[$"{name}.dscalar.nii"]),
                ImageFile.OpenAny(gifti[$"{name}.func.gii"]).ReadAt(space).ToArray()
            )
        );
        Assert.Equal(File.ReadAllText(cifti["clusters.tsv"]), File.ReadAllText(gifti["clusters.tsv"]));
        Assert.Contains("is a sphere", cifti.Warnings, StringComparison.Ordinal);

        // Where nothing responds, the other run's z has a mean of 0.
        var (marked, z) = (
            SmallSurface.Marked(cifti["active.dscalar.nii"]),
            SmallSurface.Values(other["z.dscalar.nii"])
        );
        Assert.InRange(marked.Length, 50, 600);
        Assert.InRange(marked.Average(site => z[site]), 1.5, 10);
    }

    private ResultFiles Map(int run, string ending)
    {
        var stem = Places.Data(Invariant($"msc/sub-MSC01_task-motor_run-{run}"));
        return ResultFiles.Of(
            Files[Invariant($"{run}-{ending}")],
            [
                "map",
                $"{stem}_{ending}",
                "--events",
                $"{stem}_events.tsv",
                "--condition",
                "RHand",
                "--surface",
                Places.Data("msc/hemi-L_den-3k_sphere.surf.gii"),
                "--no-report",
            ]
        );
    }
}
