using FmriSvm.Imaging.Designs;

namespace FmriSvm.Tests.Inputs;

/// <summary>Which rows of an events table form which condition. In the patch, A responds by 3% and B by 1%.</summary>
public class ConditionTests : InputTests
{
    private static readonly PlantedScan Scan = new() { Noise = 1 };

    [Theory]
    [InlineData("1 2", "1.0 2.0", "1-2")]
    [InlineData("1 2", "1.0 2.0", "1.0-2.0")]
    [InlineData("1.0 2.0", "1.0 2.0", "x=1-2")]
    [InlineData("ｇｏ stop", "go stop", "go-stop")]
    [InlineData("01 02", "1 2", "1-2")]
    [InlineData("Face House", "face house", "face-house")]
    [InlineData("go_left stop", "Go_Left stop.", "x=go_left-stop")]
    public void AConditionThatRunsSpellDifferentlyIsOne(string first, string second, string contrast)
    {
        string[] Run(string names, ulong seed) =>
            Save(Scan with { Seed = seed }, $"run{seed}", e => names.Split(' ')[e.Condition[0] - 'A']);
        var (one, two) = (Run(first, 1), Run(second, 2));
        var spelt = Map([one[0], two[0], "--events", one[2], two[2], "--contrast", contrast]);
        var z = (contrast.Contains('=') ? new(spelt["contrasts/x"]) : spelt).InPatch("z");

        (one, two) = (Run("A B", 1), Run("A B", 2));
        Assert.Equal(Map([one[0], two[0], "--events", one[2], two[2], "--contrast", "A-B"]).InPatch("z"), z, 1e-3);
    }

    [Fact]
    public void TwoSpellingsInOneTableAreRefusedUnlessBothAreAskedAbout()
    {
        var files = Save(Scan, "x", e => e.Condition == "A" ? "word" : "WORD");
        ToolRun
            .Of(SmallScan.Map(Files, [.. files, "--condition", "word"]))
            .IsRefused("'word' and 'WORD'", "one condition or two");
        Assert.Equal(2, Map([.. files, "--contrast", "word-WORD"]).InPatch("effect"), 0.1);
    }

    [Theory]
    [InlineData("n/a")]
    [InlineData("")]
    [InlineData("none")]
    public void TrialsWithoutANameAreNeitherTaskNorBaseline(string name)
    {
        var result = Map(Save(Scan, "x", e => e.Condition == "B" ? name : e.Condition));
        Assert.Equal(3, result.InPatch("effect"), 0.1);
        result.Warnings.Says("nuisance regressor", "--ignore-condition");
    }

    [Theory]
    [InlineData("rest")]
    [InlineData("Fixation")]
    [InlineData("off")]
    public void RowsOfRestAreNoPartOfTheTaskEvenIfTheyLeaveGaps(string name)
    {
        var still = Scan with { PerCent = condition => condition == "A" ? 3 : 0 };
        Assert.Equal(3, Map(Save(still, "x", e => e.Condition == "B" ? name : "A")).InPatch("effect"), 0.1);
    }

    [Fact]
    public void AMisspeltNameToIgnoreIsRefusedAndOneThatOnlySomeRunsHaveIsNot()
    {
        var (one, two) = (Save(Scan, "run1", e => e.Condition), Save(Scan with { Seed = 2 }, "run2", _ => "A"));
        string[] files = [one[0], two[0], "--events", one[2], two[2], "--ignore-condition"];
        ToolRun.Of(SmallScan.Map(Files, [.. files, "BB"])).IsRefused("'BB'", "--ignore-condition", "'A', 'B'");
        Assert.Equal("A", $"{Map([.. files, "B"]).Summary["question"]["conditions"].AsArray().Single()}");
    }

