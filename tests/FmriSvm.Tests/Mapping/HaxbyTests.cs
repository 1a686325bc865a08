using FmriSvm.Experiments.Mapping;
using FmriSvm.Imaging.Mapping;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Mapping;

/// <summary>Real runs of Haxby et al. (2001), against maps that nilearn made of them.</summary>
public sealed class HaxbyTests : IDisposable
{
    private readonly Scratch scratch = new();

    [FactNeeding("data")]
    public void SrSvmMarksTheStimulusDrivenVoxelsOnTheFactoredPath()
    {
        var result = Map("--method", "sr-svm");
        var marked = Volume(result["active.nii.gz"])
            .Zip(Reference("glm_fixed12_z"))
            .Where(pair => pair.First > 0)
            .ToArray();
        // An independent implementation marks 106 voxels, 94% of them active in all twelve runs together.
        Assert.InRange(marked.Length, 101, 111);
        Assert.InRange(marked.Average(pair => pair.Second > 3.1 ? 1.0 : 0), 0.92, 0.96);
        Assert.All(result.Summary["solvers"].AsArray(), solver =>
            Assert.Equal("factored", (string)solver["status"]["path"])
        );
        Assert.Equal(marked.Length, result.Column("clusters.tsv", "voxels").Sum());
    }

    [FactNeeding("data")]
    public void TheGlmsTMapIsTheReferences()
    {
        // The reference convolves on a finite grid of times, which moves its t values, of up to 15.7, by a few hundredths.
        var result = Map("--method", "glm", "--no-whitening");
        Assert.Equal(Reference("glm_run-01_t"), Volume(result["score.nii.gz"]), LinearAlgebra.Matrices.Within(0.05));
        Assert.Equal(Reference("glm_run-01_z"), Volume(result["z.nii.gz"]), LinearAlgebra.Matrices.Within(0.03));
    }

    [FactNeeding("data")]
    public void TheDefaultAgreesBetweenRunsAndCoversTheStrongVoxels()
    {
        var (dice, covered, _) = HaxbyRuns.Agreement(new Adaptive(), HaxbyRuns.Load(Places.Data()));
        Assert.InRange(dice.Average(), 0.8, 1);
        Assert.All(covered, share => Assert.Equal(1, share));
    }

    // Of 120 runs at a true 5%, more than 13 give a map once in 350 times.
    [FactNeeding("data")]
    public void MadeUpDesignsSeldomGiveAMap()
    {
        var runs = HaxbyRuns.Load(Places.Data());
        Assert.InRange(
            Enumerable
                .Range(0, 120)
                .Count(k =>
                    new Adaptive()
                        .Map(FalseAlarms.MadeUp(runs[k / 10], 70_000 + (ulong)k), Execution.Sequential)
                        .ActiveCount > 0
                ),
            0,
            13
        );
    }

    public void Dispose() => scratch.Dispose();

    private static double[] Volume(string path) =>
        [.. ImageFile.Open(path).ReadVolume().Select(value => (double)value)];

    private static double[] Reference(string name) => Volume(Places.Data($"haxby/reference/{name}.nii.gz"));

    private ResultFiles Map(params string[] options)
    {
        var run = Places.Data("haxby/bids/sub-1/func/sub-1_task-objectviewing_run-01");
        return ResultFiles.Of(
            scratch["out"],
            [
                "map",
                $"{run}_bold.nii.gz",
                "--events",
                $"{run}_events.tsv",
                "--onset-shift",
                "-5",
                "--mask",
                Places.Data("haxby/mask.nii.gz"),
                .. options,
            ]
        );
    }
}
