using System.Globalization;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Cli.Options;

/// <summary>A command line in LIBSVM's style: options such as `-c 10` or `-w-1 5`, then files. If an option is repeated, the last one counts.</summary>
internal sealed class LibSvmArguments
{
    private readonly Dictionary<string, string[]> values = [];

    /// <summary>Splits the words. <paramref name="arity"/> gives the number of values of an option, or null if it is unknown.</summary>
    public LibSvmArguments(string[] words, Func<string, int?> arity)
    {
        for (var k = 0; k < words.Length; k++)
        {
            if (words[k] is not ['-', _, ..])
            {
                Files = Files.Add(words[k]);
                continue;
            }

            var count = (words[k] is "--threads" or "--random-seed" ? 1 : arity(words[k]))
                ?? throw new InvalidInputException($"The option {words[k]} is unknown. See `fmrisvm svm --help`.");
            values[words[k]] =
                k + count < words.Length
                    ? words[(k + 1)..(k + 1 + count)]
                    : throw new InvalidInputException($"The option {words[k]} lacks its value.");
            k += count;
        }
    }

    public ImmutableArray<string> Files { get; } = [];

    public IEnumerable<string> Options => values.Keys;

    public bool Has(string option) => values.ContainsKey(option);

    public string? Text(string option) => values.GetValueOrDefault(option)?[0];

    public double? Number(string option, int position = 0) =>
        !values.TryGetValue(option, out var words)
            ? null
            : Spelling.ToNumber(words[position])
                ?? throw Needs(option, "a number with a decimal point", words[position]);

    public int? Whole(string option) =>
        Text(option) is not { } text ? null
        : int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value) ? value
        : throw Needs(option, "a whole number", text);

    public bool? Switch(string option) =>
        Text(option) switch
        {
            null => null,
            "0" => false,
            "1" => true,
            var other => throw Needs(option, "0 or 1", other),
        };

    public ulong RandomSeed() =>
        Text("--random-seed") is not { } text
            ? 1
            : ExecutionOptions.ToSeed(text) ?? throw Needs("--random-seed", "a whole number, 0 or more", text);

    public Execution Execution(Terminal terminal) =>
        new() { Threads = Whole("--threads") ?? Environment.ProcessorCount, Cancellation = terminal.Cancellation };

    private static InvalidInputException Needs(string option, string expected, string given) =>
        new($"{option} needs {expected}, and got '{given}'.");
}
