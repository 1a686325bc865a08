using FmriSvm.Cli;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Bids;

/// <summary>Data sets that are a little off, and files that are not ours.</summary>
public sealed class OddDatasetTests : IDisposable
{
    private static readonly string[] Quick = ["--method", "glm", "--no-report"];
    private readonly SimulatedDataset data = new();

    private string[] Prepared => [.. Quick, "--fmriprep", data.Fmriprep];

    [Fact]
    public void AnIndexIsANumber()
    {
        File.Move(
            data["task-tap_events.tsv"],
            data.Write("sub-1/func/sub-1_task-tap_run-01_events.tsv", ""),
            overwrite: true
        );
        data.AddRaw("sub-1_task-tap_run-01");
        var stem = data.AddPreprocessed("sub-1_task-tap_run-1").Split("_run-1")[0];
        File.Move($"{stem}_run-1_desc-confounds_timeseries.tsv", $"{stem}_run-001_desc-confounds_timeseries.tsv");
        data.Run("participant", Prepared).Succeeds().Error.NeverSays("lack", "missing");
    }

    [Fact]
    public void TheSidecarAndEventsWithTheRunsOwnNameWin()
    {
        foreach (var (name, tr) in new[] { ("sub-1_task-tap", 4), ("sub-1_task-tap_acq-fast", 2) })
        {
            data.AddRaw(name);
            data.Write($"sub-1/func/{name}_bold.json", $$"""{"RepetitionTime": {{tr}}}""");
            data.Write($"sub-1/func/{name}_events.tsv", $"onset\tduration\ttrial_type\n20\t20\tat{tr}\n");
        }

        data.Run("participant", Quick).Succeeds();
        var fast = data.Result("maps/sub-1_task-tap_acq-fast");
        Assert.Equal((2, "at2"), (fast.Number("tr"), (string)fast.Summary["question"]["conditions"][0]));
    }

    [Theory]
    [InlineData("")]
    [InlineData("onset\tduration\ttrial_type\n")]
    public void ATaskOrARunWithAnEmptyTableIsLeftOut(string table)
    {
        foreach (var name in new[] { "sub-1_task-tap_run-1", "sub-1_task-tap_run-2", "sub-1_task-rest" })
        {
            data.AddRaw(name);
        }

        data.Write("sub-1/func/sub-1_task-rest_events.tsv", table);
        data.Write("sub-1/func/sub-1_task-tap_run-2_events.tsv", table);
        new PlantedScan { Volumes = 3 }.SaveImage(data["sub-1/func/sub-1_task-tap_run-3_bold.nii"]);
        data.Run("participant", Quick)
            .Succeeds()
            .Error.Says("task-rest has no events", "run-2_bold.nii.gz: It has no events", "only 3 volumes");
        Assert.Single(data.Result("maps/sub-1_task-tap").Summary["runs"].AsArray());
    }

    [Fact]
    public void ATaskWithoutTheConditionIsLeftOut()
    {
        data.AddRaw("sub-1_task-tap");
        data.AddRaw("sub-1_task-look");
        data.Write("task-look_events.tsv", "onset\tduration\ttrial_type\n20\t20\tface\n");
        data.Run("participant", [.. Quick, "--condition", "face"])
            .Succeeds()
            .Error.Says("task-tap has no condition 'face'");
    }

