using System.Diagnostics;
using FmriSvm.IO.Files;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Bids;

/// <summary>Data sets with several images of one acquisition, with subjects who lack a condition, and with private paths.</summary>
public sealed class UnevenDatasetTests : InputTests
{
    public UnevenDatasetTests()
    {
        Files.Write("study/dataset_description.json", "{}");
        new PlantedScan().SaveEvents(Files["study/task-a_events.tsv"]);
    }

    [Fact]
    public void One_echo_of_each_run_is_mapped()
    {
        // The response grows with the echo's number, so the effect tells which was taken.
        foreach (var (run, echo) in new[] { (1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (2, 3) })
        {
            Add($"sub-1_task-a_run-{run}_echo-{echo}", new((ulong)run) { PerCent = _ => echo });
        }

        var map = new ResultFiles(Files["out/maps/sub-1_task-a"]);
        Bids().Succeeds().Error.Says("run-1_echo-2_bold.nii is taken");
        Assert.Equal(2, map.InPatch("effect"), 0.05);
        Assert.Equal(2, map.Summary["runs"].AsArray().Count);
        Assert.Single(Directory.GetDirectories(Files["out/maps"]));

        foreach (var (echo, time) in new[] { (1, "0.009"), (2, "0.018"), (3, "0.027") })
        {
            Files.Write($"study/task-a_echo-{echo}_bold.json", $$"""{"EchoTime": {{time}}}""");
        }

        Bids().Succeeds().Error.Says("nearest 30 ms");
        Assert.Equal(3, map.InPatch("effect"), 0.05);
        Files.Write("study/task-a_echo-1_bold.json", """{"EchoTime": 9}""");
        Bids().IsRefused("echo-1_bold.json", "seconds");
        Bids("--echo", "1").Succeeds();
        Assert.Equal(1, map.InPatch("effect"), 0.05);
        Bids("--echo", "4").IsRefused("no echo 4", "1, 2 and 3");
    }

    [Fact]
    public void Parts_and_reconstructions_of_one_acquisition_are_never_joined()
    {
        Array.ForEach(["", "_part-mag", "_part-phase", "_rec-moco", "_rec-phase"], more =>
            Add($"sub-1_task-a{more}", new())
        );
        Bids().Succeeds();
        string[] maps = [.. Directory.GetDirectories(Files["out/maps"]).Order(StringComparer.Ordinal)];
        Assert.Equal(["sub-1_task-a", "sub-1_task-a_rec-moco"], maps.Select(Path.GetFileName));
        Assert.All(maps, map => Assert.Single(new ResultFiles(map).Summary["runs"].AsArray()));
        Bids("--echo", "1").IsRefused("--echo needs");
    }

    [Fact]
    public void A_subject_who_lacks_a_condition_keeps_the_other_contrasts()
    {
        var whole = new PlantedScan();
        var partial = new PlantedScan(2) { Events = whole.Events.RemoveAll(e => e.Condition == "B") };
        Add("sub-1_task-a", partial);
        partial.SaveEvents(Files["study/sub-1/sub-1_task-a_events.tsv"]);
        Add("sub-2_task-a", whole);

        // A cluster's task sees one subject, and must decide as a run of all does.
        string[] question = ["--contrast", "a=A", "--contrast", "slips=B-A", "--f-test", "any=A,B"];
        Bids([.. question, "--participant-label", "1"])
            .Succeeds()
            .Error.Says("'slips=B-A' is left out", "no event of 'B'");
        Bids(question).Succeeds();
        Assert.Equal(3, new ResultFiles(Files["out/maps/sub-1_task-a/contrasts/a"]).InPatch("effect"), 0.06);
        Assert.Single(Directory.GetDirectories(Files["out/maps/sub-1_task-a/contrasts"]));
        Assert.Equal(-2, new ResultFiles(Files["out/maps/sub-2_task-a/contrasts/slips"]).InPatch("effect"), 0.06);

        Bids("--ignore-condition", "B").Succeeds();
        Bids("--contrast", "a=A", "--contrast", "typo=C-A").IsRefused("sub-1", "sub-2", "'C'");
    }

    [Theory]
    [InlineData("MNIPediatricAsym:res-2:cohort-2")]
    [InlineData("MNIPediatricAsym:cohort-2:res-02")]
    [InlineData("MNIPediatricAsym:res-2")]
    public void A_spaces_modifiers_count_in_any_order(string space)
    {
        Array.ForEach([1, 2], res =>
            Add($"sub-1_task-a_space-MNIPediatricAsym_cohort-2_res-{res}_desc-preproc", new())
        );
        Bids("--space", space).Succeeds();
        Assert.EndsWith(
            "cohort-2_res-2",
            Assert.Single(Directory.GetDirectories(Files["out/maps"])),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void What_is_shared_does_not_say_where_the_data_lie()
    {
        // The first subject gets a warning about a missing file, and the second an error.
        Add("sub-1_task-a_space-MNI152NLin2009cAsym_desc-preproc", new());
        var broken = Files.Write("study/sub-2/func/sub-2_task-a_space-MNI152NLin2009cAsym_desc-preproc_bold.nii", "no");
        IEnumerable<string> Telling(string output) =>
            Directory
                .GetFiles(Files[output], "*", SearchOption.AllDirectories)
                .Where(file => File.ReadAllText(file).Contains(Files.Folder.Split(' ')[^1], StringComparison.Ordinal))
                .Select(file => Path.GetRelativePath(Files[output], file));

        Bids().IsRefused(broken);
        Assert.Equal(["maps/sub-1_task-a_space-MNI152NLin2009cAsym/summary.json"], Telling("out"));
        File.ReadAllText(Files["out/index.html"]).Says("study/sub-2/func");
        var sidecar = JsonFile.Read(Directory.GetFiles(Files["out/sub-1/func"], "*.json")[0]);
        Assert.True(
            File.Exists(Files[sidecar.Text("SpatialReference").Replace("bids::", "out/", StringComparison.Ordinal)])
        );

        // Paths are recorded as they were given, so relative ones leave no trace at all.
        string[] relative = [ToolRun.Assembly, "bids", "study", "near", "participant", "--method", "glm"];
        ToolRun
            .Outside(new ProcessStartInfo("dotnet", relative) { WorkingDirectory = Files.Folder })
            .IsRefused("sub-2");
        Assert.True(File.Exists(Files["near/maps/sub-1_task-a_space-MNI152NLin2009cAsym/report.html"]));
        Assert.Empty(Telling("near"));
    }

    private void Add(string entities, PlantedScan scan) =>
        scan.SaveImage(Files[$"study/{entities.Split('_')[0]}/func/{entities}_bold.nii"]);

    private ToolRun Bids(params string[] options) =>
        ToolRun.Of([
            "bids",
            Files["study"],
            Files["out"],
            "participant",
            "--method",
            "glm",
            "--no-report",
            "--no-components",
            "--quiet",
            .. options,
        ]);
}
