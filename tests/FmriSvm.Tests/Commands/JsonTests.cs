using System.Text.Json.Nodes;
using FmriSvm.Cli;

namespace FmriSvm.Tests.Commands;

/// <summary>What scripts read: the reply of --json, and the declarations of --help-json.</summary>
public sealed class JsonTests : IDisposable
{
    private readonly Scratch files = new();

    public void Dispose() => files.Dispose();

    [Fact]
    public void The_reply_is_all_that_is_printed_and_has_the_summary_and_the_warnings()
    {
        var scan = ResultFiles.Of(files["scan"], "simulate", "phantom1");
        string[] map =
        [
            "map",
            scan["bold.nii.gz"],
            "--events",
            scan["events.tsv"],
            "--method",
            "glm",
            "--tr",
            "1.9",
            "--no-report",
        ];
        var reply = JsonNode.Parse(ToolRun.Of([.. map, "--json", "--out", files["map"]]).Succeeds().Out);

        Assert.Equal(
            (0, null, files["map"]),
            ((int)reply["exitCode"], (string)reply["error"], (string)reply["folder"])
        );
        Assert.True(JsonNode.DeepEquals(new ResultFiles(files["map"]).Summary, reply["summary"]));
        Assert.NotEmpty(reply["warnings"].AsArray());
        Assert.True(JsonNode.DeepEquals(reply["summary"]["warnings"], reply["warnings"]));
    }

    [Theory]
    [InlineData("no-such-phantom", "simulate", "no-such-phantom")]
    [InlineData("--no-such-option", "simulate", "blobs", "--no-such-option")]
    public void A_failure_is_a_reply_too_and_does_not_show_an_earlier_result(string cause, params string[] words)
    {
        ResultFiles.Of(files["out"], "simulate", "phantom1");
        var run = ToolRun.Of([.. words, "--out", files["out"], "--json"]);
        var reply = JsonNode.Parse(run.Out);

        Assert.Equal((2, 2), (run.Code, (int)reply["exitCode"]));
        ((string)reply["error"]).Says(cause);
        Assert.Null(reply["summary"]);
    }

    [Fact]
    public void The_declarations_have_every_option_of_every_command()
    {
        var declared = JsonNode.Parse(ToolRun.Of("--help-json").Succeeds().Out)["commands"].AsArray();
        Assert.Equal(
            Tool.Commands.SelectMany(command =>
                command.Options.Select(option => (command.Name, option.Name)).Distinct()
            ),
            declared.SelectMany(command =>
                command["options"].AsArray().Select(option => ((string)command["name"], (string)option["name"]))
            )
        );
    }
}
