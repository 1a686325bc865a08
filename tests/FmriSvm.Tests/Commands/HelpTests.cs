using System.Text.RegularExpressions;
using FmriSvm.Cli;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Decoding;

namespace FmriSvm.Tests.Commands;

/// <summary>The help of every command, and the declarations that it is made from.</summary>
public sealed class HelpTests
{
    public static TheoryData<string> Commands => [.. Tool.Commands.Select(command => command.Name)];

    [Theory]
    [MemberData(nameof(Commands))]
    public void Help_shows_the_everyday_options_and_says_where_the_others_are(string command)
    {
        var help = ToolRun.Of(command, "--help").Succeeds().Out;
        var (shown, all) = (Listed(help), Listed(ToolRun.Of(command, "--help-all").Succeeds().Out));

        Assert.InRange(shown.Length, 1, 35);
        Assert.Empty(shown.Except(all));
        Assert.Equal(shown.Length < all.Length, help.Contains("--help-all", StringComparison.Ordinal));
        Assert.Contains($"\n  fmrisvm {command} ", help.Split("Examples:")[1], StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Commands))]
    public void Help_all_shows_each_option_once(string command) =>
        Assert.Equal(
            OptionsOf(command).Select(option => option.Name).Distinct().Order(),
            Listed(ToolRun.Of(command, "--help-all").Succeeds().Out).Order()
        );

    [Theory]
    [InlineData("map", "Method", "--fdr", "--alpha")]
    [InlineData("group", "Group", "--fdr", "--alpha")]
    [InlineData("bids", "Group", "--group-fdr", "--group-alpha")]
    public void One_everyday_option_sets_the_level(string command, string heading, string everyday, string rare)
    {
        var help = ToolRun.Of(command, "--help").Out;
        Assert.Contains(
            everyday,
            Listed(help.Split("\n\n").Single(part => part.StartsWith($"{heading}:\n", StringComparison.Ordinal)))
        );
        Assert.DoesNotContain(rare, Listed(help));
        Assert.Contains(rare, Listed(ToolRun.Of(command, "--help-all").Out));
    }

    [Fact]
    public void A_default_in_the_help_is_the_jobs_own() =>
        Assert.Matches(
            $@"--alpha P[^\[]*\[default:\s+{Invariant($"{new DecodeJob(new([]), []).Alpha}")}\]",
            ToolRun.Of("decode", "--help").Out
        );

    [Theory]
    [InlineData("--help")]
    [InlineData("--help-all")]
    public void The_tool_lists_its_commands_and_svm_its_own(string option)
    {
        ToolRun
            .Of(option)
            .Succeeds()
            .Out.Says([.. Tool.Commands.Select(command => $"\n  {command.Name} "), "\n  svm "]);
        ToolRun.Of("svm", option).Succeeds().Out.Says("svm train", "svm predict", "svm scale");
    }

    /// <summary>A misspelt name in a declaration would switch its check off.</summary>
    [Fact]
    public void Every_name_in_a_declaration_exists()
    {
        var options = Tool.Commands.SelectMany(command => command.Options).ToArray();
        var names = options.Select(option => option.Name);
        Assert.Empty(options.SelectMany(option => option.Needed.Concat(option.Excluded)).Except(names));
        Assert.Empty(options.SelectMany(option => option.AbsentFrom).Except(Tool.Commands.Select(one => one.Name)));
    }

    private static Option[] OptionsOf(string command) => Tool.Commands.Single(one => one.Name == command).Options;

    private static string[] Listed(string help) =>
        [.. Regex.Matches(help, "^  (--[a-z-]+)", RegexOptions.Multiline).Select(match => match.Groups[1].Value)];
}
