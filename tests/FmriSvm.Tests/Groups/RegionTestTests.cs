using System.Globalization;
using FmriSvm.IO.Images;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Groups;

/// <summary>The tests of a table of regions, which also show every design beside statsmodels.</summary>
public class RegionTestTests : InputTests
{
    private static readonly ResultFiles Oracle = new(
        Path.Combine(Places.Repository, "tests/FmriSvm.Tests/Groups/statsmodels")
    );

    [Theory]
    [InlineData("welch", "--compare", "group", "a", "b")]
    [InlineData("oneway", "--compare", "group")]
    [InlineData("oneway", "--formula", "group*visit", "--test", "group")]
    [InlineData("slope", "--slope", "age", "--covariate", "sex", "group")]
    [InlineData("slope", "--formula", "effect ~ age + C(sex) + group", "--test", "age")]
    [InlineData("interaction", "--formula", "sex * age", "--test", "age:sex")]
    [InlineData("repeated", "--compare", "visit", "--paired")]
    [InlineData("repeated", "--formula", "C(time)")]
    [InlineData("trend", "--formula", "sex*time", "--test", "sex:time")]
    [InlineData("trends", "--formula", "group*time", "--test", "group:time")]
    public void Each_design_agrees_with_statsmodels(string name, params string[] design)
    {
        var result = Test(Oracle["regions.tsv"], design);
        var expected = File.ReadLines(Oracle["expected.tsv"])
            .Select(line => line.Split('\t'))
            .Where(row => row[0] == name)
            .ToArray();
        Assert.NotEmpty(expected);
        Assert.All(expected, row =>
            Assert.Equal(
                row.Skip(2).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)),
                result.Column("regions.tsv", row[1]),
                (a, b) => Math.Abs(a - b) < 1e-4 * Math.Abs(a)
            )
        );
    }

    [Fact]
    public void Every_term_is_tested_and_a_subject_that_lacks_a_visit_is_named()
    {
        var table = Files.Write(
            "regions.tsv",
            string.Join(
                '\n',
                File.ReadLines(Oracle["regions.tsv"]).Where(line => !line.StartsWith("p3_v2", StringComparison.Ordinal))
            )
        );
        var result = Test(table, "--formula", "group*visit + age");
        Assert.Equal(
            ["group", "visit", "group:visit", "age"],
            File.ReadLines(result["regions.tsv"]).Skip(1).Select(line => line.Split('\t')[1]).Distinct()
        );
        Assert.All(result.Column("regions.tsv", "n"), n => Assert.Equal(20, n));
        result.Warnings.Says("p3 lacks a map for some value of “visit”");
        result.Report.Says("dependent on “group:visit”", "Each dot is a subject", "Holm's");
    }

    [Theory]
    [InlineData("need no (1|subject)", "--formula", "visit + (1|participant_id)")]
    [InlineData("ends where a name should follow", "--formula", "group *")]
    [InlineData(
        "is not a term of the formula, which has group, age",
        "--formula",
        "group + age",
        "--test",
        "group:age"
    )]
    [InlineData("no column 'height'", "--formula", "height")]
    [InlineData("has no direction", "--compare", "group", "--one-sided")]
    [InlineData("there are no pairs", "--compare", "group", "--paired")]
    [InlineData("One thing is tested at a time", "--formula", "group", "--slope", "age")]
    [InlineData("not to a table of regions", "--smooth", "4")]
    [InlineData("Leave out --method and --correction", "--correction", "tfce")]
    public void What_cannot_be_tested_is_refused(string message, params string[] design) =>
        ToolRun
            .Of([
                "group",
                Oracle["regions.tsv"],
                "--participants",
                Oracle["maps.tsv"],
                .. design,
                "--out",
                Files["refused"],
            ])
            .IsRefused(message);

    [Fact]
    public void Spheres_from_coordinates_hold_the_planted_effect_and_their_folder_is_tested()
    {
        var box = new FmriSvm.Imaging.Geometry.Mask(
            new(12, 12, 12, FmriSvm.Imaging.Geometry.Affine.Scaling(2, 2, 2)),
            _ => true
        );
        string Image(int s)
        {
            MapImage.Write(Files[$"sub-{s}.nii"], new ImageSpace(box.Grid, 4), box, v =>
                (box.PositionOf(v).X < 11 ? 5 : 0) + (0.1 * (s - 2.5))
            );
            return Files[$"sub-{s}.nii"];
        }

        string[] images = [.. Enumerable.Range(0, 6).Select(Image)];
        var spheres = Files.Write("spheres.csv", "name;X;Y;Z;radius\nleft;4;10;10;\nright;16;10;10;2\n");
        var regions = ResultFiles.Of(Files["regions"], ["regions", .. images, "--atlas", spheres, "--radius", "4"]);
        Assert.Equal([33, 7], regions.Column("regions.tsv", "voxels")[..2]);

        var result = ResultFiles.Of(Files["tested"], "group", regions.Folder);
        Assert.Equal([5, 0], result.Column("regions.tsv", "effect"), (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal([1, 0], result.Column("regions.tsv", "active"));
        ToolRun
            .Of(["regions", .. images, "--atlas", Files.Write("far.tsv", "x\ty\tz\n90\t0\t0\n"), "--out", Files["far"]])
            .IsRefused("No sphere reaches the brain");
    }

    private ResultFiles Test(string table, params string[] design) =>
        ResultFiles.Of(Files["tested"], ["group", table, "--participants", Oracle["maps.tsv"], .. design]);
}
