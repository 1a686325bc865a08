using System.Globalization;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Mapping;

/// <summary>A parameter of a method that can be set from text, as the command line does: its name, its help, and its effect.</summary>
public sealed record MethodOption
{
    private MethodOption(string name, string value, string help, Func<ImmutableArray<string>, MappingMethod> apply) =>
        (Name, Value, Help, Effect) = (name, value, help, apply);

    /// <summary>The name, such as "--nu".</summary>
    public string Name { get; }

    /// <summary>What the help shows for the value: empty for a flag, and ending in "..." for a list.</summary>
    public string Value { get; }

    /// <summary>What the option does.</summary>
    public string Help { get; }

    /// <summary>Where it applies: in words, and as a test of the question.</summary>
    internal ImmutableArray<(string Where, Func<Paradigm, bool> Holds)> Scopes { get; private init; } = [];

    private Func<ImmutableArray<string>, MappingMethod> Effect { get; init; }

    /// <summary>An option without a value.</summary>
    public static MethodOption Flag(string name, string help, Func<MappingMethod> set) =>
        new(name, "", help, words =>
            words.IsEmpty ? set() : throw new InvalidInputException($"{name} takes no value.")
        );

    /// <summary>An option that takes a finite number.</summary>
    public static MethodOption Number(string name, string value, string help, Func<double, MappingMethod> set) =>
        One(name, value, help, "a number with a decimal point", text =>
            Spelling.ToNumber(text) is { } number ? set(number) : null
        );

    /// <summary>An option that takes a whole number, 0 or more.</summary>
    public static MethodOption Count(string name, string value, string help, Func<int, MappingMethod> set) =>
        One(name, value, help, "a whole number, 0 or more", text =>
            int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? set(count) : null
        );

    /// <summary>An option that takes a member of an enum, spelled in lower case with hyphens.</summary>
    public static MethodOption Choice<T>(string name, string help, Func<T, MappingMethod> set)
        where T : struct, Enum =>
        One(
            name,
            string.Join('|', Spelling.Names<T>()),
            help,
            $"one of {string.Join(", ", Spelling.Names<T>())}",
            text => Spelling.ToMember<T>(text) is { } member ? set(member) : null
        );

    /// <summary>An option that takes one word or more.</summary>
    public static MethodOption Words(
        string name,
        string value,
        string help,
        Func<ImmutableArray<string>, MappingMethod> set
    ) => new(name, $"{value}...", help, set);

    /// <summary>The method that this option came from, with the option set to these words.</summary>
    public MappingMethod Apply(params ImmutableArray<string> words) => Effect(words);

    /// <summary>The command line refuses it where it would do nothing. <paramref name="where"/> completes "It applies only".</summary>
    public MethodOption Only(string where, Func<Paradigm, bool> holds) =>
        this with
        {
            Scopes = Scopes.Add((where, holds)),
        };

    /// <summary>The same option for a method that holds this option's method as a part.</summary>
    public MethodOption Within(Func<MappingMethod, MappingMethod> whole) =>
        this with
        {
            Effect = words => whole(Effect(words)),
        };

    private static MethodOption One(
        string name,
        string value,
        string help,
        string expected,
        Func<string, MappingMethod?> set
    ) =>
        new(name, value, help, words =>
            (words is [var text] ? set(text) : null)
            ?? throw new InvalidInputException($"{name} needs {expected}, and got '{string.Join(' ', words)}'.")
        );
}