    [Theory]
    [InlineData("run", "1 1 2 2", "10 50 90 130", true)]
    [InlineData("Run Number", "1 1 2 2", "10 50 10 50", true)]
    [InlineData("subject", "a a b b", "10 50 12 52", true)]
    [InlineData("subject", "cat dog cat dog", "10 50 90 130", false)]
    [InlineData("run", "1 1.0 1 n/a", "10 50 90 130", false)]
    public void ATableOfSeveralRunsIsRefused(string column, string values, string onsets, bool refused)
    {
        var rows = values.Split(' ').Zip(onsets.Split(' '), (value, onset) => $"{onset}\t10\t{value}\n");
        var events = Files.Write("events.tsv", $"onset\tduration\t{column}\n{string.Concat(rows)}");
        var run = ToolRun.Of(SmallScan.Map(Files, Scan.SaveImage(Files["bold.nii"]), "--events", events));
        Assert.Equal(
            (refused ? 2 : 0, refused),
            (run.Code, run.Error.Contains("several runs", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void AColumnNamedWeightGivesTheHeightsUnlessItIsAModulator()
    {
        var signed = Scan with { PerCent = condition => condition == "A" ? 2 : -2 };
        string Events(string column) =>
            Files.Write(
                "events.tsv",
                $"onset,duration,trial_type,{column}\n"
                    + string.Concat(signed.Events.Select(e => $"{e.Onset},14,load,{(e.Condition == "A" ? 1 : -1)}\n"))
            );
        var bold = signed.SaveImage(Files["bold.nii"]);
        Assert.Equal(2, Map([bold, "--events", Events("weight")]).InPatch("effect"), 0.1);
        Assert.Equal(
            2,
            Map([bold, "--events", Events("weight"), "--modulator", "weight", "--condition", "load:weight"])
                .InPatch("effect"),
            0.1
        );
        Map([bold, "--events", Events("amplitude")]).Warnings.Says("'amplitude' is not used", "modulation");
    }

    [Theory]
    [InlineData("calibrated", "A-B", 2)]
    [InlineData("glm", "A-B", 2)]
    [InlineData("calibrated", "A-2*B", 1)]
    [InlineData("glm", "(A+B)/2", 2)]
    public void ConditionsWithARunEachAreComparedBetweenTheRuns(string method, string contrast, double effect)
    {
        var result = ResultFiles.Of(
            Files["out"],
            ["map", .. ARunEach(Scan), "--contrast", contrast, "--method", method, "--no-report"]
        );
        Assert.Equal(effect, result.InPatch("effect"), 0.06);
        Assert.Equal(1, result.InPatch("active"));
        result.Warnings.Says("compared between runs");
    }

    [Theory]
    [InlineData("calibrated")]
    [InlineData("glm")]
    public void AResponseThatSuchRunsShareIsNeitherADifferenceNorNoise(string method)
    {
        ResultFiles Mapped(double perCent) =>
            ResultFiles.Of(
                Files["out"],
                [
                    "map",
                    .. ARunEach(Scan with { PerCent = _ => perCent }),
                    "--contrast",
                    "A-B",
                    "--method",
                    method,
                    "--onset-shift",
                    "0",
                    "--no-report",
                ]
            );
        var without = Mapped(0);
        var (z, variance) = (without.InPatch("z"), without.InPatch("variance"));
        var with = Mapped(3);
        Assert.Equal(z, with.InPatch("z"), 0.05);
        Assert.Equal(1, with.InPatch("variance") / variance, 0.02);
    }

    [Fact]
    public void AnFTestThatCannotEstimateOneOfItsContrastsIsRefused() =>
        ToolRun.Of(SmallScan.Map(Files, [.. ARunEach(Scan), "--f-test", "x=A-B"])).IsRefused("different runs");

    /// <summary>Two runs of A and one of B, which differ in their number of blocks.</summary>
    private string[] ARunEach(PlantedScan scan)
    {
        string[][] runs =
        [
            .. "AAB".Select(
                (name, r) =>
                    (
                        scan with
                        {
                            Seed = (ulong)r,
                            Events = [.. scan.Events.Skip(r).Select(e => e with { Condition = $"{name}" })],
                        }
                    ).Save(Files[$"run{r}"])
            ),
        ];
        return [.. runs.Select(run => run[0]), "--events", .. runs.Select(run => run[2])];
    }

    private string[] Save(PlantedScan scan, string stem, Func<TaskEvent, string> name) =>
        [
            scan.SaveImage(Files[$"{stem}_bold.nii"]),
            "--events",
            (scan with { Events = [.. scan.Events.Select(e => e with { Condition = name(e) })] }).SaveEvents(
                Files[$"{stem}_events.tsv"]
            ),
        ];

    private ResultFiles Map(string[] args) =>
        ResultFiles.Of(Files["out"], ["map", .. args, "--method", "glm", "--no-report"]);
}
