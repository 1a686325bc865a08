using System.Text.Json.Nodes;
using FmriSvm.Experiments.Decoding;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Decoding;

public sealed class DecodeCommandTests(DecodeCommandTests.StudyOnDisk study)
    : IClassFixture<DecodeCommandTests.StudyOnDisk>,
        IDisposable
{
    private const string Hostile = "=<b>\"long\"</b>";

    private readonly Scratch scratch = new();

    private JsonObject Summary => ResultFolder.ReadSummary(scratch["out"]);

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_SVM_writes_tables_that_agree_and_maps_that_find_the_class()
    {
        var run = Decode("--permutations", "19", "--backend", "managed").Succeeds();
        var (folds, confusion, predictions) = (Read("folds.csv"), Read("confusion.csv"), Read("predictions.csv"));
        var correct = (int)Summary["correct"];
        run.Out.Says(Invariant($"{correct / 336.0:0.0%} of 336 held-out volumes"));
        Assert.Equal(correct / 336.0, (double)Summary["accuracy"]);
        Assert.InRange((double)Summary["accuracy"], 0.65, 1);
        Assert.InRange((double)Summary["shuffled"]["accuracy"], 0.4, 0.6);
        Assert.Equal((0.05, "managed"), ((double)Summary["pValue"], (string)Summary["backend"]));
        Assert.Equal((4, 19), (folds.Rows.Length, Read("permutations.csv").Rows.Length));
        Assert.Equal(correct, folds.Numbers(folds.Column("correct")).Sum());
        Assert.Equal(correct, confusion.Numbers(1)[0] + confusion.Numbers(2)[1]);
        Assert.Equal(correct, predictions.Rows.Count(row => row.Cells[4] == row.Cells[5]));
        Assert.Equal<string>(["1", "1", "2", "1", "long"], predictions.Rows[0].Cells[..5]);
        Assert.InRange(Likeness("weights.nii.gz"), 0.2, 1);
        Assert.InRange(Likeness("patterns.nii.gz"), Likeness("weights.nii.gz") + 0.1, 1);
    }

    [Fact]
    public void Kernel_CCA_learns_the_conditions_from_the_pictures()
    {
        Decode(
                "--method",
                "kcca",
                "--stimuli",
                study.Files["stimuli"],
                "--words",
                "40",
                "--leave-out",
                "subject",
                "--hrf"
            )
            .Succeeds();
        Assert.InRange((double)Summary["accuracy"], 0.65, 1);
        Assert.InRange((double)Summary["finalFit"]["classCorrelation"], 0.7, 0.999);
        Assert.InRange((double)Summary["heldOutCorrelation"], 0.3, 1);
        Assert.InRange((double)Summary["error"], 0, (double)Summary["shuffled"]["error"]);
        Assert.InRange(Likeness("components.nii.gz"), 0.5, 1);
        Assert.Equal("subject 4", Read("folds.csv").Rows[3].Cells[1]);
        Assert.Equal(
            84,
            Summary["inputs"].AsArray().Count(input => $"{input["path"]}".EndsWith(".png", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void A_table_of_features_stands_in_for_pictures_and_components_become_volumes()
    {
        var features = Features(p => Invariant($"{(p < 42 ? 3 : -3)},{Math.Sin(p)}"));
        var run = Decode(
                "--method",
                "kcca",
                "--stimulus-features",
                features,
                "--components",
                "3",
                "--leave-out",
                "blocks"
            )
            .Succeeds();
        Assert.InRange((double)Summary["accuracy"], 0.7, 1);
        Assert.Equal((24, 2), ((int)Summary["folds"], ImageFile.Open(scratch["out/components.nii.gz"]).VolumeCount));
        Assert.Contains("only 2 in common", run.Error);
    }

    [Fact]
    public void A_component_that_ignores_the_conditions_draws_a_warning() =>
        Assert.Contains(
            "another property of the stimuli",
            Decode("--method", "kcca", "--stimulus-features", Features(p => $"{p % 2},0")).Succeeds().Error
        );

    [Fact]
    public void A_single_run_is_split_by_blocks_and_the_names_of_conditions_stay_text()
    {
        var events = scratch.Write(
            "events.tsv",
            File.ReadAllText(study.Events[0]).Replace("long", Hostile, StringComparison.Ordinal)
        );
        ToolRun
            .Of("decode", study.Scans[0], "--events", events, "--condition", Hostile, "round", "--out", scratch["out"])
            .Succeeds();
        Assert.Equal(6, (int)Summary["folds"]);
        Assert.Equal($"'{Hostile}", Read("confusion.csv").Rows[0].Cells[0]);
        var report = File.ReadAllText(scratch["out/report.html"]);
        Assert.Contains("=&lt;b&gt;", report, StringComparison.Ordinal);
        Assert.DoesNotContain("=<b>", report, StringComparison.Ordinal);
    }

    [Fact]
    public void Every_bad_picture_is_named_and_the_earlier_result_stays()
    {
        Decode().Succeeds();
        var before = File.ReadAllText(scratch["out/summary.json"]);
        foreach (var picture in Directory.GetFiles(study.Files["stimuli"]))
        {
            scratch.Write($"stimuli/{Path.GetFileName(picture)}", File.ReadAllBytes(picture));
        }

        File.Delete(scratch["stimuli/3.png"]);
        scratch.Write("stimuli/4.png", "not a picture");
        scratch.Write("stimuli/5.png", PictureFileTests.Encoded(32, 32, new byte[32 * 32]));
        Decode("--method", "kcca", "--stimuli", scratch["stimuli"])
            .IsRefused(
                "3 of 84 pictures",
                "3.png: There is no such file",
                "4.png: This is not a PNG",
                "5.png: SIFT finds no keypoint"
            );
        Assert.Equal(before, File.ReadAllText(scratch["out/summary.json"]));
    }

    [Fact]
    public void Faults_in_a_table_of_features_are_named()
    {
        ToolRun With(string table) => Decode("--method", "kcca", "--stimulus-features", table);
        With(Features(p => p == 7 ? "1,n/a" : "1,2")).IsRefused("line 9", "'b' is missing");
        With(Features(p => p == 7 ? "1e200,1" : "1,2")).IsRefused("line 9", "'a' is too large");
        With(Features(_ => "1,2\n0.png,1,2")).IsRefused("line 3", "'0.png' has a row already");
        With(scratch.Write("short.csv", "stim_file,a\n0.png,1\n")).IsRefused("no row for the stimulus '1.png'");
        With(scratch.Write("nameless.csv", "name,a\n0.png,1\n")).IsRefused("no column 'stim_file'");
        With(Features(_ => "1,2")).IsRefused("do not vary");
    }

    [Theory]
    [InlineData("--condition long square", "No event has the condition 'square'. The conditions are 'long', 'round'")]
    [InlineData("--condition long", "each named once")]
    [InlineData("--delay 5000", "No volume belongs to the condition 'long'")]
    [InlineData("--subject a b", "4 runs and 2 names")]
    [InlineData("--subject a a a a --leave-out subject", "Only subject a")]
    [InlineData("--method kcca --kappa 0", "kappa must be")]
    [InlineData("--method kcca --components 0", "components must be")]
    [InlineData("--method kcca --stimuli nowhere", "no such folder")]
    [InlineData("--method kcca --words 5", "--words needs --stimuli")]
    [InlineData("--method kcca --stimuli a --stimulus-features b", "--stimulus-features and --stimuli")]
    [InlineData("--method lda", "one of svm, kcca, svr")]
    [InlineData("--backend cuda", "managed, auto, mkl, openblas")]
    public void Bad_options_are_refused_and_leave_no_folder(string options, string cause)
    {
        Decode(options.Split(' ')).IsRefused(cause);
        Assert.False(Directory.Exists(scratch["out"]));
    }

    [Fact]
    public void A_run_given_twice_and_events_without_stimuli_are_refused()
    {
        string[] rest =
        [
            "--condition",
            "long",
            "round",
            "--out",
            scratch["out"],
            "--method",
            "kcca",
            "--stimuli",
            study.Files["stimuli"],
        ];
        ToolRun
            .Of(["decode", study.Scans[0], study.Scans[0], "--events", .. study.Events[..2], .. rest])
            .IsRefused("given twice");
        var events = scratch.Write(
            "events.tsv",
            "onset\tduration\ttrial_type\tstim_file\n0\t3\tcue\tn/a\n3\t3\tlong\t0.png\n6\t3\tround\tn/a\n"
        );
        ToolRun.Of(["decode", study.Scans[0], "--events", events, .. rest]).IsRefused("line 4", "stim_file is missing");
    }

    [Fact]
    public void The_help_has_an_example() =>
        Assert.Contains("  fmrisvm decode run-", ToolRun.Of("decode", "--help").Succeeds().Out);

    private ToolRun Decode(params string[] options) =>
        ToolRun.Of([
            "decode",
            .. study.Scans,
            "--events",
            .. study.Events,
            "--out",
            scratch["out"],
            "--condition",
            "long",
            "round",
            .. options.Contains("--delay") ? options : ["--delay", "6", .. options],
        ]);

    private Table Read(string name) => Table.Read(scratch[$"out/{name}"], name == "confusion.csv" ? "actual" : null);

    private string Features(Func<int, string> cells) =>
        scratch.Write(
            "features.csv",
            $"stim_file,a,b\n{string.Join('\n', Enumerable.Range(0, 84).Select(p => $"{p}.png,{cells(p)}"))}"
        );

    private double Likeness(string map) =>
        Correlation.Pearson(
            ImageFile.Open(scratch[$"out/{map}"]).ReadVolume().Select(value => (double)value),
            study.Study.ClassMap
        );

    /// <summary>Four subjects of the simulated study, as a user would bring them.</summary>
    public sealed class StudyOnDisk : IDisposable
    {
        public StudyOnDisk()
        {
            foreach (var (p, picture) in Study.Pictures.Index())
            {
                Files.Write(
                    $"stimuli/{p}.png",
                    PictureFileTests.Encoded(
                        picture.Width,
                        picture.Height,
                        Array.ConvertAll(picture.Pixels, value => (byte)Math.Round(255 * value))
                    )
                );
            }

            Scans = [.. Study.Runs.Select((_, s) => Files[$"sub-{s + 1}_bold.nii"])];
            Events = [.. Study.Runs.Select((_, s) => Files[$"sub-{s + 1}_events.tsv"])];
            foreach (var (s, (run, pictures)) in Study.Runs.Index())
            {
                NiftiWriter.Write(
                    Scans[s],
                    VolumeSequence.Of("bold", new(Study.Mask.Grid), Study.Mask, run.Series),
                    run.Timing.RepetitionTime
                );
                TableWriter.Write(
                    Events[s],
                    ["onset", "duration", "trial_type", "stim_file"],
                    run.Events.Zip(pictures, object[] (e, p) => [e.Onset, e.Duration, e.Condition, $"{p}.png"])
                );
            }
        }

        internal PictureStudy Study { get; } = PictureStudy.Create(1, 4, Execution.Sequential);

        public string[] Scans { get; }

        public string[] Events { get; }

        internal Scratch Files { get; } = new();

        public void Dispose() => Files.Dispose();
    }
}
