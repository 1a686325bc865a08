using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Groups;

/// <summary>Other programs' results as a group's inputs. Subject s has the effect s + 1 in its first voxel.</summary>
public class ForeignEffectTests : InputTests
{
    private const int Voxels = 64;

    [Fact]
    public void One_4D_image_holds_a_subject_in_each_volume_and_the_table_a_row_for_each()
    {
        var merged = Subject(0) with { Dim = [4, 4, 4, 4, 8], Value = k => Subject(k / Voxels).Value(k % Voxels) };
        var group = Group(merged.Save(Files, "copes", gzip: true));
        Assert.Equal((8, 4.5), (group.Number("subjectCount"), First(group)));

        var table = Files.Write("p.tsv", "participant_id\tkind\nz\ta\ny\ta\nx\ta\nw\ta\nv\tb\nu\tb\nt\tb\ns\tb\n");
        string[] compared = [Files["copes.nii.gz"], "--participants", table, "--compare", "kind", "b", "a"];
        Assert.Equal(4, First(Group(compared)), 1e-5);
        File.AppendAllText(table, "r\tb\n");
        Refuse(compared, "9 rows", "8 volumes");
        Refuse([SmallScan.Bold.Save(Files, "scan")], "time series");
        Refuse(
            [(merged with { Extension = 24, ExtensionCode = 4, ExtensionText = "BRICK_STATAUX" }).Save(Files)],
            "statistics"
        );
    }

    [Theory]
    [InlineData("a", 3, "", "t values")]
    [InlineData("a", 0, "SPM{T_[73.0]} - contrast 1: tap", "t values")]
    [InlineData("a", 0, "SPM{F_[2.0,73.0]} - contrast 2: any", "F values")]
    [InlineData("a", 22, "", "test statistics")]
    [InlineData("zstat1", 0, "", "z values")]
    [InlineData("varcope1", 0, "", "variances")]
    [InlineData("sub-1_contrast-a_stat-variance_statmap", 0, "", "variances")]
    [InlineData("probability", 0, "", "probabilities")]
    public void An_image_that_holds_no_effects_is_refused(string name, int intent, string description, string content)
    {
        var image = (Subject(1) with { Intent = intent, Description = description }).Save(Files, name);
        Refuse([Subject(0).Save(Files, "cope1"), image], image, content, "con_0001");
        ToolRun.Of("info", image).Succeeds().Out.Says(content);
    }

    [Theory]
    [InlineData("a/x|Contrast 1: tap", "b/x|Contrast 2: tap - All Sessions", "c/x|Contrast 1: wait")]
    [InlineData("sub-1/con_0001|", "sub-2/con_0001|", "sub-3/con_0002|")]
    [InlineData(
        "a.gfeat/cope1.feat/stats/cope1|",
        "b.gfeat/cope1.feat/stats/cope1|",
        "c.gfeat/cope2.feat/stats/cope1|"
    )]
    [InlineData("sub-1_contrast-a_statmap|", "sub-2_contrast-a_statmap|", "sub-3_contrast-b_statmap|")]
    public void Images_of_different_contrasts_are_pooled_only_if_asked(params string[] inputs)
    {
        string[] images =
        [
            .. inputs.Select(
                (input, s) => (Subject(s) with { Description = input.Split('|')[1] }).Save(Files, input.Split('|')[0])
            ),
        ];
        Assert.Equal(1.5, First(Group(images[..2])));
        Refuse(images, "different questions", images[2]);
        Assert.Equal(2, First(Group([.. images, "--mixed-questions"])));
    }

    [Theory]
    [InlineData("s01/run1.feat s01/run2.feat s02/run1.feat s03/run1+.feat")]
    [InlineData("s01_r1.feat s01_r2.feat s02_r1.feat s03_r1.feat")]
    [InlineData("s01/Session_1/model s01/Session_2/model s02/Session_1/model s03/Session_1/model")]
    public void Runs_of_one_subject_count_once_and_the_table_finds_them(string folders)
    {
        string[] images =
        [
            .. folders.Split(' ').Select((folder, s) => Subject(s).Save(Files, $"{folder}/stats/cope1")),
        ];
        var table = Files.Write("p.csv", "participant_id,age\ns03,40\ns02,30\ns01,15\n");
        var group = Group(images);
        Assert.Equal(3, group.Number("subjectCount"));
        Assert.Equal((1.5 + 3 + 4) / 3, First(group), 1e-6);
        Assert.Equal(0.1, First(Group([.. images, "--participants", table, "--slope", "age"])), 1e-6);
    }

    [Fact]
    public void An_image_that_is_stored_backwards_is_pooled_by_position_and_a_copy_is_refused()
    {
        RawImage Backwards(int s) =>
            Subject(s) with
            {
                Srow = [-2, 0, 0, -4, 0, 3, 0, -20, 0, 0, 4, -30],
                Value = k => Subject(s).Value(k ^ 3),
            };
        string[] images = [Subject(0).Save(Files, "a"), Backwards(1).Save(Files, "b")];
        Assert.Equal(1.5, First(Group(images)));
        Refuse([.. images, Subject(1).Save(Files, "c", gzip: true)], "same values", "b.nii", "c.nii.gz");
    }

    [Fact]
    public void Two_maps_of_one_scan_are_not_two_subjects()
    {
        string Map(string name, params string[] options) =>
            ResultFiles
                .Of(
                    Files[name],
                    [
                        "map",
                        .. new PlantedScan().Save(Files[$"scans/{name}"]),
                        "--method",
                        "glm",
                        "--no-report",
                        .. options,
                    ]
                )
                .Folder;
        var first = Map("sub-1");
        Refuse([first, Map("sub-2")], "same values", first);
        Refuse([first, Map("sub-3", "--drift", "linear")], "same scan", first);
    }

    private static RawImage Subject(int s) =>
        new()
        {
            Dim = [3, 4, 4, 4],
            DataType = 16,
            Value = k => k == 0 ? s + 1 : 5 * Math.Sin(k * (s + 1.5)),
        };

    private static double First(ResultFiles group) => IO.Images.ImageFile.Open(group["effect.nii.gz"]).ReadVolume()[0];

    private ResultFiles Group(params string[] args) => ResultFiles.Of(Files["out"], ["group", .. args, "--no-report"]);

    private void Refuse(string[] args, params string[] parts) =>
        ToolRun.Of(["group", .. args, "--method", "glm", "--out", Files["none"]]).IsRefused(parts);
}
