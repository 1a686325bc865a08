using System.Text;
using FmriSvm.Cli.Commands;
using FmriSvm.Cli.Options;

namespace FmriSvm.Cli;

/// <summary>The text of a command's --help and --help-all.</summary>
internal static class Help
{
    private const int Indent = 30;
    private const int Width = 110;

    public static string Of(Command command, bool all)
    {
        var options = command.Options.GroupBy(option => option.Name).ToArray();
        var shown = Array.FindAll(options, same => all || same.First().Prominence >= command.ShownFrom);
        var usage = command.Arguments.Select(argument => $" {argument.Name}{(argument.Most > 1 ? "..." : "")}");
        var required = command.Options.Where(option => option.IsRequired).Select(option => $" {Head(option)}");
        string[] sections =
        [
            $"{command.Description}\n",
            Section("Usage", [$"  fmrisvm {command.Name}{string.Concat(usage.Concat(required))} [options]"]),
            Section("Arguments", [.. command.Arguments.Select(argument => Row(argument.Name, argument.Help))]),
            .. from same in shown
            group Row(Head(same.First()), string.Join(' ', same.Select(Describe))) by same.First().Topic into topic
            orderby topic.Key
            select Section($"{topic.Key}", [.. topic]),
            Section("Examples", [.. command.Examples.Select(example => $"  {example}")]),
            shown.Length < options.Length
                ? Invariant($"`fmrisvm {command.Name} --help-all` shows all {options.Length} options.\n")
                : "",
        ];
        return string.Join('\n', sections.Where(section => section != ""));
    }

    private static string Section(string heading, string[] rows) =>
        rows is [] ? "" : $"{heading}:\n{string.Join('\n', rows)}\n";

    private static string Head(Option option) => $"{option.Name} {option.Value}".TrimEnd();

    public static string Describe(Option option) =>
        option.Help
        + (option.Aliases is [] ? "" : $" Also spelt {string.Join(", ", option.Aliases)}.")
        + (option.Default is null ? "" : $" [default: {Declare.Spelt(option.Default)}]");

    /// <summary>A head, with its text wrapped in a column to the right. A long head has its line to itself.</summary>
    private static string Row(string head, string text)
    {
        var row = new StringBuilder($"  {head}".PadRight(Indent - 1));
        var column = head.Length < Indent - 3 ? row.Length : Width;
        foreach (var word in text.Split(' '))
        {
            if (column + word.Length >= Width)
            {
                row.Append('\n').Append(' ', column = Indent - 1);
            }

            row.Append(' ').Append(word);
            column += 1 + word.Length;
        }

        return row.ToString();
    }
}
