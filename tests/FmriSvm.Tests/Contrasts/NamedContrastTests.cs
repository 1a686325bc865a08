using System.Globalization;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Contrasts;

/// <summary>In the planted scan, A responds by 3% and B by 1%.</summary>
public class NamedContrastTests : InputTests
{
    private static readonly Mask Box = PlantedScan.Box;

    [Theory]
    [InlineData("calibrated")]
    [InlineData("glm")]
    [InlineData("adaptive")]
    public void Each_contrast_has_its_planted_effect_and_one_report_leads_to_all(string method)
    {
        var map = Map(
            new() { Noise = 2 },
            "--method",
            method,
            "--contrast",
            "diff=A-B",
            "--contrast",
            "tilt=A-2*B",
            "--contrast",
            "mean=A+B",
            "--f-test",
            "any=A,B"
        );
        foreach (var (name, effect) in new[] { ("diff", 2), ("tilt", 1), ("mean", 2) })
        {
            Assert.Equal(effect, Part(map, name).InPatch("effect"), 0.08);
            Assert.Equal(1, Part(map, name).InPatch("active"), 0.1);
            File.ReadAllText(map["report.html"]).Says($"href=\"contrasts/{name}/report.html\"");
            File.ReadAllText(Part(map, name)["report.html"]).Says("href=\"../../report.html\"", $"<title>{name}: ");
        }

        Assert.Equal(1, Part(map, "any").InPatch("active"));
        Part(map, "any").Methods.Says("whether any of “A” and “B” differs from zero");
        Part(map, "tilt").Report.Says("The contrast “A - 2*B”");
        Assert.False(File.Exists(map["active.nii.gz"]));
    }

    [Theory]
    [InlineData("calibrated")]
    [InlineData("glm")]
    public void A_contrast_has_the_same_map_alone_and_among_others_on_any_number_of_threads(string method)
    {
        var alone = Map(new(), "--method", method, "--contrast", "A-B");
        string[] among =
        [
            "map",
            .. new PlantedScan().Save(Files["scan"]),
            "--method",
            method,
            "--contrast",
            "b=B",
            "--contrast",
            "diff=A-B",
        ];
        var (one, several) = (Part(ResultFiles.Of(Files["one"], among), "diff"), Part(new(Files["several"]), "diff"));
        ToolRun.Of([.. among, "--threads", "3", "--out", Files["several"]]).Succeeds();
        foreach (var image in new[] { "active", "z", "effect", "variance", "q" })
        {
            Assert.Equal(alone.Image(image, Box), one.Image(image, Box), (a, b) => Math.Abs(a - b) < 1e-3);
            Assert.Equal(one.Image(image, Box), several.Image(image, Box));
        }
    }

    [Fact]
    public void All_contrasts_share_the_lag()
    {
        var scan = new PlantedScan();
        var early = (scan with { Events = [.. scan.Events.Select(e => e with { Onset = e.Onset - 4 })] }).SaveEvents(
            Files["early.tsv"]
        );
        var map = ResultFiles.Of(
            Files["map"],
            "map",
            scan.SaveImage(Files["bold.nii"]),
            "--events",
            early,
            "--contrast",
            "a=A",
            "--contrast",
            "b=B",
            "--f-test",
            "any=A,B"
        );
        Assert.All([map, Part(map, "a"), Part(map, "b"), Part(map, "any")], result =>
            Assert.Equal(4, result.Number("measures.lag"))
        );
        Assert.Equal(1, Part(map, "b").InPatch("effect"), 0.05);
    }

    [Theory]
    [InlineData("load=2", "2*x", "load=2-2*x")]
    [InlineData("1", "2", "1-2")]
    [InlineData("go-left", "stop", "go-left - stop")]
    public void A_contrast_of_oddly_named_conditions_is_no_named_one(string a, string b, string text)
    {
        var scan = new PlantedScan { PerCent = name => name == a ? 3 : 1 };
        var map = Map(
            scan with
            {
                Events = [.. scan.Events.Select(e => e with { Condition = e.Condition == "A" ? a : b })],
            },
            "--contrast",
            text
        );
        Assert.Equal(2, map.InPatch("effect"), 0.08);
        Assert.Equal(-1, (double)map.Summary["parameters"]["files"]["paradigm"]["contrast"]["weights"][b]);
    }

    [Fact]
    public void A_contrast_without_a_name_goes_into_the_folder_itself()
    {
        var map = Map(new(), "--contrast", "b=B", "--contrast", "A-2*B");
        Assert.Equal(1, map.InPatch("effect"), 0.08);
        map.Report.Says("Contrast b");
    }

    [Theory]
    [InlineData("calibrated")]
    [InlineData("glm")]
    [InlineData("adaptive")]
    public void A_two_sided_map_keeps_the_sign(string method)
    {
        var map = Map(new(), "--method", method, "--two-sided", "--contrast", "up=A-B", "--contrast", "down=B-A");
        var (up, down) = (Part(map, "up"), Part(map, "down"));
        Assert.Equal((1, -1), (up.InPatch("sign"), down.InPatch("sign")));
        Assert.Equal(-2, down.InPatch("effect"), 0.08);
        Assert.True(down.InPatch("z") < -5 && down.Column("clusters.tsv", "peak_zstat")[0] < -5);
        Assert.Equal(up.Image("active", Box), down.Image("active", Box));
        down.Warnings.NeverSays("empty");
        down.Methods.Says("two-sided", "0.025");
        if (method != "adaptive")
        {
            Assert.Equal(down.Image("active", Box), down.Image("q", Box).Select(q => q <= 0.05 ? 1f : 0));
        }
    }

