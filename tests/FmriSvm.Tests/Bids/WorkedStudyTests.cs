using System.Text.RegularExpressions;
using FmriSvm.IO.Tables;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Bids;

public class WorkedStudyTests : InputTests
{
    [Fact]
    public void The_commands_of_the_manuals_study_give_what_it_says()
    {
        var page = File.ReadAllText(Path.Combine(Places.Repository, "docs", "study.md"));
        string[][] commands =
        [
            .. Regex
                .Matches(page.Replace("\\\n", "", StringComparison.Ordinal), "^fmrisvm (.*)", RegexOptions.Multiline)
                .Select(line => line.Groups[1].Value.Split(' ', StringSplitOptions.RemoveEmptyEntries)),
        ];
        Assert.InRange(commands.Length, 4, 5);
        foreach (var command in commands)
        {
            // The test has no working folder of its own, so the page's paths are put under its scratch folder.
            var run = ToolRun
                .Of([
                    .. command.Select(
                        (word, k) =>
                            Regex.IsMatch(word, "^(study|results|figure|effects)(/|$)")
                            && k > 0
                            && command[k - 1] != "simulate"
                                ? Files[word]
                                : word
                    ),
                ])
                .Succeeds();
            Assert.All(
                run.Error.Split('\n').Where(line => line.StartsWith("warning", StringComparison.Ordinal)),
                warning => warning.Says("hands: ", "the other way")
            );
        }

        const string Group = "results/group/task-tapping_space-Simulated_desc-glm";
        page.Says(Group);
        var hands = new ResultFiles(Files[$"{Group}/contrasts/hands"]);
        var clusters = Table.Read(hands["clusters.tsv"]);
        var effects = clusters
            .Rows.Zip(hands.Column("clusters.tsv", "effect"))
            .ToDictionary(row => row.First.Cells[clusters.Column("label")], row => row.Second);
        (string Region, double Planted)[] truth =
        [
            ("right motor cortex", 1.5),
            ("left motor cortex", -1.5),
            ("left cerebellum", 1),
            ("right cerebellum", -1),
        ];
        Assert.Equal(truth.Length, effects.Count);
        Assert.All(truth, one => Assert.Equal(one.Planted, effects[one.Region], 0.2));
        Assert.All(truth, one =>
            page.Says(
                string.Create(
                        System.Globalization.CultureInfo.InvariantCulture,
                        $"| {one.Region} | {effects[one.Region]:0.00} |"
                    )
                    .Replace('-', '−')
            )
        );
        File.ReadAllText(Files[$"{Group}/contrasts/tapping/clusters.tex"]).Says("supplementary motor area");
        File.ReadAllText(hands["methods.txt"]).Says("threshold-free cluster enhancement", "Smith SM", "6 confounds");
        Assert.Equal(hands.Number("activeVoxels"), new ResultFiles(Files["figure"]).Number("drawnVoxels"));
        Assert.Equal(12 * 2 * 7, Table.Read(Files["effects/regions.tsv"]).Rows.Length);
    }
}
