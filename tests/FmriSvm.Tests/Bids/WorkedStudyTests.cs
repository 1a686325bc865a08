using System.Text.RegularExpressions;
using FmriSvm.IO.Tables;
using FmriSvm.Tests.Inputs;
using FmriSvm.Tests.Surfaces;

namespace FmriSvm.Tests.Bids;

public class WorkedStudyTests : InputTests
{
    /// <summary>Runs the commands of a page of the manual, and returns its text. Each warning must say some words.</summary>
    private string RunPage(string name, int count, params string[] warned)
    {
        var page = File.ReadAllText(Path.Combine(Places.Repository, "docs", name));
        string[][] commands =
        [
            .. Regex
                .Matches(page.Replace("\\\n", "", StringComparison.Ordinal), "^fmrisvm (.*)", RegexOptions.Multiline)
                .Select(line => line.Groups[1].Value.Split(' ', StringSplitOptions.RemoveEmptyEntries)),
        ];
        Assert.Equal(count, commands.Length);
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
                warning => warning.Says(warned)
            );
        }

        return page;
    }

    [Fact]
    public void The_commands_of_the_manuals_resting_study_give_what_it_says()
    {
        const string Group = "results/group/task-rest_space-Simulated_desc-";
        var page = RunPage("rest.md", 7, "no warning is expected");
        var edges = new ResultFiles(Files[$"{Group}connectivityCalibrated"]);
        var marked = SmallSurface
            .Rows(edges["edges.tsv"], "active", "network_a", "network_b")
            .Where(row => row[0] == '1')
            .ToArray();
        var planted = marked.Count(row => row is "1 Salience Default" or "1 Default Salience");

        Assert.InRange(planted, 24, 48);
        page.Says($"{marked.Length} of the 496 edges", $"{planted} of them");
        Assert.True(File.Exists(edges["edges.png"]));
        Assert.True(
            File.Exists(
                Files[
                    "results/sub-01/func/sub-01_task-rest_space-Simulated_seg-atlas_stat-pearsoncorrelation_relmat.tsv"
                ]
            )
        );

        // The default network has eight parcels, of which two pairs touch at the midline.
        var seed = new ResultFiles(Files[$"{Group}calibrated"]);
        var regions = SmallSurface.Rows(seed["clusters.tsv"], "label");
        Assert.InRange(regions.Count(region => region.Contains("Default", StringComparison.Ordinal)), 6, 8);
        Assert.Equal(seed.Number("activeVoxels"), new ResultFiles(Files["figure"]).Number("drawnVoxels"));
        Assert.Equal(
            5,
            Table.Read(Files["results/maps/sub-01_task-rest_space-Simulated_desc-networks/networks.tsv"]).Rows.Length
        );
    }

    [Fact]
    public void The_commands_of_the_manuals_study_give_what_it_says()
    {
        var page = RunPage("study.md", 5, "hands: ", "the other way");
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
