using System.Diagnostics;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Tests.Reports;

namespace FmriSvm.Tests.Bids;

public sealed class BidsCommandTests : IDisposable
{
    private const string Space = SimulatedDataset.Space;

    private readonly SimulatedDataset data = new();

    private string Index => File.ReadAllText(Path.Combine(data.Output, "index.html"));

    public void Dispose() => data.Dispose();

    [Fact]
    public void Sessions_are_mapped_apart_with_their_runs_in_order_and_the_nearest_events()
    {
        string[] runs = [data.AddRaw("sub-01_ses-a_task-tap_run-2"), data.AddRaw("sub-01_ses-a_task-tap_run-10")];
        data.AddRaw("sub-01_ses-b_task-tap");
        data.AddRaw("sub-01_ses-b_task-rest", t: 0);
        var own = data.Write("sub-01/ses-b/sub-01_ses-b_task-tap_events.tsv", "onset\tduration\n20\t20\n60\t20\n");

        Assert.Contains(
            "task-rest has no events, and is left out",
            data.Run("participant").Succeeds().Error,
            StringComparison.Ordinal
        );
        var (a, b) = (data.Result("maps/sub-01_ses-a_task-tap"), data.Result("maps/sub-01_ses-b_task-tap"));
        Assert.Equal(runs, Runs(a, "bold"));
        Assert.Equal([own], Runs(b, "events"));
        Assert.Equal(2, a.Number("tr"));
        Assert.InRange(Dice(a), 0.95, 1);

        var description = JsonFile.Read(Path.Combine(data.Output, "dataset_description.json"));
        Assert.Equal(
            ("derivative", "fmrisvm"),
            (description.Text("DatasetType"), (string)description["GeneratedBy"][0]["Name"])
        );
        Assert.Equal(
            a.Image("active", SimulatedDataset.Slice),
            data.Result("sub-01/ses-a/func").Image("sub-01_ses-a_task-tap_desc-active_mask", SimulatedDataset.Slice)
        );
        Assert.Contains("href=\"maps/sub-01_ses-b_task-tap/report.html\"", Index, StringComparison.Ordinal);

        data.Run("participant", "--task", "rest", "--seed", "22,26,0").Succeeds();
        Assert.Equal("rest", data.Result("maps/sub-01_ses-b_task-rest").Summary.Text("paradigm"));
    }

    [Fact]
    public void Fmripreps_space_mask_and_confounds_are_found_by_name_and_give_the_map_that_map_gives()
    {
        data.AddRaw("sub-01_task-tap");
        data.AddRaw("sub-01_task-tap_run-2");
        data.AddPreprocessed("sub-01_task-tap", "space-T1w");
        var bold = data.AddPreprocessed("sub-01_task-tap");
        var func = new ResultFiles(Path.GetDirectoryName(bold));
        var direct = ResultFiles.Of(
            data["derivatives/direct"],
            "map",
            bold,
            "--events",
            data["task-tap_events.tsv"],
            "--mask",
            func[$"sub-01_task-tap_{Space}_desc-brain_mask.nii.gz"],
            "--confounds",
            func["sub-01_task-tap_desc-confounds_timeseries.tsv"]
        );

        Assert.Contains(
            "lack sub-01_task-tap_run-2",
            data.Run("participant", "--fmriprep", data.Fmriprep).Succeeds().Error,
            StringComparison.Ordinal
        );
        var found = data.Result($"maps/sub-01_task-tap_{Space}");
        Assert.Equal(direct.Image("score", SimulatedDataset.Slice), found.Image("score", SimulatedDataset.Slice));
        Assert.Equal(
            (SimulatedDataset.Slice.Count - 10, 99),
            (found.Number("voxels"), (int)found.Summary["runs"][0]["volumes"])
        );

        // Given fMRIPrep's folder alone, the events come from the data set round it.
        ToolRun.Of("bids", data.Fmriprep, data.Output, "participant", "--space", "T1w", "--method", "glm").Succeeds();
        Assert.Equal([data["task-tap_events.tsv"]], Runs(data.Result("maps/sub-01_task-tap_space-T1w"), "events"));
        data.Run("participant", "--fmriprep", data.Fmriprep, "--space", "fsLR")
            .IsRefused("MNI152NLin2009cAsym:res-2, T1w");
    }

