using static FmriSvm.Tests.Releases.Release;

namespace FmriSvm.Tests.Releases;

/// <summary>Results of format version 2 still open, and mean what they meant. In the patch, A responds by 3% and B by 1%.</summary>
public sealed class VersionTwoTests : IDisposable
{
    private static readonly string[] Named = ["--contrast", "diff=A-B", "--contrast", "both=A+B"];

    private readonly Release old = new("v2");

    [Fact]
    public void EveryImageTableAndSummaryOpens()
    {
        string[] kinds = [".gz", ".tsv", ".csv", ".json", ".model"];
        var files = File.ReadLines(old["files.txt"]).Where(file => kinds.Contains(Path.GetExtension(file))).ToArray();
        Assert.Contains("named/sub-1/contrasts/any/summary.json", files);
        Assert.All(files, file => ToolRun.Of("info", old[file]).Succeeds());
    }

    [Fact]
    public void EveryMapAndGroupCanBeEvaluated()
    {
        string[] maps =
        [
            .. "group-glm group-vote group-named/contrasts/diff named/sub-1/contrasts/both named/sub-1/contrasts/any two-sided".Split(
                ' '
            ),
            .. "contrast/sub-1 contrast/sub-2 contrast/sub-3 glm docsvm ica pica rest model-free".Split(' '),
        ];
        var measures = ResultFiles.Of(
            old["measures"],
            [
                "evaluate",
                old.Bold(1),
                .. old.Design,
                "--compare",
                .. maps.Select(name => old[name]),
                "--box",
                "0,0,0,21,21,3",
            ]
        );
        Assert.Equal(2 * maps.Length, measures.Column("measures.tsv", "voxels").Length);
    }

    [Fact]
    public void AContrastIsPooledWithANewMapOfIt()
    {
        var fresh = ResultFiles.Of(old["new/sub-3"], ["map", old.Bold(3), .. old.Design, "--contrast", "A-B"]);
        var group = ResultFiles.Of(
            old["pooled"],
            "group",
            old["contrast/sub-1"],
            old["contrast/sub-2"],
            fresh.Folder,
            "--method",
            "glm"
        );
        Assert.Equal(3, Value(group.Folder, "subjects"));
        Assert.Equal(2, Value(group.Folder, "effect"), 0.2);
        ToolRun
            .Of("group", old["glm"], fresh.Folder, "--method", "glm", "--out", old["mixed"])
            .IsRefused("--mixed-questions");
    }

    [Fact]
    public void NamedContrastsArePooledWithNewOnesAndAnFTestIsPassedOver()
    {
        var fresh = ResultFiles.Of(old["new/sub-3"], ["map", old.Bold(3), .. old.Design, .. Named]);
        var group = ResultFiles.Of(
            old["pooled"],
            "group",
            old["named/sub-1"],
            old["named/sub-2"],
            fresh.Folder,
            "--method",
            "glm"
        );
        Assert.Equal(["both", "diff"], Directory.GetDirectories(group["contrasts"]).Select(Path.GetFileName).Order());
        Assert.All(Directory.GetDirectories(group["contrasts"]), contrast =>
        {
            Assert.Equal(3, Value(contrast, "subjects"));
            Assert.Equal(2, Value(contrast, "effect"), 0.2);
        });
    }

    [Theory]
    [InlineData("contrast/sub-1")]
    [InlineData("two-sided")]
    [InlineData("named/sub-1/contrasts/any")]
    [InlineData("bids-named/maps/sub-1_task-a/contrasts/diff")]
    [InlineData("group-vote")]
    public void AFigureDrawsTheVoxelsThatWereMarked(string folder)
    {
        ToolRun.Of("figure", old[folder], "--dpi", "50", "--out", old["figure"]).Succeeds();
        var marked = new ResultFiles(old[folder]).Number("activeVoxels");
        Assert.InRange(marked, 18, 30);
        Assert.Equal(marked, new ResultFiles(old["figure"]).Number("drawnVoxels"));
    }

    [Fact]
    public void ARerunReplacesAResultWholeAndKeepsWhatWasEdited()
    {
        File.WriteAllText(old["named/sub-1/contrasts/diff/clusters.tex"], "Mine");
        var rerun = ResultFiles.Of(old["named/sub-1"], ["map", old.Bold(1), .. old.Design, .. Named]);
        Assert.Equal(2, Value(rerun["contrasts/diff"], "effect"), 0.2);
        Assert.False(Directory.Exists(rerun["contrasts/any"]));
        Assert.Equal("Mine", File.ReadAllText(rerun["edited-1/contrasts/diff/clusters.tex"]));
    }

    [Fact]
    public void ABidsFolderTakesANewSubjectAndCanBeMappedAgain()
    {
        string[] bids = ["bids", old["inputs/study"], old["bids-named"]];
        string[] map =
        [
            .. bids,
            "participant",
            "--contrast",
            "diff=A-B",
            "--f-test",
            "any=A,B",
            "--mask",
            old["inputs/mask.nii.gz"],
        ];
        var pooled = old["bids-named/group/task-a_desc-glm/contrasts/diff"];
        Assert.Equal(2, Value(pooled, "subjects"));
        foreach (
            var subjects in (string[][])
                [
                    ["3"],
                    ["1", "2"],
                ]
        )
        {
            ToolRun.Of([.. map, "--participant-label", .. subjects]).Succeeds();
            ToolRun.Of([.. bids, "group", "--group-method", "glm"]).Succeeds();
            Assert.Equal(3, Value(pooled, "subjects"));
            Assert.Equal(2, Value(pooled, "effect"), 0.2);
        }
    }

    [Theory]
    [InlineData("classifier", "1")]
    [InlineData("one-class", "0")]
    public void ModelsPredictAsTheyDid(string name, string probabilities)
    {
        ToolRun
            .Of("svm", "predict", "-b", probabilities, old["inputs/points.txt"], old[$"{name}.model"], old["labels"])
            .Succeeds();
        Assert.Equal(File.ReadAllText(old[$"{name}.labels"]), File.ReadAllText(old["labels"]));
    }

    public void Dispose() => old.Dispose();
}
