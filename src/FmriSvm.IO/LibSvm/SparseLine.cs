using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Learning.Kernels;

namespace FmriSvm.IO.LibSvm;

/// <summary>A line of a LIBSVM file: words and plain numbers, then index:value pairs. A # starts a comment.</summary>
internal readonly record struct SparseLine(string Path, int Number, ReadOnlyMemory<char> Text)
{
    private const string Blanks = " \t\u00A0";
    private const string QueryId = "qid:";
    private const int MostFeaturesOnStack = 1024;

    /// <summary>The lines that are not blank once their comments are removed.</summary>
    public static IEnumerable<SparseLine> Read(string path) =>
        TextFile.Blocks(path, 1).SelectMany(block => Of(block with { Text = block.Text.ToArray() }));

    /// <summary>The same of one block.</summary>
    public static IEnumerable<SparseLine> Of(TextBlock block)
    {
        var hasComments = block.Text.Span.Contains('#');
        foreach (var (number, whole) in block.Lines())
        {
            var text = hasComments && whole.Span.IndexOf('#') is >= 0 and var end ? whole[..end] : whole;
            if (!text.Span.IsWhiteSpace())
            {
                yield return new(block.Path, number, text);
            }
        }
    }

    public string[] Words() => Text.ToString().Split(Blanks.ToCharArray(), StringSplitOptions.RemoveEmptyEntries);

    public InvalidInputException Refusal(string cause) => Fault.At(Path, Number, cause);

    public double Real(ReadOnlySpan<char> word) =>
        PlainPair.Number(word, 0) is var (end, plain) && end == word.Length && end > 0
            ? plain
            : Spelling.ToNumber(word)
                ?? throw Refusal(
                    $"{Fault.Quote(word)} is not a finite number.{(word.ContainsAny(',', ';') ? " LIBSVM's lines are `label index:value ...`, with spaces and decimal points." : "")}"
                );

    public int Whole(ReadOnlySpan<char> word) =>
        int.TryParse(word, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value)
            ? value
            : throw Refusal($"{Fault.Quote(word)} is not a whole number below 2^31.");

    /// <summary>
    /// Writes the plain numbers that lead the line, and returns the features after them. If their indices are those of <paramref name="previous"/>,
    /// as in dense data, that array is shared. SVMlight's `qid:` field is skipped.
    /// </summary>
    public (SparseVector Features, bool HasQueryId) Parse(Span<double> leading, ImmutableArray<int> previous)
    {
        var text = Text.Span;
        var (leadingCount, most) = (leading.Length, text.Count(':'));
        var indices = most <= MostFeaturesOnStack ? stackalloc int[most] : new int[most];
        var values = new double[most];
        var (seen, count, last, hasQueryId) = (0, 0, -1, false);
        for (text = AfterBlanks(text); !text.IsEmpty; seen++)
        {
            if (
                seen < leadingCount
                && PlainPair.Number(text, 0) is var (end, plain)
                && end > 0
                && text[end..] is [' ', ..]
            )
            {
                leading[seen] = plain;
                text = AfterBlanks(text[(end + 1)..]);
                continue;
            }

            if (seen >= leadingCount && PlainPair.Read(text) is var (length, at, number) && length > 0 && at > last)
            {
                (indices[count], values[count++]) = (last = at, number);
                text = AfterBlanks(text[length..]);
                continue;
            }

            var word = NextWord(ref text);
            var colon = word.IndexOf(':');
            if ((colon < 0) != (seen < leadingCount))
            {
                throw Refusal(
                    colon < 0
                        ? $"{Fault.Quote(word)} is not of the form index:value."
                        : $"A label or coefficient must come before {Fault.Quote(word)}."
                );
            }

            if (colon < 0)
            {
                leading[seen] = Real(word);
                continue;
            }

            // Blanks after the colon are skipped, as in LIBSVM, because some programs pad numbers to a fixed width.
            var value = colon + 1 < word.Length ? word[(colon + 1)..] : NextWord(ref text);
            if (seen == leadingCount && word.StartsWith(QueryId, StringComparison.Ordinal))
            {
                Real(value);
                hasQueryId = true;
                continue;
            }

            var index = Whole(word[..colon]);
            indices[count] = last =
                index > last
                    ? index
                    : throw Refusal(Invariant($"Indices must ascend from 0 or 1, and {index} is out of order."));
            values[count++] = Real(value);
        }

        var features = new SparseVector(
            indices[..count].SequenceEqual(previous.AsSpan()) ? previous : [.. indices[..count]],
            ImmutableCollectionsMarshal.AsImmutableArray(count == most ? values : values[..count])
        );
        return seen >= leadingCount ? (features, hasQueryId) : throw Refusal("The line ends too early.");
    }

    /// <summary>Mostly there are none, which one comparison shows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<char> AfterBlanks(ReadOnlySpan<char> text) =>
        text is [] or [> ' ' and < '\u0080', ..] ? text : text.TrimStart(Blanks);

    /// <summary>Takes the first word, and the blanks after it, off the text.</summary>
    private static ReadOnlySpan<char> NextWord(scoped ref ReadOnlySpan<char> text)
    {
        var word = text.IndexOfAny(Blanks) is >= 0 and var end ? text[..end] : text;
        text = text[word.Length..].TrimStart(Blanks);
        return word;
    }
}
