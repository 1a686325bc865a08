using System.Text.Json.Nodes;
using FmriSvm.Cli.Commands;
using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Cli;

/// <summary>What --help-json prints: every command with its arguments and options. The Python package's functions are made from it.</summary>
internal static class Declarations
{
    public static string Of(Command[] commands) =>
        new JsonObject
        {
            ["version"] = Summary.Version,
            ["formatVersion"] = ResultFolder.FormatVersion,
            ["commands"] = new JsonArray([.. commands.Select(Of)]),
        }.ToJsonString();

    private static JsonObject Of(Command command) =>
        new()
        {
            ["name"] = command.Name,
            ["help"] = command.Description,
            ["arguments"] = new JsonArray([.. command.Arguments.Select(Of)]),
            ["options"] = new JsonArray([.. command.Options.GroupBy(option => option.Name).Select(Of)]),
        };

    private static JsonObject Of(Argument argument) =>
        new()
        {
            ["name"] = argument.Name,
            ["help"] = argument.Help,
            ["least"] = argument.Least,
            ["most"] = argument.Most,
        };

    private static JsonObject Of(IGrouping<string, Option> same) =>
        new()
        {
            ["name"] = same.Key,
            ["kind"] = Prose.Name(same.First().Kind),
            ["value"] = same.First().Value,
            ["type"] = same.First().TypeName,
            ["help"] = string.Join(' ', same.Select(Help.Describe)),
        };
}
