using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using FmriSvm.Cli.Commands;
using FmriSvm.Cli.Options;
using Parser = System.CommandLine;

namespace FmriSvm.Cli;

/// <summary>Has System.CommandLine share out the words among a command's arguments and options, and then runs the command.</summary>
internal static class CommandLine
{
    public static int Run(Command[] commands, string[] args, Terminal terminal)
    {
        var chosen = Array.Find(commands, command => command.Name == args[0]);
        var root = new Parser.RootCommand("Finds brain activity in fMRI with support vector machines.");
        foreach (var command in commands)
        {
            root.Add(command == chosen ? Syntax(command) : new(command.Name, command.Description));
        }

        root.Add(new Parser.Command("svm", SvmCommand.Description));
        root.Options.OfType<HelpOption>().Single().Aliases.Add("--help-all");
        var parsed = root.Parse(args, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            throw new InvalidInputException(
                $"{string.Join(' ', parsed.Errors.Select(error => error.Message).Distinct())} See `fmrisvm {(chosen is null ? "" : chosen.Name + " ")}--help`."
            );
        }

        if (chosen is null)
        {
            var code = parsed.Invoke(new() { Output = terminal.Out, Error = terminal.Error });
            terminal.Out.Write(parsed.Action is HelpAction ? $"Example:\n  {commands[0].Examples[0]}\n" : "");
            return code;
        }

        if (parsed.Action is HelpAction)
        {
            terminal.Out.Write(Help.Of(chosen, all: args.Contains("--help-all")));
            return ExitCode.Done;
        }

        var words = parsed.CommandResult.Children.ToDictionary(
            result => result is OptionResult option ? option.Option.Name : ((ArgumentResult)result).Argument.Name,
            result => result.Tokens.Select(token => token.Value).ToArray()
        );
        terminal.Reply.Folder = words.GetValueOrDefault("--out")?[0];
        return chosen.Run(new(chosen.Options, words), terminal);
    }

    private static Parser.Command Syntax(Command command)
    {
        var syntax = new Parser.Command(command.Name, command.Description);
        foreach (var (name, _, least, most) in command.Arguments)
        {
            syntax.Add(
                new Parser.Argument<string[]>(name) { Arity = new(least, most), CustomParser = own => Words(own) }
            );
        }

        foreach (var option in command.Options.DistinctBy(option => option.Name))
        {
            syntax.Add(
                new Parser.Option<string[]>(option.Name, option.Aliases)
                {
                    Arity = option.Kind switch
                    {
                        ValueKind.Flag => Parser.ArgumentArity.Zero,
                        ValueKind.Texts or ValueKind.Repeated => Parser.ArgumentArity.OneOrMore,
                        _ => Parser.ArgumentArity.ExactlyOne,
                    },
                    AllowMultipleArgumentsPerToken = option.Kind == ValueKind.Texts,
                    Required = option.IsRequired,
                    CustomParser = result => Words(result, option),
                }
            );
        }

        return syntax;
    }

    /// <summary>The words of an argument or an option. A fault in them is told with the parser's own, before any file is read.</summary>
    private static string[] Words(ArgumentResult result, Option? option = null)
    {
        string[] words = [.. result.Tokens.Select(token => token.Value)];
        try
        {
            // A misspelt option would otherwise pass for a file's name.
            if (Array.Find(words, word => word == "" || word.StartsWith("--", StringComparison.Ordinal)) is { } odd)
            {
                throw new InvalidInputException(
                    odd == ""
                        ? "An argument is empty."
                        : $"'{odd}' is not an option here, or the option before it lacks its value."
                );
            }

            option?.Check(words);
        }
        catch (InvalidInputException fault)
        {
            result.AddError(fault.Message);
        }

        return words;
    }
}
