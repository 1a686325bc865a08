using System.Net;
using System.Text.RegularExpressions;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Charts;
using FmriSvm.Tests.Bids;
using FmriSvm.Tests.Inputs;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Tests.Reports;

/// <summary>A report says what was asked, what its positions are measured in, and what each axis shows.</summary>
public class ReportWordingTests : InputTests
{
    [Theory]
    [InlineData("A-B", "The response to “A” minus “B”")]
    [InlineData("B-A", "The response to “B” minus “A”")]
    public void The_title_and_the_finding_begin_with_the_question(string contrast, string question)
    {
        var map = Map("--method", "glm", "--contrast", contrast);

        Assert.StartsWith(question, Assert.Single(Within(map, "<title>")), StringComparison.Ordinal);
        Assert.StartsWith(question, Assert.Single(Within(map, "<h1>")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0, "sub-1_space-MNI152NLin6Asym_bold.nii", null)]
    [InlineData(1, "bold.nii", "scanner coordinates")]
    [InlineData(4, "bold.nii", "MNI space")]
    [InlineData(1, "sub-1_space-MNI152NLin6Asym_bold.nii", "the template space MNI152NLin6Asym")]
    [InlineData(2, "sub-1_space-T1w_bold.nii", "the subject's own T1w space")]
    public void Coordinates_are_named_by_the_file_or_else_by_its_header(int code, string path, string? expected) =>
        Assert.Equal(expected, CoordinateSystem.Of(new ImageSpace(PlantedScan.Box.Grid, code), path));

    [Fact]
    public void Subject_and_group_reports_name_their_template_and_link_to_the_index()
    {
        using var data = new SimulatedDataset();
        data.AddPreprocessed("sub-1_task-tap");
        data.AddPreprocessed("sub-2_task-tap");
        data.Run("participant", "--fmriprep", data.Fmriprep, "--method", "glm").Succeeds();
        data.Run("group", "--fmriprep", data.Fmriprep, "--group-correction", "none").Succeeds();

        var reports = Directory.GetFiles(data.Output, "report.html", SearchOption.AllDirectories);
        Assert.Equal(3, reports.Length);
        foreach (var folder in reports.Select(path => new ResultFiles(Path.GetDirectoryName(path))))
        {
            var link = Regex.Match(File.ReadAllText(folder["report.html"]), "<nav><a href=\"(.*?)\"").Groups[1].Value;
            Assert.Equal(Path.Combine(data.Output, "index.html"), Path.GetFullPath(folder[link]));
            Assert.Single(Within(folder, "<h1>")).Says("mm in the template space MNI152NLin2009cAsym.");
        }

        Assert.Empty(Within(Map("--method", "glm"), "<nav>"));
    }

    [Theory]
    [InlineData("adaptive", "Largest smoothed correlation in the mask")]
    [InlineData("radspm", "Largest t after diffusion in the mask")]
    public void Every_chart_names_both_axes_and_the_evidence_chart_its_statistic(string method, string statistic)
    {
        var map = Map("--method", method, "--surrogates", "19", "--confounds", Motion(0.2));

        var (across, up) = (Within(map, "<text class=\"x\"[^>]*>"), Within(map, "<text class=\"y\"[^>]*>"));
        Assert.Equal(Within(map, "<figure class=\"chart\">").Length, up.Length);
        Assert.DoesNotContain("", across.Concat(up));
        Assert.Contains(statistic, across);
    }

    [Fact]
    public void A_single_jump_raises_a_warning_unless_it_is_censored()
    {
        Map("--method", "glm", "--confounds", Motion(2.9), "--dummy-volumes", "2")
            .Warnings.Says("jumped by 2.9 mm at volume 58 ");
        Map("--method", "glm", "--confounds", Motion(2.9), "--censor-fd", "1").Warnings.NeverSays("jumped");
        Map("--method", "glm", "--confounds", Motion(0.9)).Warnings.NeverSays("jumped");
    }

    [Property]
    public bool Rows_hold_every_run_once_and_in_order(FsCheck.NonEmptyArray<byte> lengths)
    {
        var start = 0;
        ImmutableArray<RunSpan> runs =
        [
            .. lengths.Get.Select((length, r) => new RunSpan(r + 1, start, start += 1 + (4 * length))),
        ];
        var rows = RunSpan.InRows(runs).ToArray();
        return rows.SelectMany(row => row).SequenceEqual(runs)
            && rows.All(row => row.Length == 1 || (row.Length <= 6 && row[^1].End - row[0].Start <= 750));
    }

    /// <summary>The text that follows each opening tag that matches.</summary>
    private static string[] Within(ResultFiles result, string tag)
    {
        var page = Regex.Replace(
            File.ReadAllText(result["report.html"]),
            "<script.*?</script>",
            "",
            RegexOptions.Singleline
        );
        return [.. Regex.Matches(page, $"{tag}([^<]*)").Select(match => WebUtility.HtmlDecode(match.Groups[1].Value))];
    }

    private string Motion(double jump) =>
        Files.Write(
            "confounds.tsv",
            "framewise_displacement\n"
                + string.Concat(Enumerable.Range(0, 100).Select(t => Invariant($"{(t == 58 ? jump : 0.1)}\n")))
        );

    private ResultFiles Map(params string[] options) =>
        ResultFiles.Of(Files["map"], ["map", .. new PlantedScan().Save(Files["scan"]), "--no-components", .. options]);
}