    [Theory]
    [InlineData("")]
    [InlineData("--confound-columns trans_x csf extra motion_outlier*")]
    public void AConfoundThatOneRunLacksIsDroppedFromIt(string options)
    {
        const string Motion = "trans_x\ttrans_y\ttrans_z\trot_x\trot_y\trot_z\tcsf";
        foreach (var run in new[] { 1, 2 })
        {
            var stem = data.AddPreprocessed($"sub-1_task-tap_run-{run}").Split("_space")[0];
            var rows = Enumerable
                .Range(0, 100)
                .Select(t => $"{t * t % 7}\t0\t0\t0\t0\t0\t{(run == 1 ? "n/a" : $"{t % 3}\t{t % 11}")}\n");
            data.Write(
                $"{stem}_desc-confounds_timeseries.tsv",
                $"{Motion}{(run == 1 ? "" : "\textra")}\n{string.Concat(rows)}"
            );
        }

        data.Run("participant", [.. Prepared, .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)])
            .Succeeds()
            .Error.Says("'csf' has no values");
        Assert.Equal(
            [false, true],
            data.Result($"maps/sub-1_task-tap_{SimulatedDataset.Space}")
                .Summary["runs"]
                .AsArray()
                .Select(run => run["confounds"].AsArray().GetValues<string>().Contains("csf"))
        );
    }

    [Fact]
    public void OnlyWhatEveryRunCoversIsAnalysed()
    {
        data.AddPreprocessed("sub-1_task-tap_run-1");
        var second = data.AddPreprocessed("sub-1_task-tap_run-2")
            .Replace("preproc_bold", "brain_mask", StringComparison.Ordinal);
        NiftiWriter.WriteLabels(second, new(SimulatedDataset.Slice.Grid), SimulatedDataset.Slice, voxel => voxel < 300);
        data.Run("participant", Prepared).Succeeds();
        Assert.Equal(290, data.Result($"maps/sub-1_task-tap_{SimulatedDataset.Space}").Number("voxels"));
    }

    [Fact]
    public void EchoesBesideTheCombinedRunAreNoRunsAndIndividualIsNoTemplate()
    {
        foreach (var subject in "12")
        {
            data.AddPreprocessed($"sub-{subject}_task-tap", "space-individual");
            data.AddPreprocessed($"sub-{subject}_task-tap_echo-1", "space-individual");
        }

        data.Run("participant", [.. Prepared, "--space", "T1w", "--n_cpus", "1", "--skip_bids_validator"])
            .Succeeds()
            .Out.Says("2 of 2");
        data.Run("group", "--fmriprep", data.Fmriprep).Succeeds().Error.Says("each subject's own space");
    }

    [Fact]
    public void AFileThatIsNotOursIsNeverReplaced()
    {
        data.AddRaw("sub-1_task-tap");
        data.Run("participant", Quick).Succeeds();
        var mask = Path.Combine(data.Output, "sub-1/func/sub-1_task-tap_desc-brain_mask.nii.gz");
        data.Run("participant", [.. Quick, "--mask", mask]).IsRefused(mask, "input");

        // A rerun replaces our own copies, also when their log is gone.
        Directory.Delete(Path.Combine(data.Output, "logs"), recursive: true);
        data.Run("participant", [.. Quick, "--alpha", "0.01"]).Succeeds();
        foreach (
            var (name, option) in new[]
            {
                ("code/slurm/submit.sh", "--slurm"),
                ("sub-1/func/sub-1_task-tap_desc-brain_mask.nii.gz", "--no-whitening"),
                ("index.html", "--no-whitening"),
            }
        )
        {
            var path = data.Write(Path.Combine(data.Output, name), "mine");
            data.Run("participant", [.. Quick, option]).IsRefused(Path.GetFileName(name), "did not write");
            Assert.Equal("mine", File.ReadAllText(path));
        }
    }

    [Fact]
    public void AnInterruptionSaysWhatIsNewUnfinishedAndUntouched()
    {
        Array.ForEach(["sub-1_task-tap", "sub-2_task-tap", "sub-3_task-tap"], name => data.AddRaw(name));
        using var stop = new CancellationTokenSource();
        using var log = new StopsAt("sub-2_task-tap: Reading", stop);
        Assert.Equal(
            130,
            Tool.Run(["bids", data.Root, data.Output, "participant", .. Quick], new(TextWriter.Null, log, stop.Token))
        );
        log.ToString().Says("New: sub-1_task-tap.", "Unfinished: sub-2_task-tap.", "Untouched: sub-3_task-tap.");
        log.ToString().NeverSays("as they were");
    }

    [FactNeeding("bash")]
    public void ManySubjectsGoIntoSeveralArraysAndTheGroupWaitsForAll()
    {
        var script = new SlurmScripts("study", data.Output, [.. Enumerable.Range(0, 2100).Select(k => $"s{k}")]).Write(
            new(TextWriter.Null, TextWriter.Null)
        );
        var calls = data["calls"];
        string[] Submit(params string[] tasks)
        {
            File.WriteAllText(calls, "");
            const string Mocks =
                """scontrol() { return 1; }; sbatch() { echo "$*" >>"$CALLS"; wc -l <"$CALLS"; }; export -f scontrol sbatch; CALLS=$0 bash "$@" """;
            ToolRun.Outside("bash", ["-c", Mocks, calls, script, .. tasks]).Succeeds();
            return File.ReadAllLines(calls);
        }

        Assert.Collection(
            Submit(),
            first => first.Says("--array=0-1000 ", "participant.sbatch 0"),
            second => second.Says("--array=0-1000 ", "participant.sbatch 1001"),
            third => third.Says("--array=0-97 ", "participant.sbatch 2002"),
            group => group.Says("--dependency=afterany:1:2:3 ")
        );
        Submit("1500,2001-2003")[0].Says("--array=499-499,1000-1000 ");
        var task = File.ReadAllText(Path.Combine(data.Output, "code/slurm/participant.sbatch"))
            .Replace("exec ", "echo ", StringComparison.Ordinal);
        ToolRun
            .Outside("bash", "-c", $"SLURM_ARRAY_TASK_ID=5\n{task}", "script", "1001")
            .Out.Says("--participant-label s1006 ");
    }

    public void Dispose() => data.Dispose();

    private sealed class StopsAt(string stage, CancellationTokenSource stop) : StringWriter
    {
        public override void WriteLine(string value)
        {
            base.WriteLine(value);
            if (value.Contains(stage, StringComparison.Ordinal))
            {
                stop.Cancel();
            }
        }
    }
}
