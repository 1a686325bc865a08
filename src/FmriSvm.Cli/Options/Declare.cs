using System.Globalization;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Cli.Options;

/// <summary>Begins the declaration of an <see cref="Option"/>, by the kind of its value.</summary>
internal static class Declare
{
    /// <summary>Puts options under a heading of the help. They are applied in this order, whatever the user's.</summary>
    public static Option[] Under(Topic topic, params Option[] options) =>
        Array.ConvertAll(options, option => option with { Topic = topic });

    /// <summary>Those that change a job of this type.</summary>
    public static IEnumerable<Option> For<TJob>(this IEnumerable<Option> options) =>
        options.Where(option => option.EffectOn<TJob>() is not null);

    public static Option<bool> Flag(string name, string help) => new(name, ValueKind.Flag, "", help, null, _ => true);

    public static Option<string> Text(string name, string value, string help, object? usual = null) =>
        new(name, ValueKind.Text, value, help, usual, words => words[0]);

    public static Option<ImmutableArray<string>> Texts(string name, string value, string help, object? usual = null) =>
        new(name, ValueKind.Texts, $"{value}...", help, usual, words => [.. words]);

    public static Option<ImmutableArray<string>> Repeated(string name, string value, string help) =>
        new(name, ValueKind.Repeated, value, help, null, words => [.. words]);

    public static Option<double> Number(string name, string value, string help, object? usual = null) =>
        Parsed(name, value, help, usual, "a number with a decimal point", Spelling.ToNumber) with
        {
            TypeName = "number",
        };

    public static Option<int> Count(string name, string value, string help, object? usual = null) =>
        Parsed(name, value, help, usual, "a whole number, 0 or more", ToCount) with
        {
            TypeName = "integer",
        };

    /// <summary>One of an enum's members.</summary>
    public static Option<T> Choice<T>(string name, string help, object? usual = null)
        where T : struct, Enum => OneOf<T>(name, [.. Enum.GetValues<T>()], help, usual);

    public static Option<T> OneOf<T>(string name, ImmutableArray<T> choices, string help, object? usual)
    {
        string[] names = [.. choices.Select(choice => Spelt(choice))];
        T Read(string[] words) =>
            Array.IndexOf(names, words[0]) is >= 0 and var k
                ? choices[k]
                : throw Needs(name, $"one of {string.Join(", ", names)}", words[0]);
        return new(name, ValueKind.Text, string.Join('|', names), help, usual, Read) { TypeName = "choice" };
    }

    /// <summary>A value as the user types it.</summary>
    public static string Spelt(object? value) => value is Enum member ? Prose.Name(member) : Invariant($"{value}");

    /// <summary>One word, which is refused if <paramref name="parse"/> gives null. <paramref name="expected"/> says what it takes.</summary>
    public static Option<T> Parsed<T>(
        string name,
        string value,
        string help,
        object? usual,
        string expected,
        Func<string, T?> parse
    )
        where T : struct =>
        new(name, ValueKind.Text, value, help, usual, words =>
            parse(words[0]) ?? throw Needs(name, expected, words[0])
        );

    public static InvalidInputException Needs(string name, string expected, string given) =>
        new($"{name} needs {expected}, and got '{given}'.");

    public static int? ToCount(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? count : null;

    /// <summary>The numbers between commas, each null where there is none.</summary>
    public static double?[] ToNumbers(string text) => Array.ConvertAll(text.Split(','), Spelling.ToNumber);
}
