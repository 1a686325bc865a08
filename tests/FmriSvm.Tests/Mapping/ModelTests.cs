using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Model;
using MathNet.Numerics.LinearAlgebra;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

/// <summary>What the first-level model chooses by itself, and what a result says of it.</summary>
public sealed class ModelTests : IDisposable
{
    private static readonly PlantedScan Slow = new()
    {
        Volumes = 300,
        Events = [new(50, 100, "A"), new(250, 100, "A"), new(450, 100, "A")],
    };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_drift_leaves_slow_blocks_their_response_and_a_cut_off_that_does_not_is_named()
    {
        var files = Slow.Save(scratch["slow"]);
        var (own, usual) = (Map("own", files), Map("usual", [.. files, "--high-pass", "128"]));
        Assert.InRange(own.Number("highPass"), 200, 400);
        Assert.True(own.InPatch("z") > 1.3 * usual.InPatch("z"));
        Assert.Equal(3, own.InPatch("effect"), 0.1);
        own.Methods.Says($"periods of {own.Number("highPass")} s");
        own.Warnings.NeverSays("drift terms");
        usual.Warnings.Says("drift terms take");
        Assert.Equal(128, Map("quick", new PlantedScan().Save(scratch["quick"])).Number("highPass"));
    }

    [Property(MaxTest = 5)]
    public void A_runs_gain_changes_neither_z_nor_the_effect(ulong seed)
    {
        static Answer Of(params Run[] runs) =>
            new FirstLevel().Fit(new(PlantedScan.Box, [.. runs], new TaskParadigm()), One).Answer;
        var (first, second) = (new PlantedScan(seed), new PlantedScan(seed + 1));
        var (same, scaled) = (
            Of(first.ToRun(), second.ToRun()),
            Of(first.ToRun(), (second with { Gain = _ => 100 }).ToRun())
        );
        Assert.Equal(same.Z, scaled.Z, (a, b) => Math.Abs(a - b) < 0.02);
        Assert.Equal(same.Effect, scaled.Effect, (a, b) => Math.Abs(a - b) < 0.005);
    }

    [Fact]
    public void With_one_demeaned_run_no_effect_is_in_per_cent()
    {
        var study = new PlantedScan().ToStudy();
        var centred = new PlantedScan(2).ToStudy().With((_, _, value) => value - 1000);
        Assert.Equal("per cent of the mean", new FirstLevel().Fit(study, One).Answer.Unit);
        Assert.Equal(
            "units of the data",
            new FirstLevel().Fit(study with { Runs = [.. study.Runs, .. centred.Runs] }, One).Answer.Unit
        );
    }

    [Fact]
    public void The_design_table_gives_back_the_planted_effects()
    {
        var scan = new PlantedScan();
        var files = scan.Save(scratch["scan"]);
        var result = Map("design", [.. files, "--global-signal", "--hrf-derivatives"]);
        var names = File.ReadLines(result["design.tsv"]).First().Split('\t');
        Assert.Equal(
            [
                "A",
                "B",
                "constant",
                "drift_1",
                "drift_2",
                "drift_3",
                "global_signal",
                "A_derivative",
                "A_dispersion",
                "B_derivative",
                "B_dispersion",
            ],
            names
        );
        var design = CreateMatrix.DenseOfColumnArrays(names[..6].Select(name => result.Column("design.tsv", name)));
        var effects = design.Solve(CreateVector.DenseOfArray(scan.ToRun().Series.MeanCourse([.. PlantedScan.Patch])));
        Assert.Equal(30, effects[0], 1.0);
        Assert.Equal(10, effects[1], 1.0);
    }

    [Fact]
    public void Peaks_fall_in_z_from_the_largest_of_the_map_and_the_caption_says_what_q_rests_on()
    {
        var result = Map("peaks", ResultFiles.Save(Draw("blobs").Study, scratch["blobs"]));
        var peaks = result.Column("peaks.tsv", "cluster").Zip(result.Column("peaks.tsv", "zstat")).ToArray();
        Assert.All(peaks.GroupBy(peak => peak.First, peak => peak.Second), own =>
            Assert.Equal(own.OrderDescending(), own)
        );
        Assert.Equal(result.Image("z", Draw("blobs").Study.Mask).Max(), peaks.Max(peak => peak.Second), 1e-3);
        File.ReadAllText(result["clusters.tex"]).Says("ranked by z", "evidence of its neighbours");
    }

    [Fact]
    public void Small_clusters_leave_the_tables_and_stay_in_the_images()
    {
        var study = new PlantedScan().ToStudy();
        var lone = study.With(
            (voxel, t, value) =>
                voxel == PlantedScan.Box.Count - 1 ? study.Runs[0].Series[PlantedScan.Patch[0]][t] : value
        );
        string[] files = [.. ResultFiles.Save(lone, scratch["lone"]), "--method", "glm", "--correction", "bonferroni"];
        var (all, large, none) = (
            Map("all", files),
            Map("large", [.. files, "--min-cluster", "27"]),
            Map("none", [.. files, "--min-cluster", "28"])
        );
        Assert.Equal([27, 1], all.Column("clusters.tsv", "voxels"));
        Assert.Equal([27], large.Column("clusters.tsv", "voxels"));
        Assert.Empty(none.Column("peaks.tsv", "cluster"));
        Assert.Equal(28, none.Image("active", PlantedScan.Box).Sum());
        large.Report.Says("1 cluster of 27 or more");
        none.Report.Says("No voxel in a cluster of 28 or more");
    }

    [Fact]
    public void A_strong_effect_in_the_other_direction_is_named_beside_a_map()
    {
        var study = new PlantedScan().ToStudy();
        var both = study.With(
            (voxel, t, value) =>
                PlantedScan.Patch.Contains(voxel - 6) ? 2000 - study.Runs[0].Series[voxel - 6][t] : value
        );
        var files = ResultFiles.Save(both, scratch["both"]);
        var result = Map("one-side", files);
        Assert.InRange(result.Number("activeVoxels"), 27, 30);
        result.Warnings.Says("27 voxels go clearly the other way", "--negative");
        Map("two-sides", [.. files, "--two-sided"]).Warnings.NeverSays("the other way");
    }

    private ResultFiles Map(string name, string[] arguments) => ResultFiles.Of(scratch[name], ["map", .. arguments]);
}
