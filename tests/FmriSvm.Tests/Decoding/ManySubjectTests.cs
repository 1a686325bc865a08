using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Groups;

namespace FmriSvm.Tests.Decoding;

/// <summary>Regions, groups and BIDS, on six subjects in whom a patch tells A from B.</summary>
public sealed class ManySubjectTests : IDisposable
{
    private const int Subjects = 6;
    private static readonly Mask Box = PlantedScan.Box;
    private static readonly string[] Question = ["--condition", "A", "B", "--samples", "trials"];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Each_region_gets_a_row_and_only_the_one_with_the_patch_passes()
    {
        // Region 7 holds the patch and 2 lies far from it. Region 9 is outside the mask.
        MapImage.Write(scratch["atlas.nii"], new(Box.Grid), Box, v => Box.IndexOf(v).X switch
            {
                <= 5 => 7,
                8 or 9 => 2,
                11 => 9,
                _ => 0,
            });
        NiftiWriter.WriteLabels(scratch["mask.nii"], new(Box.Grid), Box, v => Box.IndexOf(v).X < 11);
        scratch.Write("atlas.tsv", "index\tname\n2\tfar\n7\t<b>near</b>\n9\tout\n");
        string[] runs = [.. Save(1), .. Question, "--mask", scratch["mask.nii"], "--atlas", scratch["atlas.nii"]];

        var result = ResultFiles.Of(scratch["out"], ["decode", .. runs]);
        var both = ResultFiles.Of(scratch["both"], ["decode", .. runs, "--searchlight", "3", "--permutations", "19"]);

        Assert.Equal([2, 7], result.Column("regions.tsv", "index"));
        Assert.Equal([96, 288], result.Column("regions.tsv", "voxels"));
        Assert.Equal(["far", "<b>near</b>"], Table.Read(result["regions.tsv"]).Rows.Select(row => row.Cells[1]));
        Assert.Equal(
            (1, 0.01),
            (result.Column("regions.tsv", "accuracy")[1], result.Column("regions.tsv", "p_fwe")[1])
        );
        Assert.InRange(result.Column("regions.tsv", "balanced_accuracy")[0], 0.3, 0.7);
        Assert.InRange(result.Column("regions.tsv", "p")[0], 0.06, 1);
        Assert.Contains("The best region is <b>near</b> with 100.0%, and 1 of 2 regions pass", result.Report);
        Assert.Equal(0.05, both.Column("regions.tsv", "p")[1]);
        Assert.Contains("<b>near</b>", File.ReadAllLines(both["clusters.tsv"])[1]);
    }

    [Fact]
    public void A_group_of_searchlights_is_tested_against_chance_by_TFCE_and_must_share_one_question()
    {
        ResultFiles Decode(int s, string name, params string[] more) =>
            ResultFiles.Of(scratch[name], ["decode", .. Save(s), .. Question, "--no-report", .. more]);
        var own = Enumerable.Range(1, Subjects).Select(s => Decode(s, $"sub-{s}", "--searchlight", "3")).ToArray();
        string[] folders = [.. own.Select(one => one.Folder)];
        var accuracies = Array.ConvertAll(own, one => one.Image("accuracy", Box));

        var group = ResultFiles.Of(scratch["group"], ["group", .. folders, "--flips", "500"]);
        var marked = group.Image("active", Box);

        Assert.Equal(
            Enumerable.Range(0, Box.Count).Select(v => accuracies.Average(map => map[v]) - 0.5),
            group.Image("effect", Box).Select(value => (double)value),
            LinearAlgebra.Matrices.Within(1e-6)
        );
        Assert.Equal(1, group.InPatch("active"));
        Assert.Equal(0, marked.Where((_, v) => Box.IndexOf(v).X > 6).Sum());
        Assert.Equal(
            ("tfce", "balanced accuracy above chance"),
            ((string)group.Summary["parameters"]["test"]["correction"], (string)group.Summary["effectUnit"])
        );
        Assert.Contains("above chance in the group", group.Report);
        Assert.Equal(
            marked.Sum(),
            new GroupJob([.. folders]).Run(scratch["library"], Execution.Sequential).Map.ActiveCount
        );

        ToolRun With(params string[] more) => ToolRun.Of(["group", .. folders, .. more, "--out", scratch["bad"]]);
        With(Decode(7, "sub-7").Folder).IsRefused("sub-7", "--searchlight");
        With(Decode(7, "sub-7", "--searchlight", "2").Folder).IsRefused("different questions", "spheres of 2 mm");
        With(ResultFiles.Of(scratch["sub-8"], ["map", .. Save(8), "--method", "glm"]).Folder)
            .IsRefused("maps of one kind");
        With("--method", "correlation").IsRefused("against chance");
    }

