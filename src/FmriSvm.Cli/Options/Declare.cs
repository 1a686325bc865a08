using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Cli.Options;

/// <summary>Adds an option to a command and returns it. An option that is not given has the value null, false or empty.</summary>
internal static class Declare
{
    public static Option<bool> Flag(this Command command, string name, string help) =>
        command.Added(new Option<bool>(name) { Description = help, Arity = ArgumentArity.Zero });

    public static Option<string?> Text(this Command command, string name, string value, string help) =>
        command.Added(
            new Option<string?>(name)
            {
                Description = help,
                HelpName = value,
                CustomParser = result => Words(result)[0],
            }
        );

    /// <summary>An option that takes one value or several.</summary>
    public static Option<string[]> Texts(this Command command, string name, string value, string help) =>
        command.Added(
            new Option<string[]>(name)
            {
                Description = help,
                HelpName = $"{value}...",
                AllowMultipleArgumentsPerToken = true,
                Arity = ArgumentArity.OneOrMore,
                CustomParser = Words,
            }
        );

    /// <summary>An option that takes one value each time that it is given.</summary>
    public static Option<string[]> Repeated(this Command command, string name, string value, string help)
    {
        var option = command.Texts(name, value, help);
        (option.HelpName, option.AllowMultipleArgumentsPerToken) = (value, false);
        return option;
    }

    /// <summary>A finite number with a decimal point. The parser's own would read 2,5 as 25.</summary>
    public static Option<double?> Number(this Command command, string name, string value, string help) =>
        command.Parsed(name, value, help, "a number with a decimal point", Spelling.ToNumber);

    public static Option<int?> Count(this Command command, string name, string value, string help) =>
        command.Parsed<int>(name, value, help, "a whole number, 0 or more", text =>
            int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? count : null
        );

    /// <summary>One of an enum's members, in lower case with hyphens.</summary>
    public static Option<T?> Choice<T>(this Command command, string name, string help)
        where T : struct, Enum =>
        command.Parsed(
            name,
            string.Join('|', Spelling.Names<T>()),
            help,
            $"one of {string.Join(", ", Spelling.Names<T>())}",
            Spelling.ToMember<T>
        );

    public static Option<T?> Parsed<T>(
        this Command command,
        string name,
        string value,
        string help,
        string expected,
        Func<string, T?> parse
    )
        where T : struct
    {
        T? Parse(ArgumentResult result)
        {
            var parsed = parse(result.Tokens[0].Value);
            if (parsed is null)
            {
                result.AddError($"{name} needs {expected}, and got '{result.Tokens[0].Value}'.");
            }

            return parsed;
        }

        return command.Added(
            new Option<T?>(name)
            {
                Description = help,
                HelpName = value,
                Arity = ArgumentArity.ExactlyOne,
                CustomParser = Parse,
            }
        );
    }

    /// <summary>The required --out.</summary>
    public static Option<string> OutputFolder(this Command command) =>
        command.Added(
            new Option<string>("--out")
            {
                Description = "The folder for the results; created if missing.",
                HelpName = "DIR",
                Required = true,
                CustomParser = result => Words(result)[0],
            }
        );

    /// <summary>A positional argument with one value, or with one or more.</summary>
    public static Argument<string[]> Paths(this Command command, string name, string help, bool several = true)
    {
        var argument = new Argument<string[]>(name)
        {
            Description = help,
            Arity = several ? ArgumentArity.OneOrMore : ArgumentArity.ExactlyOne,
            CustomParser = Words,
        };
        command.Add(argument);
        return argument;
    }

    /// <summary>Whether the user gave the option.</summary>
    public static bool Has(this ParseResult parsed, Option option) => parsed.GetResult(option) is { Implicit: false };

    /// <summary>Whether the command has an option of this name, and the user gave it.</summary>
    public static bool Has(this ParseResult parsed, string name) =>
        parsed.CommandResult.Command.Options.Any(option => option.Name == name && parsed.Has(option));

    /// <summary>Refuses these options unless they apply, since they would do nothing. <paramref name="where"/> says when they do.</summary>
    public static void Only(this ParseResult parsed, bool applies, string where, params IEnumerable<Option> options) =>
        parsed.Only(applies, where, [.. options.Select(option => option.Name)]);

    /// <summary>The same for options that another class declared, by their names.</summary>
    public static void Only(this ParseResult parsed, bool applies, string where, params string[] names)
    {
        if (!applies && Array.Find(names, parsed.Has) is { } idle)
        {
            throw new InvalidInputException($"{idle} applies only {where}.");
        }
    }

    private static Option<T> Added<T>(this Command command, Option<T> option)
    {
        command.Add(option);
        return option;
    }

    /// <summary>A misspelt option would otherwise pass for a file's name.</summary>
    private static string[] Words(ArgumentResult result)
    {
        string[] words = [.. result.Tokens.Select(token => token.Value)];
        if (Array.Find(words, word => word == "" || word.StartsWith("--", StringComparison.Ordinal)) is { } odd)
        {
            result.AddError(
                odd == ""
                    ? "An argument is empty."
                    : $"'{odd}' is not an option here, or the option before it lacks its value."
            );
        }

        return words;
    }
}