    [Fact]
    public void A_modulator_has_its_planted_slope_and_leaves_the_mean_response_as_it_was()
    {
        double[] times = [1, 4, 2, 5, 3, 3];
        var scan = new PlantedScan { PerCent = _ => 1 };
        var image = (
            scan with
            {
                Events = [.. scan.Events.Zip(times, (e, rt) => e with { Amplitude = 2 + (0.5 * (rt - 3)) })],
            }
        ).SaveImage(Files["bold.nii"]);
        string Events(string column) =>
            Files.Write(
                "events.tsv",
                $"onset\tduration\ttrial_type\t{column}\n"
                    + string.Concat(
                        scan.Events.Zip(times, (e, rt) =>
                            string.Create(
                                CultureInfo.InvariantCulture,
                                $"{e.Onset}\t{e.Duration}\tgo\t{(e.Onset > 170 ? "n/a" : rt)}\n"
                            )
                        )
                    )
            );
        string[] command = ["map", image, "--events", Events("rt"), "--modulator", "rt"];
        var map = ResultFiles.Of(Files["map"], [.. command, "--contrast", "slope=go:rt", "--contrast", "mean=go"]);
        Assert.Equal(0.5, Part(map, "slope").InPatch("effect"), 0.03);
        Assert.Equal(2, Part(map, "mean").InPatch("effect"), 0.05);
        map.Warnings.Says("no value for 1 of 6 events");

        var all = ResultFiles.Of(Files["all"], command);
        Assert.Equal(2, all.InPatch("effect"), 0.05);
        all.Warnings.Says("no contrast asks about them");
        ToolRun
            .Of([.. command, "--modulator", "stop:rt", "--out", Files["none"]])
            .IsRefused("'stop:rt' varies in no run");
        ToolRun.Of([.. command, "--modulator", "modulation", "--out", Files["none"]]).IsRefused("each event's height");
    }

    [Fact]
    public void A_rerun_replaces_the_earlier_contrasts_and_a_failed_one_keeps_them()
    {
        var map = Map(new(), "--contrast", "a=A", "--contrast", "b=B", "--method", "glm");
        var notes = Files.Write(map["contrasts/a/notes.txt"], "mine");
        ToolRun
            .Of(["map", .. new PlantedScan().Save(Files["scan"]), "--contrast", "c=C", "--out", map.Folder])
            .IsRefused("'C'");
        Assert.Equal(1, Part(map, "b").InPatch("effect"), 0.05);

        Map(new(), "--contrast", "diff=A-B", "--method", "glm");
        Assert.Equal(["a", "diff"], Directory.GetDirectories(map["contrasts"]).Select(Path.GetFileName).Order());
        Assert.Equal([notes], Directory.GetFiles(map["contrasts/a"]));
    }

    [Theory]
    [InlineData("--contrast A-B --contrast B-A", "need a name each")]
    [InlineData("--contrast d=A --contrast D=B", "Two contrasts are named")]
    [InlineData("--contrast ../up=A", "cannot name a contrast")]
    [InlineData("--contrast d=A,B", "--f-test")]
    [InlineData("--f-test A,B", "needs a name")]
    [InlineData("--contrast d=A --condition B", "cannot be used together")]
    [InlineData("--f-test d=A --condition B", "not both")]
    [InlineData("--two-sided --negative", "without --negative")]
    [InlineData("--modulator rt", "no column 'rt'")]
    public void An_impossible_question_is_refused(string options, string cause) =>
        ToolRun
            .Of(["map", .. new PlantedScan().Save(Files["scan"]), .. options.Split(' '), "--out", Files["map"]])
            .IsRefused(cause);

    [Fact]
    public void A_group_combines_each_contrast_and_refuses_to_pool_different_ones()
    {
        string[] maps =
        [
            .. Enumerable
                .Range(1, 4)
                .Select(s =>
                    ResultFiles
                        .Of(
                            Files[$"sub-{s}"],
                            [
                                "map",
                                .. new PlantedScan((ulong)s).Save(Files["scan"]),
                                "--method",
                                "glm",
                                "--no-report",
                                "--contrast",
                                "sub-add=A-B",
                                "--contrast",
                                "tilt=A-2*B",
                                "--f-test",
                                "any=A,B",
                            ]
                        )
                        .Folder
                ),
        ];
        var group = ResultFiles.Of(Files["group"], ["group", .. maps, "--method", "glm"]);
        Assert.Equal(2, Part(group, "sub-add").InPatch("effect"), 0.05);
        Assert.Equal(1, Part(group, "tilt").InPatch("effect"), 0.05);
        Assert.Equal("sub-1", $"{Part(group, "sub-add").Summary["subjects"][0]["name"]}");
        group.Warnings.Says("'any' is not combined");
        Assert.Equal(
            1,
            Part(ResultFiles.Of(Files["ica"], ["group", .. maps, "--method", "gica", "--contrast", "tilt"]), "tilt")
                .InPatch("active")
        );
        ToolRun
            .Of(
                "group",
                $"{maps[0]}/contrasts/tilt",
                $"{maps[1]}/contrasts/sub-add",
                "--method",
                "glm",
                "--out",
                Files["none"]
            )
            .IsRefused("different questions", "A - 2*B");
    }

    private static ResultFiles Part(ResultFiles result, string name) => new(result[$"contrasts/{name}"]);

    private ResultFiles Map(PlantedScan scan, params string[] options) =>
        ResultFiles.Of(Files["map"], ["map", .. scan.Save(Files["scan"]), .. options]);
}
