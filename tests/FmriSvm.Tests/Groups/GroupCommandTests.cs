using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Groups;
using MathNet.Numerics.RootFinding;

namespace FmriSvm.Tests.Groups;

public sealed class GroupCommandTests(MappedSubjects subjects) : IClassFixture<MappedSubjects>, IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("calibrated")]
    [InlineData("probability")]
    [InlineData("glm")]
    [InlineData("gica")]
    [InlineData("correlation")]
    public void Each_method_finds_the_blobs_and_nothing_in_noise(string method)
    {
        Assert.InRange(Dice(Group([.. subjects.Responding, "--method", method])), 0.85, 1);
        Assert.Equal(0, Group([.. subjects.Silent, "--method", method]).Number("activeVoxels"));
    }

    /// <summary>One study cannot show an error rate, which MixedEffectsTests measures. Here every p is worked out again.</summary>
    [Fact]
    public void Sign_flips_give_the_p_values_of_all_64_patterns_of_six_subjects()
    {
        float[][] Images(string name) =>
            Array.ConvertAll(subjects.Responding, folder => new ResultFiles(folder).Image(name, Blobs.Mask));
        var (effects, variances) = (Images("effect"), Images("variance"));
        double[] Terms(int voxel)
        {
            // Without an effect, τ² is where Σ w²b² falls to Σ w.
            var (b, v) = (
                Array.ConvertAll(effects, map => (double)map[voxel]),
                Array.ConvertAll(variances, map => (double)map[voxel])
            );
            double Slope(double between) =>
                b.Select((effect, s) => Math.Pow(effect / (v[s] + between), 2) - (1 / (v[s] + between))).Sum();
            var between = Slope(0) > 0 ? Bisection.FindRoot(Slope, 0, 100, 1e-10, 200) : 0;
            return
            [
                .. b.Select((effect, s) => effect / (v[s] + between) / Math.Sqrt(v.Sum(own => 1 / (own + between)))),
            ];
        }

        var terms = Enumerable.Range(0, Blobs.Mask.Count).Select(Terms).ToArray();
        double Score(double[] voxel, int signs) =>
            voxel.Select((term, s) => ((signs >> s) & 1) == 1 ? -term : term).Sum();
        double[] largest = [.. Enumerable.Range(0, 64).Select(signs => terms.Max(voxel => Score(voxel, signs)))];

        var group = Group([.. subjects.Responding, "--method", "glm", "--correction", "sign-flip"]);
        var p = group.Image("familywise-p", Blobs.Mask);
        Assert.Equal(terms.Select(voxel => largest.Count(score => score >= Score(voxel, 0)) / 64f), p);
        Assert.Equal(1f / 64, p.Min());
        Assert.Equal(p.Select(value => value <= 0.05 ? 1f : 0), group.Image("active", Blobs.Mask));
    }

    [Fact]
    public void The_vote_averages_a_subjects_runs_before_the_subjects()
    {
        var table = Table("map,participant_id", k => $"{subjects.All[k]},{(k < 2 ? "twice" : "once")}", rows: 3);
        var maps = Array.ConvertAll(subjects.All[..3], folder =>
            new ResultFiles(folder).Image("probability", Blobs.Mask)
        );
        Assert.Equal(
            maps[0].Select((p, v) => (((p + maps[1][v]) / 2) + maps[2][v]) / 2),
            Group([.. subjects.All[..3], "--method", "probability", "--participants", table])
                .Image("probability", Blobs.Mask),
            (a, b) => Math.Abs(a - b) < 1e-6
        );
    }

    [Fact]
    public void Two_groups_differ_in_one_direction_and_a_covariate_costs_a_degree_of_freedom()
    {
        string[] test =
        [
            .. subjects.All,
            "--method",
            "glm",
            "--participants",
            Table("participant_id,group,age", k =>
                $"sub-{k + 1},{(k < 6 ? "patient" : "control")},{20 + (7 * k % 11)}"
            ),
        ];
        var above = Group([.. test, "--compare", "group", "patient", "control", "--covariate", "age"]);
        Assert.InRange(Dice(above), 0.8, 1);
        Assert.InRange(above.Number("measures.degreesOfFreedom"), 7, 9);
        Assert.Equal(
            0,
            Group([.. test, "--compare", "group", "control", "patient", "--one-sided"]).Number("activeVoxels")
        );
        Refuse([.. test, "--compare", "group", "patient", "sibling"], "'sibling'", "'control'");
        Refuse([.. test, "--covariate", "height"], "height");
    }

    [Fact]
    public void Paired_runs_are_subtracted_within_each_subject()
    {
        string[] test =
        [
            .. subjects.All,
            "--method",
            "glm",
            "--participants",
            Table("map,participant_id,visit", k => $"{subjects.All[k]},p{k % 6},{(k < 6 ? "after" : "before")}"),
            "--compare",
            "visit",
            "after",
            "before",
        ];
        var paired = Group([.. test, "--paired", "--one-sided"]);
        Assert.Equal(5, paired.Number("measures.degreesOfFreedom"));
        Assert.InRange(Dice(paired), 0.7, 1);
        Refuse(test, "Give --paired");
    }

    [Fact]
    public void A_voxel_that_one_subject_lacks_is_counted_and_tested_on_the_others()
    {
        NiftiWriter.WriteLabels(scratch["part.nii"], new(Blobs.Mask.Grid), Blobs.Mask, voxel => voxel >= 500);
        var part = ResultFiles.Of(
            scratch["part"],
            ["map", .. subjects.Scans[5][..^1], scratch["part.nii"], "--method", "glm"]
        );
        var others = Group([.. subjects.All[..5], "--method", "glm"]).Image("score", Blobs.Mask);

        var group = Group([.. subjects.All[..5], part.Folder, "--method", "glm"]);
        Assert.Equal(500, group.Number("incompleteVoxels"));
        Assert.Equal(others.Select((_, voxel) => voxel < 500 ? 5f : 6), group.Image("subjects", Blobs.Mask));
        Assert.Equal(others[..500], group.Image("score", Blobs.Mask)[..500], (a, b) => Math.Abs(a - b) < 1e-4);
        Refuse(
            [.. subjects.All[..5], part.Folder, "--method", "probability"],
            "no probability.nii.gz",
            "'glm' gives none"
        );
    }

    [Fact]
    public void A_subject_with_other_smoothing_is_refused_unless_the_user_insists()
    {
        var smoothed = ResultFiles.Of(
            scratch["smoothed"],
            ["map", .. subjects.Scans[5], "--smooth", "4", "--no-report"]
        );
        Refuse([.. subjects.All[..5], smoothed.Folder], "differ in their smoothing", $"4 in {smoothed.Folder}");
        Group([.. subjects.All[..5], smoothed.Folder, "--mixed-questions"])
            .Warnings.Says("different models are pooled");
    }

    [Theory]
    [InlineData("high-pass: the default in", "--high-pass", "70")]
    [InlineData("motion confounds: the default in", "--no-motion-confounds")]
    public void A_subject_with_another_model_than_the_default_is_refused(string cause, params string[] options) =>
        Refuse(
            [
                .. subjects.All[..5],
                ResultFiles.Of(scratch["other"], ["map", .. subjects.Scans[5], .. options, "--no-report"]).Folder,
            ],
            cause
        );

    [Fact]
    public void A_subject_on_another_grid_is_refused_with_the_remedy()
    {
        var study = Blobs.Create(4, 1).Study;
        var moved = new Mask(
            Blobs.Mask.Grid with
            {
                Affine = Affine.Scaling(3, 3, 4),
            },
            Blobs.Mask.Offsets.ToHashSet().Contains
        );
        var other = ResultFiles.Of(
            scratch["other"],
            ["map", .. ResultFiles.Save(study with { Mask = moved }, scratch["scan"]), "--method", "glm"]
        );
        Refuse([.. subjects.Responding, other.Folder], other.Folder, "--normalize TEMPLATE");
    }

    [Fact]
    public void Folders_and_options_that_do_not_fit_are_refused()
    {
        Refuse([subjects.All[0]], "number of map folders");
        Refuse([subjects.All[0], subjects.All[0] + "/"], "given twice");
        Refuse([subjects.All[0], scratch["absent"]], "no such folder");
        Refuse([subjects.All[0], scratch.Folder], "not a finished result");
        Refuse([.. subjects.All, "--method", "probability", "--negative"], "need a test");
        Refuse([.. subjects.All, "--method", "glm", "--slope", "age"], "give --participants");
    }

    [Fact]
    public void Evaluate_cuts_the_second_map_to_the_count_of_the_first()
    {
        var glm = Group([.. subjects.Responding, "--method", "glm"]);
        var result = ResultFiles.Of(
            scratch["measures"],
            ["evaluate", .. subjects.Scans[0], "--compare", subjects.All[0], glm.Folder, "--box", "10,14,4,34,38,28"]
        );

        var voxels = result.Column("measures.tsv", "voxels");
        Assert.InRange(voxels[0], 60, 110);
        Assert.Equal(voxels[0], voxels[2]);

        // A t of 4 in 100 volumes is a correlation of 0.14 between voxels, and a response of 0.9 noise deviations.
        Assert.All(result.Column("measures.tsv", "kcc"), kcc => Assert.InRange(kcc, 0.1, 0.18));
        Assert.InRange(result.Image("cnr", Blobs.Mask).Where((_, voxel) => Blobs.Truth[voxel]).Average(), 0.8, 1.05);
        ToolRun
            .Of(["evaluate", .. subjects.Scans[0], "--compare", glm.Folder, "--box", "1,2,3", "--out", scratch["bad"]])
            .IsRefused("six numbers");
    }

    [Fact]
    public void A_method_from_outside_brings_its_own_image_map_and_sentence()
    {
        var job = new GroupJob([.. subjects.Responding]) { Method = new LeastZ() };
        var found = job.Run(scratch["own"], Execution.Sequential);
        var (group, z) = (
            new ResultFiles(scratch["own"]),
            Array.ConvertAll(subjects.Responding, folder => new ResultFiles(folder).Image("z", Blobs.Mask))
        );

        Assert.Equal(z[0].Select((_, voxel) => (double)z.Min(own => own[voxel])), found.Map.Score);
        Assert.Equal("least-z", (string)group.Summary["parameters"]["method"]);
        Assert.Contains("All 6 subjects had to agree.", group.Report, StringComparison.Ordinal);
        Assert.Throws<InvalidInputException>(() =>
            (job with { Test = new() { Alpha = 0.05 } }).Run(scratch["own"], Execution.Sequential)
        );
    }

    private static double Dice(ResultFiles group) =>
        Confusion.Of([.. group.Image("active", Blobs.Mask).Select(label => label == 1)], Blobs.Truth).Dice;

    private ResultFiles Group(string[] args) => ResultFiles.Of(scratch["group"], ["group", .. args, "--no-report"]);

    private void Refuse(string[] args, params string[] message) =>
        ToolRun.Of(["group", .. args, "--out", scratch["refused"]]).IsRefused(message);

    private string Table(string header, Func<int, string> row, int rows = 12) =>
        scratch.Write("participants.csv", string.Join('\n', Enumerable.Range(0, rows).Select(row).Prepend(header)));

    private sealed class LeastZ() : GroupMethod("least-z", "z")
    {
        public override GroupMap Map(GroupData data, GroupParameters parameters, Execution execution)
        {
            var maps = data.Subjects.ToArray();
            ImmutableArray<double> least = [.. maps[0].Select((_, site) => maps.Min(own => own[site].Value))];
            return new(new([.. least.Select(z => z > 1)], least));
        }

        public override IEnumerable<FormattableString> Sentences(
            GroupData data,
            GroupParameters parameters,
            BrainMap map
        ) => [$"All {data.Design.Subjects} subjects had to agree."];
    }
}
