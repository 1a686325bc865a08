using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Groups;

/// <summary>Who counts as a subject, and which maps may be pooled.</summary>
public class PoolingTests : InputTests
{
    private ulong maps;

    [Theory]
    [InlineData("--contrast A-B", "--contrast B-A")]
    [InlineData("--condition A", "--condition B")]
    [InlineData("--condition A", "--condition A --negative")]
    [InlineData("--condition A", "--contrast A-B")]
    [InlineData("--condition A", "--drift cosine")]
    [InlineData("--ignore-condition A", "--ignore-condition B")]
    [InlineData("--seed 9,18,3", "--seed 27,6,3")]
    public void DifferentQuestionsAreRefusedByNameUnlessMeant(string first, string second)
    {
        string[] group = ["group", Map("sub-1", first), Map("sub-2", first), Map("sub-3", second), "--method", "glm"];
        ToolRun
            .Of([.. group, "--out", Files["out"]])
            .IsRefused("different questions", group[1], group[3], "--mixed-questions");
        ResultFiles.Of(Files["out"], [.. group, "--mixed-questions"]).Warnings.Says("different questions");
    }

    [Theory]
    [InlineData("--contrast A-B", "--contrast B-A --negative")]
    [InlineData("--condition A B", "--condition B A")]
    [InlineData("--condition A B", "--drift cosine")]
    [InlineData("--condition A", "--ignore-condition B")]
    [InlineData("--seed 9,18,3", "--seed 9,18,3 --seed-radius 4")]
    public void OneQuestionInTwoSpellingsIsPooled(string first, string second) =>
        Assert.Equal(
            "",
            ResultFiles
                .Of(Files["out"], "group", Map("sub-1", first), Map("sub-2", second), "--method", "glm", "--no-report")
                .Warnings
        );

    [Fact]
    public void TheSidesOfAComparisonMayDifferAndEachMustAgree()
    {
        string[] folders = [.. from k in "123" from side in "AB" select Map($"sub-{k}_{side}x", $"--condition {side}")];
        var table = Files.Write(
            "table.csv",
            "map,participant_id,side\n"
                + string.Concat(folders.Select(Path.GetFileName).Select(name => $"{name},{name[..5]},{name[6]}\n"))
        );
        string[] group =
        [
            "group",
            .. folders,
            "--method",
            "glm",
            "--participants",
            table,
            "--compare",
            "side",
            "A",
            "B",
            "--paired",
        ];
        var result = ResultFiles.Of(Files["out"], group);
        Assert.Equal(2, result.InPatch("effect"), 0.05);
        result.Report.Says("the response to “A” in “A”, and the response to “B” in “B”");

        Map("sub-3_Bx", "--contrast A-B");
        ToolRun.Of([.. group, "--out", Files["out"]]).IsRefused("different questions", "sub-3_Bx");
    }

    [Theory]
    [InlineData("sub-con_01 sub-con_02 sub-pat_01", 3, true)]
    [InlineData("sub-con-1 sub-con-2 sub-con-3", 3, true)]
    [InlineData("sub-01_1 sub-01_2 sub-02_1", 2, true)]
    [InlineData("sub-01_ses-1 sub-01_run1 sub-02", 2, false)]
    [InlineData("sub-müller sub-möller sub-meier", 3, false)]
    public void SubjectsAreCountedAloud(string names, int subjects, bool warns)
    {
        var run = ToolRun
            .Of([
                "group",
                .. names.Split(' ').Select(name => Map(name)),
                "--method",
                "glm",
                "--quiet",
                "--no-report",
                "--out",
                Files["out"],
            ])
            .Succeeds();
        run.Out.Says($"{subjects} subjects with 3 maps");
        Assert.Equal(warns, run.Error.Contains("--participants", StringComparison.Ordinal));
    }

    [Fact]
    public void LevelsAreOneWhateverTheirCaseAndMayBeginWithADigit()
    {
        var table = Files.Write(
            "table.tsv",
            "participant_id\tsex\tfield\n1\tm\t3T\n2\tM\t7T\n3\tm\t3t\n4\tf\t7T\n5\tF\t3T\n6\tf.\t3T\n"
        );
        string[] group =
        [
            "group",
            .. "123456".Select(k => Map($"sub-0{k}")),
            "--method",
            "glm",
            "--participants",
            table,
            "--out",
            Files["out"],
        ];
        var run = ToolRun.Of([.. group, "--compare", "sex", "M", "f", "--covariate", "field"]).Succeeds();
        run.Out.Says("6 subjects", "sex: 3 m, 3 f", "field: 4 3T, 2 7T");
        run.Error.Says("'m' and 'M'", "'3T' and '3t'");
        Assert.Equal(3, new ResultFiles(Files["out"]).Number("measures.degreesOfFreedom"));
    }

    [Fact]
    public void AReportNamesTheQuestionAndNeverCallsADeactivationActive()
    {
        string[] falling = [.. "1234".Select(k => Map($"sub-{k}", "--condition A --negative", -3))];
        var report = ResultFiles
            .Of(Files["out"], ["group", .. falling, "--method", "glm", "--correction", "none", "--alpha", "0.001"])
            .Report;
        report.Says("are deactivated in the group", "deactivation by “A”", "mean fall of the signal");
        report.NeverSays(" active");
    }

    private string Map(string name, string options = "--condition A", double size = 3)
    {
        var scan = new PlantedScan(++maps) { PerCent = condition => condition == "A" ? size : 1 }.Save(
            Files[$"scans/{maps}"]
        );
        return ResultFiles
            .Of(
                Files[name],
                [
                    "map",
                    .. options.StartsWith("--seed", StringComparison.Ordinal) ? scan[..1] : scan,
                    .. options.Split(' '),
                    "--method",
                    "glm",
                    "--no-report",
                    "--no-components",
                ]
            )
            .Folder;
    }
}
