using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace FmriSvm.Cli.Options;

/// <summary>A command whose help ends with an example.</summary>
internal sealed class ExampleCommand(string name, string description, params string[] examples)
    : Command(name, description)
{
    private string[] Examples => examples;

    public static void ShowExamplesInHelp(RootCommand root)
    {
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples(new HelpAction());
    }

    private sealed class HelpWithExamples(HelpAction usual) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var code = usual.Invoke(parseResult);
            var command = parseResult.CommandResult.Command;
            var shown = command as ExampleCommand ?? command.Subcommands.OfType<ExampleCommand>().First();
            parseResult.InvocationConfiguration.Output.WriteLine(
                $"Example:\n{string.Join('\n', shown.Examples.Select(example => $"  {example}"))}"
            );
            return code;
        }
    }
}
