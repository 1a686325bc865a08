using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Tables;

namespace FmriSvm.Tests.Rest;

/// <summary>Rest and connectivity in `fmrisvm bids`, on six subjects with two runs each. In every run, the first and the last region share a course.</summary>
public class RestBidsTests : RestTests
{
    public RestBidsTests()
    {
        Directory.CreateDirectory(Files["study"]);
        Files.Write("study/dataset_description.json", """{"Name": "Boxes", "BIDSVersion": "1.9.0"}""");
        EventTable.Write(
            Files["study/task-a_events.tsv"],
            [.. Enumerable.Range(0, 12).Select(k => new TaskEvent(4 + (12 * k), 3, k % 2 == 0 ? "A" : "B"))]
        );
        for (var k = 0; k < 12; k++)
        {
            var (subject, course) = ($"sub-{1 + (k / 2)}", Noise(70 + (ulong)k, 80));
            Scan(
                $"study/{subject}/func/{subject}_task-a_run-0{1 + (k % 2)}_bold.nii",
                80,
                (v, t) => RegionOf(v) % 3 == 0 && Box.IndexOf(v).Y < 4 ? 6 * course[t] : 0,
                seed: (ulong)k + 1
            );
        }
    }

    [Fact]
    public void Matrices_and_cleaned_runs_get_XCP_Ds_names_and_each_group_its_own_folder()
    {
        string[] connect = ["--connect", "--atlas", Atlas(), "--keep-global-signal"];
        Bids("participant", [.. connect, "--save-cleaned"]);
        Bids("group", connect);
        Bids("group", "--measure", "reho");

        string[] endings =
        [
            "seg-atlas_stat-pearsoncorrelation_relmat.tsv",
            "seg-atlas_stat-mean_timeseries.tsv",
            "stat-alff_boldmap.nii.gz",
            "run-02_desc-denoised_bold.nii.gz",
            "run-02_design.tsv",
        ];
        Assert.All(endings, ending => Assert.True(File.Exists(Files[$"out/sub-1/func/sub-1_task-a_{ending}"]), ending));
        var edges = Group("connectivityCalibrated");
        Assert.Equal([0, 0, 1, 0, 0, 0], edges.Column("edges.tsv", "active"));
        Assert.Equal("Kendall's W", (string)Group("rehoCalibrated").Summary["effectUnit"]);

        // The copies serve as another tool's would, and a cleaned run loses nothing more.
        var copies = Directory
            .GetFiles(Files["out"], "sub-*_relmat.tsv", SearchOption.AllDirectories)
            .Order(StringComparer.Ordinal);
        Assert.Equal(edges.Column("edges.tsv", "z"), Run(["group", .. copies, "--no-report"]).Column("edges.tsv", "z"));
        var again = Run([
            "connect",
            .. Directory.GetFiles(Files["out/sub-1/func"], "*_desc-denoised_bold.nii.gz"),
            .. connect[1..],
            "--no-report",
        ]);
        Assert.Equal(
            new ResultFiles(Files["out/maps/sub-1_task-a_desc-connectivity"]).Number("degreesOfFreedom"),
            again.Number("degreesOfFreedom")
        );
    }

    [Fact]
    public void Group_ica_and_dual_regression_lie_side_by_side()
    {
        Bids("participant", "--networks", "--components", "2");
        Bids("group", "--networks", "--group-components", "1");
        string[] dual = ["--networks", "--maps", Group("networksGica").Folder];
        Bids("participant", dual);
        Bids("group", dual);

        var marked = new ResultFiles(Group("dualregressionCalibrated")["contrasts/network-1"]).Image("active", Box);
        Assert.InRange(marked.Where((_, v) => RegionOf(v) % 3 == 0 && Box.IndexOf(v).Y < 4).Sum(), 90, 96);
        Assert.InRange(marked.Sum(), 90, 106);
        File.ReadAllText(Files["out/index.html"]).NeverSays("out of date");
    }

    [Fact]
    public void A_tasks_runs_give_interactions_and_beta_series()
    {
        Bids("participant", "--seed", "0,3,3", "--contrast", "A-B", "--method", "glm");
        Bids("participant", "--connect", "--atlas", Atlas(), "--condition", "A");
        Bids("group");
        Bids("group", "--connect");

        ((string)Group("calibrated").Summary["question"]["text"]).Says("change of coupling");
        ((string)Group("connectivityCalibrated").Summary["question"]["text"]).Says("beta series of “A”");
    }

    private ResultFiles Group(string label) => new(Files[$"out/group/task-a_desc-{label}"]);

    private void Bids(string level, params string[] options) =>
        ToolRun
            .Of(["bids", Files["study"], Files["out"], level, .. options, "--no-report", "--threads", "1", "--quiet"])
            .Succeeds();
}
