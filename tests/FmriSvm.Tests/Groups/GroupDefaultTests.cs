using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Groups;

/// <summary>What `fmrisvm group` does with no more options than the question needs.</summary>
public class GroupDefaultTests : InputTests
{
    private static readonly Mask Box = new(new(24, 20, 16, Affine.Scaling(3, 3, 3)), _ => true);
    private static readonly int[] Patch = [.. Enumerable.Range(0, Box.Count).Where(v => Distance(v, 0) < 8)];

    [FactNeeding("data")]
    public void The_faces_peak_where_z_is_largest_and_each_peak_has_its_number_of_subjects()
    {
        var group = Group([.. Directory.GetFiles(Places.Data("faces"), "*.gz").Order()]);
        Assert.InRange(group.Number("activeVoxels"), 4000, 9000);
        Assert.Equal(5.24, group.Column("clusters.tsv", "peak_zstat").Max(), 0.005);
        Assert.Equal(16, group.Column("clusters.tsv", "n")[0]);
        Assert.InRange(group.Column("peaks.tsv", "n").Min(), 8, 15);
        group.Methods.Says("7 to 15 degrees of freedom");
        group.Report.Says("above zero in the group at a false discovery rate of 0.05");
    }

    [Theory]
    [InlineData("calibrated")]
    [InlineData("glm")]
    public void A_difference_below_zero_is_found_and_a_one_sided_test_says_that_it_is_there(string method)
    {
        string[] test =
        [
            .. Images((s, v) => s < 6 && Patch.Contains(v) ? -5 : 0),
            "--method",
            method,
            "--participants",
            People(),
            "--compare",
            "group",
            "a",
            "b",
        ];
        var both = Group(test);
        Assert.InRange(InPatch(both, "sign"), -1, -0.9);
        Assert.Equal(-5, InPatch(both, "effect"), 0.2);
        Assert.InRange(both.Column("clusters.tsv", "peak_value")[0], -100, -5);
        Assert.Equal("“a” minus “b”", (string)both.Summary["effectOf"]);

        var one = Group([.. test, "--one-sided"]);
        Assert.Equal(0, InPatch(one, "active"));
        Assert.True(
            one.Number("activeVoxels") > 0
                || one.Warnings.Contains("Only one direction was tested", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Brain_that_some_lack_is_missing_inside_a_mask_and_a_lone_zero_is_a_value()
    {
        NiftiWriter.WriteLabels(Files["mask.nii"], new(Box.Grid, 4), Box, v => Distance(v, 0) < 22);
        var images = Images((s, v) => (s < 3 && Box.IndexOf(v).Z > 11) || (s == 0 && v == Patch[0]) ? double.NaN : 20);
        var group = Group([.. images, "--mask", Files["mask.nii"], "--participants", People(), "--slope", "age"]);
        var counts = group.Image("subjects", Box);
        Assert.Equal((9, 12), (counts[Box.Find(new(10, 10, 13))], counts[Patch[0]]));
        Assert.Equal(0, group.Number("activeVoxels"));
    }

    [Theory]
    [InlineData("calibrated", 100, "is on another scale")]
    [InlineData("glm", 100, "is on another scale")]
    [InlineData("glm", 0.01, "is on another scale")]
    [InlineData("calibrated", 4, "is far noisier than the others")]
    public void A_map_on_another_scale_is_named_and_does_not_empty_the_result(
        string method,
        double scale,
        string warning
    )
    {
        var group = Group([
            .. Images((_, v) => Patch.Contains(v) ? 3 : 0, scale: s => s == 7 ? scale : 1),
            "--method",
            method,
        ]);
        group.Warnings.Says("sub-7", warning);
        Assert.InRange(InPatch(group, "active"), 0.95, 1);
    }

    [Fact]
    public void Small_clusters_stay_in_the_images_and_leave_the_tables_and_the_figure()
    {
        var lone = Box.Find(new(15, 10, 8));
        var group = Group([
            .. Images((_, v) => Patch.Contains(v) || v == lone ? 9 : 0),
            "--method",
            "glm",
            "--correction",
            "bonferroni",
            "--min-cluster",
            "2",
        ]);
        double Drawn(params string[] options) =>
            ResultFiles.Of(Files["figure"], ["figure", group.Folder, "--dpi", "50", .. options]).Number("drawnVoxels");
        Assert.Equal(Patch.Length + 1, group.Image("active", Box).Sum());
        Assert.Equal([Patch.Length], group.Column("clusters.tsv", "voxels"));
        Assert.Equal(
            (Patch.Length, Patch.Length + 1, 0),
            (Drawn(), Drawn("--min-cluster", "1"), Drawn("--threshold", "1e9", "--min-cluster", "2"))
        );
    }

    [Fact]
    public void Maps_in_two_units_are_refused() =>
        Refuse(Images((_, _) => 0, scale: s => s < 5 ? 100 : 1), "on different scales");

    [Fact]
    public void A_head_that_lies_elsewhere_is_refused_unless_the_user_insists()
    {
        var images = Images((_, _) => 0, shift: s => s == 3 ? 12 : 0);
        Refuse(images, "not aligned", "sub-3.nii", "--unaligned");
        Group([.. images, "--unaligned"]).Warnings.Says("not aligned");
    }

    [Fact]
    public void A_covariate_that_all_but_equals_the_tested_column_is_named() =>
        Group([.. Images((_, _) => 0), "--participants", People(), "--slope", "age", "--covariate", "months"])
            .Warnings.Says("“months” can explain 99.");

    [Theory]
    [InlineData(".")]
    [InlineData("-")]
    public void A_dot_or_a_dash_is_a_missing_value_and_no_level(string mark)
    {
        var table = Files.Write(
            "people.csv",
            File.ReadAllText(People()).Replace("sub-4,a,", $"sub-4,{mark},", StringComparison.Ordinal)
        );
        Refuse(
            [.. Images((_, _) => 0), "--participants", table, "--covariate", "group"],
            "'sub-4' needs one value of 'group'"
        );
    }

    [Fact]
    public void A_correction_selects_glm_and_the_result_says_so()
    {
        var images = Images((_, _) => 0);
        var group = Group([.. images, "--correction", "fdr"]);
        Assert.Equal("glm", (string)group.Summary["method"]);
        group.Warnings.Says("so the method is glm");
        Assert.Equal("calibrated", (string)Group([.. images, "--fdr", "0.1"]).Summary["method"]);
        Refuse([.. images, "--method", "calibrated", "--correction", "tfce"], "has its own false discovery rate");
    }

    [Theory]
    [InlineData("--method", "calibrated")]
    [InlineData("--flips", "200", "--correction", "tfce")]
    [InlineData("--flips", "200", "--correction", "cluster-mass")]
    public void Each_term_of_a_formula_gets_a_map_and_sessions_are_read_from_the_paths(params string[] method)
    {
        // Subjects differ far more than their sessions do. Group a rises by 2 at each session, and group b falls.
        string[] images =
        [
            .. from session in Enumerable.Range(0, 3)
            from path in Images(
                (s, v) => (s % 6) + (Patch.Contains(v) ? (s < 6 ? 2 : -2) * (session - 1) : 0),
                $"_ses-{session}",
                seed: (ulong)session
            )
            select path,
        ];
        var group = Group([.. images, "--participants", People(), "--formula", "group*session", .. method]);
        ResultFiles Term(string name) => new(group[$"contrasts/{name}"]);
        Assert.InRange(InPatch(Term("group_by_session"), "active"), 0.9, 1);
        Assert.Equal((0, 0), (InPatch(Term("group"), "active"), InPatch(Term("session"), "active")));
        Term("group_by_session").Methods.Says("Greenhouse and Geisser");

        string[] two =
        [
            .. images[..24],
            "--participants",
            People(),
            "--formula",
            "group*session",
            "--test",
            "session:group",
        ];
        Assert.Equal(-4, InPatch(Group(two), "effect"), 0.3);
    }

    private static double Distance(int voxel, double shift) =>
        (Box.PositionOf(voxel) - new Position(30 + shift, 30, 24)).Length;

    private static double InPatch(ResultFiles group, string image) =>
        group.Image(image, Box) is var values ? Patch.Average(voxel => values[voxel]) : 0;

    /// <summary>Twelve round heads with unit noise. Where the effect is NaN, the image is zero.</summary>
    private string[] Images(
        Func<int, int, double> effect,
        string suffix = "",
        Func<int, double> scale = null,
        Func<int, double> shift = null,
        ulong seed = 5
    )
    {
        var random = new SplitMix64(seed);
        string Write(int s)
        {
            double Value(int v) =>
                Distance(v, shift?.Invoke(s) ?? 0) < 22 && effect(s, v) is var own && !double.IsNaN(own)
                    ? (scale?.Invoke(s) ?? 1) * (own + random.NextGaussian())
                    : 0;
            MapImage.Write(Files[$"sub-{s}{suffix}.nii"], new(Box.Grid, 4), Box, Value);
            return Files[$"sub-{s}{suffix}.nii"];
        }

        return [.. Enumerable.Range(0, 12).Select(Write)];
    }

    private string People() =>
        Files.Write(
            "people.csv",
            "participant_id,group,age,months\n"
                + string.Concat(
                    Enumerable
                        .Range(0, 12)
                        .Select(s => $"sub-{s},{(s < 6 ? "a" : "b")},{20 + s},{240 + (12 * s) + (s % 3 * 2)}\n")
                )
        );

    private ResultFiles Group(string[] args) => ResultFiles.Of(Files["group"], ["group", .. args]);

    private void Refuse(string[] args, params string[] message) =>
        ToolRun.Of(["group", .. args, "--out", Files["refused"]]).IsRefused(message);
}