    [Fact]
    public void A_rerun_maps_again_only_what_has_changed()
    {
        string[] runs = [data.AddRaw("sub-01_task-tap"), data.AddRaw("sub-02_task-tap")];
        string Mapped(params string[] options) =>
            string.Concat(
                data.Run("participant", options)
                    .Succeeds()
                    .Out.Split('\n')
                    .Where(line => line.Contains("voxel") && !line.Contains("skipped"))
                    .Select(line => line[5])
            );
        var probability = data.Result("sub-01/func")["sub-01_task-tap_label-active_probseg.nii.gz"];

        Assert.Equal("12", Mapped());
        File.SetLastWriteTimeUtc(runs[0], DateTime.UnixEpoch);
        Assert.Equal("", Mapped("--threads", "1", "--jobs", "2"));
        Assert.True(File.Exists(probability));
        Assert.Equal("12", Mapped("--method", "glm"));
        Assert.False(File.Exists(probability));

        data.AddRaw("sub-02_task-tap");
        Assert.Equal("2", Mapped("--method", "glm"));
        data.Write("sub-01/sub-01_task-tap_bold.json", """{"StartTime": 1}""");
        Assert.Equal("1", Mapped("--method", "glm"));
        data.AddRaw("sub-02_task-tap_run-2");
        Assert.Equal("2", Mapped("--method", "glm"));
        File.Delete(data.Result("maps/sub-01_task-tap")["z.nii.gz"]);
        File.WriteAllText(data.Result("logs")["sub-02_task-tap.json"], "{\"name\":");
        Assert.Equal("12", Mapped("--method", "glm"));
        File.AppendAllText(data["task-tap_events.tsv"], "190\t2\n");
        Assert.Equal("2", Mapped("--method", "glm", "--participant_label", "sub-02"));
    }

    [Fact]
    public void Bad_subjects_stop_no_other_and_the_exit_code_the_index_and_the_group_say_so()
    {
        string[] options = ["--fmriprep", data.Fmriprep, "--method", "glm", "--jobs", "2"];
        File.WriteAllText(data.AddPreprocessed("sub-01_task-tap"), "<b>no image</b>");
        data.AddRaw("sub-02_task-tap");
        data.AddPreprocessed("sub-03_task-tap");
        data.AddPreprocessed("sub-04_task-tap");

        data.Run("participant", options)
            .IsRefused("error: sub-01_task-tap", "error: sub-02_task-tap", "have no run of this in the space");
        Assert.Matches(
            "(?s)2 of 4 subjects are mapped.*sub-01[^\n]*\n[^\n]*failed.*sub-02[^\n]*\n[^\n]*failed.*sub-03[^\n]*\n[^\n]*done",
            Index
        );
        data.Run("group", options).IsRefused("The group lacks sub-01_task-tap and sub-02_task-tap");
        var group = data.Result($"group/task-tap_{Space}_desc-calibrated");
        Assert.Contains("The group lacks", ReportTests.TextOf(group), StringComparison.Ordinal);
        data.Run("group", [.. options, "--participant-label", "03", "04"]).Succeeds();

        data.AddPreprocessed("sub-01_task-tap");
        data.AddPreprocessed("sub-02_task-tap");
        data.Run("participant", options).Succeeds();
        data.Run("group", options).Succeeds();
        Assert.Equal(4, group.Summary["subjects"].AsArray().Count);
        Assert.Contains("4 of 4 subjects are mapped", Index, StringComparison.Ordinal);
        Assert.DoesNotContain("failed", Index, StringComparison.Ordinal);

        Directory.Delete(Path.Combine(data.Fmriprep, "sub-04"), recursive: true);
        data.Run("group", options).Succeeds();
        Assert.Equal(3, group.Summary["subjects"].AsArray().Count);
    }

    [Fact]
    public void A_failed_registration_ends_with_code_three()
    {
        var path = data.AddRaw("sub-01_task-tap");
        var run = ImageFile.Open(path).Read(Execution.Sequential);
        NiftiWriter.Write(
            path,
            run with
            {
                Volumes = run.Volumes.Select((volume, t) => t == 1 ? new float[volume.Length] : volume),
            },
            2
        );

        Assert.Equal(3, data.Run("participant", "--realign").Code);
        Assert.Contains("Realignment failed", Index, StringComparison.Ordinal);
    }

    [Fact]
    public void The_group_level_votes_or_compares_by_the_data_sets_own_table()
    {
        var subjects = Enumerable.Range(1, 8).ToList();
        subjects.ForEach(k => data.AddPreprocessed($"sub-{k}_task-tap", t: k <= 5 ? 8 : 0));
        data.Write(
            "participants.tsv",
            "participant_id\tgroup\n"
                + string.Concat(subjects.Select(k => $"sub-{k}\t{(k <= 5 ? "patient" : "control")}\n"))
        );
        data.Run("participant", "--fmriprep", data.Fmriprep, "--jobs", "2").Succeeds();

        Assert.Equal(
            "",
            data.Run("group", "--fmriprep", data.Fmriprep, "--group-method", "probability").Succeeds().Error
        );
        Assert.InRange(Dice(data.Result($"group/task-tap_{Space}_desc-probability")), 0.95, 1);
        data.Run("group", "--fmriprep", data.Fmriprep, "--compare", "group", "patient", "control").Succeeds();
        var difference = data.Result($"group/task-tap_{Space}_desc-calibrated");
        Assert.InRange(Dice(difference), 0.9, 1);
        Assert.Matches(
            @"(?s)different between “patient” and “control” at a false discovery rate of 0\.05.*sub-8\s+1\s+[0-9.]+\s+control.*degrees of freedom",
            ReportTests.TextOf(difference)
        );
    }

