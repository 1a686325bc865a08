using FmriSvm.IO.Files;

namespace FmriSvm.Tests.Inputs;

/// <summary>A new result never costs users what they wrote into the last one.</summary>
public class EditedFileTests : InputTests
{
    [Fact]
    public void EachEditedFileIsKeptAndNamedAndNoOtherIs()
    {
        string[] map =
        [
            "map",
            .. new PlantedScan().Save(Files["x"]),
            "--contrast",
            "A",
            "--contrast",
            "diff=A-B",
            "--out",
            Files["out"],
        ];
        ToolRun.Of(map).Succeeds();
        ToolRun.Of([.. map, "--fdr", "0.01"]).Succeeds().Error.NeverSays("edited");

        foreach (
            var (round, name) in new[] { (1, "methods.txt"), (2, "contrasts/diff/clusters.tex"), (3, "methods.txt") }
        )
        {
            File.WriteAllText(Files[$"out/{name}"], $"edit {round}");
            ToolRun.Of(map).Succeeds().Error.Says(Files[$"out/edited-{round}/{name}"]);
            Assert.Equal(
                $"edit {round}",
                File.ReadAllText(
                    Assert.Single(Directory.GetFiles(Files[$"out/edited-{round}"], "*", SearchOption.AllDirectories))
                )
            );
            File.ReadAllText(Files[$"out/{name}"]).NeverSays("edit ");
        }
    }

    [Fact]
    public void AnEditedFigureIsKeptAndNamed()
    {
        var map = ResultFiles.Of(Files["map"], ["map", .. new PlantedScan().Save(Files["x"]), "--no-report"]);
        var figure = ResultFiles.Of(Files["figure"], "figure", map.Folder);
        File.WriteAllText(figure["slices.svg"], "mine");
        ToolRun.Of("figure", map.Folder, "--out", figure.Folder).Succeeds().Error.Says(figure["edited-1/slices.svg"]);
        Assert.Equal("mine", File.ReadAllText(figure["edited-1/slices.svg"]));
    }

    [Fact]
    public void AnEditedJobScriptIsKeptAndAnUntouchedOneIsNot()
    {
        new PlantedScan().Save(Files["raw/sub-1/func/sub-1_task-a"]);
        Files.Write("raw/dataset_description.json", "{}");
        string[] bids = ["bids", Files["raw"], Files["out"], "participant", "--slurm"];
        ToolRun.Of(bids).Succeeds();
        ToolRun.Of([.. bids, "--fdr", "0.01"]).Succeeds().Error.NeverSays("edited");
        File.AppendAllText(Files["out/code/slurm/participant.sbatch"], "echo mine\n");
        ToolRun.Of(bids).Succeeds().Error.Says("edited-1");
        File.ReadAllText(Assert.Single(Directory.GetFiles(Files["out/code/slurm/edited-1"]))).Says("echo mine");
    }

    [Fact]
    public void AResultWithoutChecksumsKeepsTheTextThatWouldChange()
    {
        string[] map = ["map", .. new PlantedScan().Save(Files["x"]), "--out", Files["out"]];
        ToolRun.Of(map).Succeeds();
        File.WriteAllText(Files["out/methods.txt"], "mine");
        var summary = JsonFile.Read(Files["out/summary.json"]);
        summary.Remove("checksums");
        JsonFile.Write(Files["out/summary.json"], summary);

        ToolRun.Of(map).Succeeds();
        Assert.Equal("mine", File.ReadAllText(Assert.Single(Directory.GetFiles(Files["out/edited-1"]))));
    }
}
