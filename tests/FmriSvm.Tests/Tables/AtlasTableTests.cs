using System.Globalization;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Tables;

public class AtlasTableTests : InputTests
{
    private static readonly Mask Box = PlantedScan.Box;

    [Fact]
    public void Sub_peaks_are_local_maxima_at_least_8_mm_apart_with_their_regions()
    {
        // A ridge along x with maxima at 3, 9, 15 and 30 mm. The one at 9 mm is too near the highest.
        double[] ridge = [5, 12, 5, 11, 5, 10, 5, 5, 5, 5, 9, 5];
        string[] images =
        [
            .. Enumerable
                .Range(0, 8)
                .Select(s =>
                    Image($"sub-{s}.nii", v =>
                        (Box.IndexOf(v) is (var x, 6, 1) ? ridge[x] : 0) + (s % 2 == 0 ? 0.5 : -0.5)
                    )
                ),
        ];
        var group = ResultFiles.Of(
            Files["group"],
            ["group", .. images, "--method", "glm", "--correction", "bonferroni", "--atlas", Atlas()]
        );
        Assert.Equal([3, 15, 30], group.Column("peaks.tsv", "x"));
        Assert.Equal([12, 10, 9], group.Column("peaks.tsv", "effect"));
        Assert.Equal(["A & B_1", "7", "n/a"], Cells(group, "peaks.tsv", "label"));
        Assert.Equal([0, 0, 6], group.Column("peaks.tsv", "nearest_mm"));
        Assert.Equal(["A & B_1 (42%) | 7 (33%)"], Cells(group, "clusters.tsv", "regions"));
        Assert.Equal(ridge.Average(), group.Column("clusters.tsv", "effect")[0], 1e-5);
        Assert.Equal(
            Box.Count * MathNet.Numerics.Distributions.StudentT.CDF(0, 1, 7, -12 / 0.5 * Math.Sqrt(7)),
            group.Column("clusters.tsv", "peak_p_fwe")[0],
            1e-12
        );
        File.ReadAllText(group["clusters.tex"])
            .Says(
                @"1 & $324$ & $3$ & $18$ & $3$ & ",
                @"& $12.00$ & A \& B\_\allowbreak{}1 \\",
                "6 mm from 7",
                "Bonferroni"
            );
        group.Report.Says("A & B_1");
        group.Warnings.NeverSays("space");
    }

    [Theory]
    [InlineData(1, 0, "it is in scanner coordinates, and the atlas is in MNI space")]
    [InlineData(3, 0, "it is in Talairach space, and the atlas is in MNI space")]
    [InlineData(4, 30, "of its voxels are in or near a region")]
    public void A_scan_in_another_space_is_refused(int code, double shift, string reason)
    {
        var space = new ImageSpace(Box.Grid with { Affine = Box.Grid.Affine with { Origin = new(0, shift, 0) } }, code);
        MapImage.Write(Files["effect.nii"], space, Box, _ => 1);
        MapImage.Write(Files["other.nii"], space, Box, _ => 2);
        string[] atlas = ["--atlas", Atlas(), "--out", Files["table"]];
        ToolRun.Of(["regions", Files["effect.nii"], .. atlas]).IsRefused(reason, "--normalize");
        ToolRun.Of(["group", Files["effect.nii"], Files["other.nii"], "--method", "glm", .. atlas]).IsRefused(reason);
    }

    [Fact]
    public void Regions_have_each_subjects_planted_effect_in_each_contrast()
    {
        string[] maps =
        [
            .. Enumerable
                .Range(1, 2)
                .Select(s =>
                    ResultFiles
                        .Of(
                            Files[$"sub-0{s}"],
                            [
                                "map",
                                .. new PlantedScan { PerCent = name => name == "A" ? 2 * s : 1 }.Save(Files["scan"]),
                                "--method",
                                "glm",
                                "--no-report",
                                "--contrast",
                                "a=A",
                                "--contrast",
                                "diff=A-B",
                            ]
                        )
                        .Folder
                ),
        ];
        var table = ResultFiles.Of(Files["table"], ["regions", .. maps, "--atlas", Patch()]);
        Assert.Equal(["sub-01", "sub-01", "sub-02", "sub-02"], Cells(table, "regions.tsv", "subject"));
        Assert.Equal(["a", "diff", "a", "diff"], Cells(table, "regions.tsv", "contrast"));
        Assert.Equal([2, 1, 4, 3], table.Column("regions.tsv", "effect"), (a, b) => Math.Abs(a - b) < 0.06);
        Assert.All(table.Column("regions.tsv", "voxels"), count => Assert.Equal(27, count));
    }