    [Fact]
    public void What_cannot_work_is_refused_before_anything_is_written()
    {
        data.Run("participant").IsRefused("There is no run such as");
        data.AddRaw("sub-01_task-tap");
        data.AddRaw("sub-01_task-rest");
        data.Run("session").IsRefused("participant or group");
        data.Run("participant", "--participant-label", "1").IsRefused("'sub-1'", "01");
        data.Run("participant", "--task", "rest").IsRefused("no events for task-rest", "--seed");
        data.Run("participant", "--space", "T1w").IsRefused("need fMRIPrep's results");
        data.Run("participant", "--jobs", "0").IsRefused("number of jobs");
        data.Run("participant", "--submit").IsRefused("--submit needs --slurm");
        data.Run("group").IsRefused("participant level first");
        ToolRun.Of("bids", data["sub-01"], data.Output, "participant").IsRefused("no dataset_description.json");
        Assert.False(Directory.Exists(data.Output));

        ToolRun.Of("bids", data.Root, data.Root, "participant").IsRefused("fmrisvm did not write");
        ToolRun
            .Of("bids", data.Root, Path.GetDirectoryName(data.Write("code/index.html", "mine")), "participant")
            .IsRefused("in the way");
        Assert.Equal("mine", File.ReadAllText(data["code/index.html"]));
    }

    /// <summary>tests/slurm.sh proves the scheduling on a real SLURM. Here the shell runs the scripts' own commands.</summary>
    [FactNeeding("bash")]
    public void The_job_scripts_hand_awkward_paths_and_labels_on_unchanged()
    {
        const string Condition = "a b'$(touch x)`touch x`\"\\";
        data.AddRaw("sub-01_task-tap");
        data.AddRaw("sub-02_task-tap");
        data.Write(
            "task-tap_events.tsv",
            $"onset\tduration\ttrial_type\n20\t20\t\"{Condition.Replace("\"", "\"\"")}\"\n"
        );
        string[] options = ["--method", "glm", "--condition", Condition, "--onset-shift", "-1"];
        data.Run("participant", [.. options, "--slurm", "--jobs", "3"]).Succeeds();
        var scripts = data.Result("code/slurm");
        Assert.Contains("0 of 2 subjects are mapped", Index, StringComparison.Ordinal);
        Assert.Contains("0-1%3", File.ReadAllText(scripts["submit.sh"]), StringComparison.Ordinal);

        ToolRun.Outside("bash", "-n", scripts["submit.sh"]).Succeeds();
        ToolRun
            .Outside(
                new ProcessStartInfo("bash", [scripts["participant.sbatch"]])
                {
                    Environment = { ["SLURM_ARRAY_TASK_ID"] = "1" },
                }
            )
            .Succeeds();
        Assert.Matches("sub-01[^\n]*clusters?\nsub-02[^\n]*skipped", data.Run("participant", options).Succeeds().Out);
        ToolRun.Outside("bash", scripts["group.sbatch"]).Succeeds();
        Assert.False(File.Exists("x"));
    }

    [FactNeeding("data")]
    public void Haxbys_twelve_runs_give_the_map_of_the_reference_GLM()
    {
        ToolRun
            .Of(
                "bids",
                Places.Data("haxby/bids"),
                data.Output,
                "participant",
                "--onset-shift",
                "-5",
                "--mask",
                Places.Data("haxby/mask.nii.gz"),
                "--method",
                "glm",
                "--no-whitening"
            )
            .Succeeds();
        var map = data.Result("maps/sub-1_task-objectviewing");

        // nilearn's fixed effects peak at voxel 10, 13, 0 with t = 38.541.
        Assert.Equal(12, Runs(map, "bold").Length);
        Assert.Equal((10, 13), (map.Column("clusters.tsv", "peak_i")[0], map.Column("clusters.tsv", "peak_j")[0]));
        Assert.Equal(38.541, map.Column("clusters.tsv", "peak_value")[0], 0.4);
    }

    private static string[] Runs(ResultFiles map, string file) =>
        [.. map.Summary["parameters"]["files"]["runs"].AsArray().Select(run => (string)run[file])];

    private static double Dice(ResultFiles map) =>
        Confusion
            .Of([.. map.Image("active", SimulatedDataset.Slice).Select(label => label == 1)], SimulatedDataset.Truth)
            .Dice;
}
