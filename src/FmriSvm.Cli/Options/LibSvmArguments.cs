using System.Globalization;
using FmriSvm.Imaging.Text;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>A command line in LIBSVM's style: options such as `-c 10` or `-w-1 5`, then files. If an option is repeated, the last one counts.</summary>
internal sealed class LibSvmArguments
{
    private readonly Dictionary<string, string[]> values = [];

    /// <summary>Splits the words.</summary>
    /// <param name="words">The command line.</param>
    /// <param name="known">The options with spaces between them, where -w stands for -wLABEL. -q has no value, -y two, and the others one.</param>
    public LibSvmArguments(string[] words, string known)
    {
        var names = $"{known} --threads --random-seed".Split(' ');
        for (var k = 0; k < words.Length; k++)
        {
            if (words[k] is not ['-', _, ..])
            {
                Files = Files.Add(words[k]);
                continue;
            }

            if (words[k] == "-w" || !names.Contains(WeightedLabel(words[k]) is null ? words[k] : "-w"))
            {
                throw new InvalidInputException($"The option {words[k]} is unknown. See `fmrisvm svm --help`.");
            }

            var count =
                words[k] == "-q" ? 0
                : words[k] == "-y" ? 2
                : 1;
            values[words[k]] =
                k + count < words.Length
                    ? words[(k + 1)..(k + 1 + count)]
                    : throw new InvalidInputException($"The option {words[k]} lacks its value.");
            k += count;
        }
    }

    public ImmutableArray<string> Files { get; } = [];

    public IEnumerable<string> Options => values.Keys;

    /// <summary>The label of a class's weight, such as the 3 of -w3; null for any other option.</summary>
    public static int? WeightedLabel(string option) => option is ['-', 'w', .. var label] ? ToWhole(label) : null;

    public bool Has(string option) => values.ContainsKey(option);

    public string? Text(string option) => values.GetValueOrDefault(option)?[0];

    public double? Number(string option, int position = 0) =>
        !values.TryGetValue(option, out var words)
            ? null
            : Spelling.ToNumber(words[position])
                ?? throw Needs(option, "a number with a decimal point", words[position]);

    public int? Whole(string option) =>
        Text(option) is { } text ? ToWhole(text) ?? throw Needs(option, "a whole number", text) : null;

    public bool? Switch(string option) =>
        Text(option) switch
        {
            null => null,
            "0" => false,
            "1" => true,
            var other => throw Needs(option, "0 or 1", other),
        };

    public ulong? RandomSeed() =>
        Text("--random-seed") is { } text
            ? CommonOptions.ToSeed(text) ?? throw Needs("--random-seed", "a whole number, 0 or more", text)
            : null;

    public Execution Execution(Terminal terminal) =>
        new() { Threads = Whole("--threads") ?? Environment.ProcessorCount, Cancellation = terminal.Cancellation };

    private static int? ToWhole(string text) =>
        int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value) ? value : null;
}