    [Fact]
    public void A_regions_course_is_its_mean_and_confounds_can_be_taken_out_of_it()
    {
        var scan = new PlantedScan { Noise = 0, PerCent = _ => 2 };
        var (run, response) = (
            scan.SaveImage(Files["sub-7_bold.nii"]),
            Hrf.Convolve(scan.Events, new(PlantedScan.Tr), scan.Volumes)
        );
        var table = ResultFiles.Of(Files["table"], "regions", run, "--atlas", Patch());
        Assert.Equal(
            response.Select(value => 1000 + (20 * (value - response.Average()))),
            table.Column("regions.tsv", "signal"),
            (a, b) => Math.Abs(a - b) < 0.01
        );
        Assert.Equal(198, table.Column("regions.tsv", "time")[^1]);

        var confounds = Files.Write(
            "confounds.tsv",
            "task\n" + string.Join('\n', response.Select(value => value.ToString(CultureInfo.InvariantCulture)))
        );
        Assert.All(
            ResultFiles
                .Of(Files["table"], "regions", run, "--atlas", Patch(), "--confounds", confounds)
                .Column("regions.tsv", "signal"),
            value => Assert.Equal(1000, value, 0.01)
        );
        ToolRun
            .Of("regions", run, Patch(), "--atlas", Patch(), "--out", Files["none"])
            .IsRefused("One table holds one kind");
    }

    [Fact]
    public void An_image_that_is_no_atlas_is_refused()
    {
        ToolRun
            .Of("regions", Patch(), "--atlas", Image("blurred.nii", _ => 0.5), "--out", Files["none"])
            .IsRefused("whole number");
        ToolRun
            .Of("regions", Patch(), "--atlas", Image("empty.nii", _ => 0), "--out", Files["none"])
            .IsRefused("empty");
        Files.Write("patch.tsv", "index\tname\n1\ta\n1\tb\n");
        ToolRun
            .Of("regions", Patch(), "--atlas", Patch(), "--out", Files["none"])
            .IsRefused("line 3", "index of its own");
    }

    [TheoryNeeding("data")]
    [InlineData("schaefer/schaefer_200_dseg.nii.gz", 200)]
    [InlineData("allen/allen_1mm_dseg.nii.gz", 138)]
    public void Real_atlases_on_their_own_grids_name_a_real_map(string atlas, int regions)
    {
        var table = ResultFiles.Of(
            Files["table"],
            "regions",
            Directory.GetFiles(Places.Data("pain21/t")).Min(),
            "--atlas",
            Places.Data($"atlases/{atlas}")
        );
        Assert.Equal(regions, Cells(table, "regions.tsv", "region").Count(name => name.Any(char.IsLetter)));
        Assert.Equal("", table.Warnings);
    }

    private static string[] Cells(ResultFiles result, string name, string column) =>
        Table.Read(result[name]) is var table ? [.. table.Rows.Select(row => row.Cells[table.Column(column)])] : [];

    private string Image(string name, Func<int, double> value)
    {
        MapImage.Write(Files[name], new(Box.Grid, 4), Box, value);
        return Files[name];
    }

    private string Patch() => Image("patch.nii", v => PlantedScan.Patch.Contains(v) ? 1 : 0);

    /// <summary>Voxels of 1 mm, stored from right to left. Region 3 reaches to x = 13 mm, and region 7, which has no name, to 25 mm.</summary>
    private string Atlas()
    {
        var fine = new Mask(new(36, 36, 12, Affine.Scaling(-1, 1, 1) with { Origin = new(34, -1, -1) }), _ => true);
        MapImage.Write(Files["toy_1mm_dseg.nii.gz"], new(fine.Grid, 4), fine, v => fine.PositionOf(v).X switch
            {
                <= 13 => 3,
                <= 25 => 7,
                _ => 0,
            });
        Files.Write("toy_dseg.tsv", "index\tname\n3\tA & B_1\n");
        return Files["toy_1mm_dseg.nii.gz"];
    }
}
