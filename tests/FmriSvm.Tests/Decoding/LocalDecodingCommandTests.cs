using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Tests.Decoding;

/// <summary>`decode` on runs in which a patch responds to A by 3% and to B by 1%, or by each trial's rating.</summary>
public sealed class LocalDecodingCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>Three runs of 16 trials in an irregular order.</summary>
    internal static string[] Save(string stem, ulong seed = 0, bool rated = false, double unit = 1)
    {
        var runs = Enumerable
            .Range(1, 3)
            .Select(r =>
            {
                var random = new FmriSvm.Learning.Sampling.SplitMix64((10 * seed) + (ulong)r);
                ImmutableArray<TaskEvent> events =
                [
                    .. random
                        .Shuffled("AAAAAAAABBBBBBBB")
                        .Select(
                            (name, k) =>
                                new TaskEvent(
                                    4 + (11 * k),
                                    4,
                                    rated ? "A" : $"{name}",
                                    rated ? 1 + random.NextIndex(5) : 1
                                )
                        ),
                ];
                var (bold, table) = ($"{stem}_run-{r}_bold.nii", $"{stem}_run-{r}_events.tsv");
                new PlantedScan(random.NextBits()) { Events = events }.SaveImage(bold);
                TableWriter.Write(
                    table,
                    ["onset", "duration", "trial_type", "rating"],
                    events.Select(
                        object[] (e, k) =>
                            [e.Onset, e.Duration, e.Condition, (r, k) == (1, 3) ? null : unit * e.Amplitude]
                    )
                );
                return (Bold: bold, Events: table);
            })
            .ToArray();
        return [.. runs.Select(run => run.Bold), "--events", .. runs.Select(run => run.Events)];
    }

    [Theory]
    [InlineData("volumes")]
    [InlineData("blocks")]
    [InlineData("trials")]
    public void Every_kind_of_sample_gives_a_confusion_matrix_a_p_value_and_a_familywise_map_of_the_patch(string kind)
    {
        var result = Decode("out", "--samples", kind, "--searchlight", "3", "--permutations", "19");
        var (accuracy, active, p) = (
            result.Image("accuracy", PlantedScan.Box),
            result.Image("active", PlantedScan.Box),
            result.Image("familywise-p", PlantedScan.Box)
        );
        int[] near =
        [
            .. PlantedScan.Patch.SelectMany(v => PlantedScan.Box.FaceNeighbours.Neighbours(v).ToArray()).Distinct(),
        ];
        var confusion = Table.Read(result["confusion.csv"], "actual");

        Assert.Equal((0.05, kind), (result.Number("pValue"), (string)result.Summary["samples"]));
        Assert.Equal(result.Number("correct"), confusion.Numbers(1)[0] + confusion.Numbers(2)[1]);
        Assert.InRange(result.InPatch("accuracy"), 0.9, 1);
        Assert.InRange(accuracy.Where((_, v) => !near.Contains(v)).Average(), 0.45, 0.55);
        Assert.InRange(result.InPatch("active"), 0.9, 1);
        Assert.InRange(active.Where((_, v) => !near.Contains(v)).Sum(), 0, 2);
        Assert.Equal(p.Select(value => value <= 0.05f), active.Select(value => value == 1));
        Assert.Equal(
            (active.Sum(), active.Sum()),
            (result.Number("searchlight.activeVoxels"), result.Column("clusters.tsv", "voxels").Sum())
        );
        Assert.Equal(accuracy.Max(), result.Number("searchlight.largest"), 1e-6);
        Assert.Contains("within 3 mm", result.Methods);
    }

    [Fact]
    public void Saved_trials_are_in_per_cent_and_decode_as_they_did_before_they_were_saved()
    {
        string[] options = ["--searchlight", "4", "--permutations", "3"];
        var first = Decode("first", ["--samples", "trials", "--save-samples", .. options]);
        var second = ResultFiles.Of(
            scratch["second"],
            ["decode", first["samples.nii.gz"], "--labels", first["samples.tsv"], "--condition", "A", "B", .. options]
        );
        var (samples, labels) = (
            ImageFile.Open(first["samples.nii.gz"]).Read(Execution.Sequential).Read(PlantedScan.Box).Series,
            Table.Read(first["samples.tsv"])
        );
        double Mean(string condition) =>
            labels
                .Rows.Index()
                .Where(row => row.Item.Cells[5] == condition)
                .Average(row => PlantedScan.Patch.Average(v => samples[v][row.Index]));

        // One regressor stands for the other trials of both conditions, so each estimate is off by a little.
        Assert.Equal(3, Mean("A"), 0.15);
        Assert.Equal(1, Mean("B"), 0.15);
        Assert.Equal(Enumerable.Range(0, 48).Select(k => 4.0 + (11 * (k % 16))), first.Column("samples.tsv", "onset"));
        Assert.Equal(first.Image("accuracy", PlantedScan.Box), second.Image("accuracy", PlantedScan.Box));
        Assert.Equal(File.ReadAllText(first["permutations.csv"]), File.ReadAllText(second["permutations.csv"]));
        Assert.Contains("LSS; Mumford", first.Methods);
        Assert.Contains("48 given samples", second.Methods);
        Assert.Contains("no p value can reach 0.05", second.Warnings);
    }

    [Fact]
    public void Another_tools_estimates_may_have_any_scale_NaN_outside_and_rows_to_leave_out()
    {
        var (image, labels) = Given("labels chunks", k => $"{(k == 0 ? "n/a" : k % 2 == 0 ? "cat" : "dog")} {k / 10}");

        var result = ResultFiles.Of(scratch["out"], "decode", image, "--labels", labels);

        Assert.Equal(
            (1, 39, 4, PlantedScan.Box.Count - 1),
            (result.Number("accuracy"), result.Number("volumes"), result.Number("folds"), result.Number("voxels"))
        );
        Assert.Equal(["dog", "cat"], result.Summary["conditions"].AsArray().Select(name => $"{name}"));
        Assert.True(result.InPatch("weights") > 0);
    }

    [Theory]
    [InlineData("condition,run", "a,1", "--condition a c", "No sample has the condition 'c'")]
    [InlineData("name,run", "a,1", "", "a column named condition")]
    [InlineData("condition,run", "a,n/a", "", "line 2: The run is missing")]
    [InlineData("condition,run", "a,1\nb,1", "", "41 rows")]
    [InlineData("condition,block", "a,1", "", "line 3: The block '1' holds samples of different labels")]
    [InlineData("condition,run", "a,1", "--smooth 4", "samples already")]
    [InlineData("condition,run", "a,1", "--target age", "no column 'age'")]
    [InlineData("condition,run", "a,1", "--method svr", "--target")]
    [InlineData("condition,run", "a,1", "--target run --method svm", "--target needs svr")]
    [InlineData("condition,run", "a,1", "--searchlight 0", "radius must be")]
    [InlineData("condition,run", "a,1", "--searchlight 4 --method kcca", "cannot use kcca")]
    public void Bad_labels_and_options_are_refused_and_leave_no_folder(
        string header,
        string firstRow,
        string options,
        string cause
    )
    {
        var (image, labels) = Given(header, k => k == 0 ? firstRow : $"{"ab"[k % 2]},{1 + (k / 10)}");

        ToolRun
            .Of([
                "decode",
                image,
                "--labels",
                labels,
                "--out",
                scratch["out"],
                .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            ])
            .IsRefused(cause);
        Assert.False(Directory.Exists(scratch["out"]));
    }

    [Fact]
    public void A_rating_is_predicted_in_its_own_unit_from_the_patch_that_follows_it()
    {
        ResultFiles Predict(string name, double unit, params string[] more) =>
            ResultFiles.Of(
                scratch[name],
                [
                    "decode",
                    .. Save(scratch[$"{name}-in/a"], rated: true, unit: unit),
                    "--target",
                    "rating",
                    "--samples",
                    "trials",
                    .. more,
                ]
            );
        var (result, scaled) = (
            Predict("out", 1, "--permutations", "19"),
            Predict("scaled", -1000, "--searchlight", "3")
        );
        var predictions = Table.Read(result["predictions.csv"]);
        double[] errors =
        [
            .. predictions.Numbers(4).Zip(predictions.Numbers(5), (actual, predicted) => (double)(predicted - actual)),
        ];

        Assert.InRange(result.Number("correlation"), 0.9, 1);
        Assert.InRange(result.Number("rSquared"), 0.5, 1);
        Assert.Equal((47, 0.05), (errors.Length, result.Number("pValue")));
        Assert.Equal(Math.Sqrt(errors.Average(error => error * error)), result.Number("rootMeanSquaredError"), 1e-5);
        Assert.Equal(result.Number("rootMeanSquaredError"), scaled.Number("rootMeanSquaredError") / 1000, 1e-3);
        Assert.Equal(result.InPatch("weights"), scaled.InPatch("weights") / -1000, 1e-4);
        Assert.InRange(result.InPatch("weights"), 1e-3, 1);
        Assert.InRange(scaled.InPatch("correlation"), 0.9, 1);
        Assert.Contains("of 1 event is missing", result.Warnings);
        Assert.Contains("support vector regression", result.Methods);
    }

    [Fact]
    public void Smoothing_is_that_of_preprocess_and_a_radius_in_voxels_draws_a_warning()
    {
        var raw = Save(scratch["in/a"]);
        string[] smoothed =
        [
            .. raw[..3]
                .Select(
                    (bold, r) =>
                        ResultFiles.Of(scratch[$"smooth-{r}"], "preprocess", bold, "--smooth", "6")["bold.nii.gz"]
                ),
        ];
        string[] options = ["--condition", "A", "B", "--searchlight", "2", "--samples", "blocks"];

        var (direct, apart) = (
            ResultFiles.Of(scratch["direct"], ["decode", .. raw, "--smooth", "6", .. options]),
            ResultFiles.Of(scratch["apart"], ["decode", .. smoothed, .. raw[3..], .. options])
        );

        Assert.Equal(apart.Image("weights", PlantedScan.Box), direct.Image("weights", PlantedScan.Box));
        Assert.Contains("6 mm FWHM", direct.Methods);
        Assert.Contains("single voxel", direct.Warnings);
    }

    private ResultFiles Decode(string name, params string[] options) =>
        ResultFiles.Of(scratch[name], ["decode", .. Save(scratch["in/a"]), "--condition", "A", "B", .. options]);

    /// <summary>Forty tiny estimates, in which the patch is higher in the odd ones and the first voxel is NaN.</summary>
    private (string Image, string Labels) Given(string header, Func<int, string> row)
    {
        var noise = LinearAlgebra.Matrices.Gaussian(PlantedScan.Box.Count, 40, 1);
        var series = ToyStudy.Series(noise.RowCount, 40, (v, k) =>
            v == 0 ? double.NaN : 1e-5 * (noise[v, k] + (PlantedScan.Patch.Contains(v) ? 4 * (k % 2) : 0))
        );
        NiftiWriter.Write(
            scratch["betas.nii"],
            VolumeSequence.Of("betas", new(PlantedScan.Box.Grid), PlantedScan.Box, series),
            0
        );
        return (
            scratch["betas.nii"],
            scratch.Write("labels.txt", $"{header}\n{string.Join('\n', Enumerable.Range(0, 40).Select(row))}\n")
        );
    }
}
