using static FmriSvm.Tests.Releases.Release;

namespace FmriSvm.Tests.Releases;

/// <summary>What users stored with the first release still opens, and means what it meant.</summary>
public sealed class VersionOneTests : IDisposable
{
    private readonly Release old = new("v1");

    [Fact]
    public void HalvedContrastEffectsAreReadAtTheRightScaleBesideNewOnes()
    {
        Assert.Equal(1, Value(old["contrast/sub-1"], "effect"), 0.1);
        var fresh = ResultFiles.Of(
            old["new/sub-4"],
            ["map", old.Bold(1), .. old.Design, "--contrast", "A-B", "--method", "adaptive"]
        );
        Assert.Equal(3, fresh.Number("formatVersion"));

        // These are two maps of one scan, so with a second subject they make the same group only if both are read alike.
        string Pair(string name, string map) =>
            ResultFiles.Of(old[name], "group", map, old["contrast/sub-2"], "--method", "glm").Folder;
        var (ofOld, mixed) = (Pair("old-pair", old["contrast/sub-1"]), Pair("mixed-pair", fresh.Folder));
        Assert.Equal(2, Value(mixed, "effect"), 0.2);
        Assert.Equal(1, Value(ofOld, "effect") / Value(mixed, "effect"), 0.01);
        Assert.Equal(1, Value(ofOld, "score") / Value(mixed, "score"), 0.01);
    }

    [Fact]
    public void OtherEffectsAreReadAsTheyAre()
    {
        var fresh = ResultFiles.Of(
            old["new/sub-4"],
            ["map", old.Bold(2), .. old.Design, "--condition", "A", "--method", "glm"]
        );
        var pair = ResultFiles.Of(old["pair"], "group", old["glm"], fresh.Folder, "--method", "glm");
        Assert.Equal(3, Value(pair.Folder, "effect"), 0.2);
    }

    [Fact]
    public void TheirQuestionsAreKnown() =>
        ToolRun
            .Of("group", old["glm"], old["contrast/sub-2"], "--method", "glm", "--out", old["mixed"])
            .IsRefused("“A” minus “B”");

    [Fact]
    public void EveryMapAndGroupCanBeEvaluatedAndEveryImageRead()
    {
        string[] maps =
        [
            "group-glm",
            "group-vote",
            "contrast/sub-1",
            "contrast/sub-3",
            "glm",
            "docsvm",
            "ica",
            "pica",
            "rest",
            "model-free",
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
        Assert.All(Directory.GetFiles(old.Folder, "*.nii.gz", SearchOption.AllDirectories), image =>
            ToolRun.Of("info", image).Succeeds()
        );
    }

    [Fact]
    public void ANewResultReplacesAnOldOneWhole()
    {
        var replaced = ResultFiles.Of(
            old["contrast/sub-1"],
            ["map", old.Bold(1), .. old.Design, "--method", "glm", "--no-report"]
        );
        Assert.False(File.Exists(replaced["probability.nii.gz"]) || File.Exists(replaced["report.html"]));
    }

    [Fact]
    public void ABidsFolderIsCombinedAtTheRightScaleAndCanBeMappedAgain()
    {
        string[] bids = ["bids", old["inputs/study"], old["bids"]];
        ToolRun.Of([.. bids, "group", "--participant-label", "1", "2"]).Succeeds();
        Assert.Equal(2, Value(old["bids/group/task-a_desc-calibrated"], "effect"), 0.2);

        string[] again =
        [
            .. bids,
            "participant",
            "--contrast",
            "A-B",
            "--mask",
            old["inputs/mask.nii.gz"],
            "--method",
            "glm",
        ];
        ToolRun.Of(again).Succeeds();
        ToolRun.Of([.. again, "--slurm"]).Succeeds();
        Assert.Equal(2, Value(old["bids/maps/sub-1_task-a"], "effect"), 0.2);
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