    [Fact]
    public void Bids_decodes_beside_its_maps_resumes_and_tests_the_group()
    {
        var (first, accuracy) = (
            scratch["out/maps/sub-1_task-a_desc-decoding"],
            scratch["out/sub-1/func/sub-1_task-a_stat-accuracy_desc-searchlight_statmap.nii.gz"]
        );
        SaveDataset();
        Bids("participant", "--method", "glm", "--participant-label", "1").Succeeds();

        Bids("participant", ["--decode", .. Question]).Succeeds();
        Assert.Contains("in 6 subjects, against 0.5 by chance (p = 0.0156)", Bids("group", "--decode").Succeeds().Out);
        var scores = new ResultFiles(scratch["out/group/task-a_desc-decoding"]).Column(
            "subjects.tsv",
            "balanced_accuracy"
        );
        Assert.Equal(new ResultFiles(first).Number("balancedAccuracy"), scores[0], 1e-6);

        string[] searchlight = [.. Question, "--searchlight", "3", "--cost", "0.5"];
        Assert.DoesNotContain("skipped", Bids("participant", searchlight).Succeeds().Out);
        Assert.Equal(Subjects, Bids("participant", searchlight).Succeeds().Out.Split("so skipped").Length - 1);
        Assert.Contains("skipped", Bids("participant", "--method", "glm", "--participant-label", "1").Succeeds().Out);
        Bids("group", searchlight).Succeeds();

        var direct = ResultFiles.Of(scratch["direct"], ["decode", .. Save(1), .. searchlight]);
        Assert.Equal<float>(
            ImageFile.Open(direct["accuracy.nii.gz"]).ReadVolume(),
            ImageFile.Open(accuracy).ReadVolume()
        );
        Assert.Equal(1, new ResultFiles(scratch["out/group/task-a_desc-decoding"]).InPatch("active"));
        Assert.Contains("maps/sub-6_task-a_desc-decoding/report.html", File.ReadAllText(scratch["out/index.html"]));
    }

    [Fact]
    public void SLURM_scripts_decode_at_both_levels_and_a_question_that_cannot_be_decoded_is_refused_first()
    {
        SaveDataset();
        Bids("participant", "--decode", "--slurm").IsRefused("--condition");
        Bids("participant", "--searchlight", "3", "--contrast", "A-B").IsRefused("--contrast applies only to maps");

        Bids("participant", [.. Question, "--searchlight", "3", "--slurm"]).Succeeds();

        Assert.All(["participant", "group"], level =>
            Assert.Contains(
                "--samples trials --searchlight 3",
                File.ReadAllText(scratch[$"out/code/slurm/{level}.sbatch"])
            )
        );
    }

    private string[] Save(int subject) =>
        LocalDecodingCommandTests.Save(scratch[$"study/sub-{subject}/func/sub-{subject}_task-a"], (ulong)subject);

    private void SaveDataset()
    {
        scratch.Write("study/dataset_description.json", """{"Name": "planted", "BIDSVersion": "1.9.0"}""");
        scratch.Write("study/task-a_bold.json", """{"RepetitionTime": 2, "TaskName": "a"}""");
        for (var subject = 1; subject <= Subjects; subject++)
        {
            Save(subject);
        }
    }

    private ToolRun Bids(string level, params string[] options) =>
        ToolRun.Of(["bids", scratch["study"], scratch["out"], level, "--threads", "1", "--quiet", .. options]);
}
