using FmriSvm.Experiments.Validity;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

/// <summary>What is done about the head's motion when nothing is asked.</summary>
public sealed class MotionTests : IDisposable
{
    private static readonly string Pictures = Places.Data("pictures/sub-01/func/sub-01_task-pictures_run-1");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [FactNeeding("data")]
    public void A_shift_that_follows_the_task_draws_no_map_and_is_named_first()
    {
        var cases = new TaskMotion(Places.Data(), One);
        var files = TaskMotion.Save(cases.Shifted(new(0, 0, 1)), scratch.Folder);
        var (result, marked) = cases.Map(files, scratch["default"]);
        Assert.Empty(marked);
        Assert.Equal(0, result.Map.Measures["lag"]);
        result.Map.Warnings[0].Says("motion", "ask");
        string.Concat(result.Map.Warnings).NeverSays("--onset-shift", "events file");
        Assert.True(
            cases.Map(files with { Preprocessing = new() { Realign = false } }, scratch["raw"]).Marked.Length > 1000
        );
    }

    [FactNeeding("data")]
    public void Activity_in_a_still_head_is_not_taken_for_motion()
    {
        var cases = new TaskMotion(Places.Data(), One);
        var (run, active) = cases.Still();
        var (result, marked) = cases.Map(TaskMotion.Save(run, scratch.Folder), scratch["still"]);
        Assert.InRange(cases.Following(result).Value, 0, 5);
        Assert.InRange(marked.Count(offset => active[offset]), 1500, 1600);
        Assert.InRange(marked.Count(offset => !active[offset]), 0, 0.05 * marked.Length);
        var folder = new ResultFiles(scratch["still"]);
        Assert.False((bool)folder.Summary["realigned"]);
        folder.Warnings.NeverSays("motion");
    }

    [FactNeeding("data")]
    public void A_raw_run_is_realigned_and_slice_timed_and_our_own_preprocessing_is_not_repeated()
    {
        var raw = ResultFiles.Of(
            scratch["raw"],
            "map",
            $"{Pictures}_bold.nii.gz",
            "--events",
            $"{Pictures}_events.tsv"
        );
        raw.Methods.Says("Slice timing was corrected", "rigidly realigned", "trans_");
        var done = ResultFiles.Of(
            scratch["done"],
            "preprocess",
            $"{Pictures}_bold.nii.gz",
            "--realign",
            "--slice-timing"
        );
        var again = ResultFiles.Of(scratch["again"], "map", done["bold.nii.gz"], "--events", $"{Pictures}_events.tsv");
        again.Methods.NeverSays("Slice timing was corrected", "rigidly realigned");
        again.Methods.Says("trans_");
        Assert.Equal(raw.Number("activeVoxels"), again.Number("activeVoxels"), 0.1 * raw.Number("activeVoxels"));
    }

    [FactNeeding("data")]
    public void A_run_with_a_strong_coil_profile_is_normalised()
    {
        var template = Places.Data("templates/mni152_2009a_sym_t1_2mm.nii.gz");
        var result = ResultFiles.Of(
            scratch["mni"],
            "preprocess",
            $"{Pictures}_bold.nii.gz",
            "--realign",
            "--slice-timing",
            "--normalize",
            template,
            "--voxel-size",
            "3"
        );
        Assert.Equal(209, ImageFile.Open(result["bold.nii.gz"]).VolumeCount);
        result.Warnings.NeverSays("template");
    }

    [Fact]
    public void A_slab_is_mapped_without_realignment_and_says_so_unless_it_is_not_raw()
    {
        var scan = new PlantedScan();
        var slab = ResultFiles.Of(scratch["slab"], ["map", .. scan.Save(scratch["sub-1_task-a"])]);
        slab.Warnings.Says("too few slices", "not realigned");
        slab.Methods.Says("not realigned");
        Assert.Equal(1, slab.InPatch("active"));
        ResultFiles
            .Of(scratch["derived"], ["map", .. scan.Save(scratch["sub-1_task-a_desc-preproc"])])
            .Warnings.NeverSays("realigned");
    }

    [Fact]
    public void Given_motion_that_looks_like_the_response_is_the_first_thing_that_the_report_says()
    {
        var scan = new PlantedScan();
        var response = Hrf.Convolve(scan.Events, new(PlantedScan.Tr), scan.Volumes);
        var rows = response.Select((value, t) => Invariant($"{(0.3 * value) + (0.03 * Math.Sin(t))}\t0\t0\t0\t0\t0\n"));
        var confounds = scratch.Write(
            "confounds.tsv",
            "trans_x\ttrans_y\ttrans_z\trot_x\trot_y\trot_z\n" + string.Concat(rows)
        );
        var result = ResultFiles.Of(
            scratch["out"],
            ["map", .. scan.Save(scratch["scan"]), "--confounds", confounds, "--onset-shift", "0"]
        );
        Assert.StartsWith("Task and head motion cannot be told apart", result.Warnings, StringComparison.Ordinal);
        Assert.Matches(
            "cannot be told apart[^<]*: [^<]* active at a false discovery rate",
            File.ReadAllText(result["report.html"])
        );
    }

    [Fact]
    public void A_large_jump_is_censored_unasked()
    {
        var scan = new PlantedScan();
        var rows = Enumerable.Range(0, scan.Volumes).Select(t => Invariant($"{(t < 50 ? 0 : 2)}\t0\t0\t0\t0\t0\n"));
        var confounds = scratch.Write(
            "confounds.tsv",
            "trans_x\ttrans_y\ttrans_z\trot_x\trot_y\trot_z\n" + string.Concat(rows)
        );
        var run = new RunFiles(scan.SaveImage(scratch["bold.nii"]))
        {
            Events = scan.SaveEvents(scratch["events.tsv"]),
            Confounds = confounds,
        };
        Assert.Equal([50], LoadedStudy.Load(new([run]), One).Study.Runs[0].Censored.ToArray());
        Assert.Empty(
            LoadedStudy
                .Load(new([run]) { Preprocessing = new() { MotionConfounds = false } }, One)
                .Study.Runs[0]
                .Censored
        );
    }
}
