using System.Globalization;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.LibSvm;

/// <summary>What a <see cref="SparseLine"/> holds.</summary>
/// <param name="Number">Its line in the file.</param>
/// <param name="Leading">A label, or a support vector's coefficients.</param>
/// <param name="Features">The index:value pairs.</param>
/// <param name="HasQueryId">Whether it had SVMlight's `qid:` field, which is skipped.</param>
internal readonly record struct SparseRow(int Number, double[] Leading, SparseVector Features, bool HasQueryId);

/// <summary>A line of a LIBSVM file: words and plain numbers, then index:value pairs. A # starts a comment.</summary>
internal readonly record struct SparseLine(string Path, int Number, string Text)
{
    private const string Blanks = " \t\u00A0";
    private const string QueryId = "qid:";
    private const int CharactersInABlock = 1 << 16;
    private const int MostFeaturesOnStack = 1024;

    /// <summary>The lines that are not blank once their comments are removed.</summary>
    public static IEnumerable<SparseLine> Read(string path) =>
        TextFile
            .Lines(path)
            .Select(
                (text, k) => new SparseLine(path, k + 1, text.IndexOf('#') is >= 0 and var end ? text[..end] : text)
            )
            .Where(line => !string.IsNullOrWhiteSpace(line.Text));

    /// <summary>
    /// Parses the lines on several threads, a batch at a time. The first line that is refused is the one reported.
    /// </summary>
    public static SparseRow[] ParseAll(IEnumerable<SparseLine> lines, int leadingCount, Execution execution)
    {
        (SparseRow[] Parsed, InvalidInputException? Refusal) Attempt(SparseLine[] block)
        {
            var rows = new SparseRow[block.Length];
            try
            {
                for (var k = 0; k < rows.Length; k++)
                {
                    rows[k] = block[k].Parse(leadingCount, k == 0 ? [] : rows[k - 1].Features.Indices);
                }

                return (rows, null);
            }
            catch (InvalidInputException refusal)
            {
                return ([], refusal);
            }
        }

        return Blocks(lines)
            .Chunk(8 * execution.Threads)
            .SelectMany(batch => execution.Map(batch.Length, k => Attempt(batch[k])))
            .Select(block => block.Refusal is null ? block.Parsed : throw block.Refusal)
            .Joined();
    }

    public string[] Words() => Text.Split(Blanks.ToCharArray(), StringSplitOptions.RemoveEmptyEntries);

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
    /// The given number of plain numbers, and the features after them. If their indices are those of <paramref name="previous"/>,
    /// as in dense data, that array is shared.
    /// </summary>
    public SparseRow Parse(int leadingCount, ImmutableArray<int> previous)
    {
        var text = Text.AsSpan();
        var (leading, most) = (new double[leadingCount], text.Count(':'));
        var indices = most <= MostFeaturesOnStack ? stackalloc int[most] : new int[most];
        var values = new double[most];
        var (seen, count, last, hasQueryId) = (0, 0, -1, false);
        for (text = text.TrimStart(Blanks); !text.IsEmpty; seen++)
        {
            if (seen >= leadingCount && PlainPair.Read(text) is var (length, at, number) && length > 0 && at > last)
            {
                (indices[count], values[count++]) = (last = at, number);
                text =
                    length < text.Length && text[length] > ' ' && text[length] < 128
                        ? text[length..]
                        : text[length..].TrimStart(Blanks);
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
        return seen >= leadingCount
            ? new(Number, leading, features, hasQueryId)
            : throw Refusal("The line ends too early.");
    }

    private static IEnumerable<SparseLine[]> Blocks(IEnumerable<SparseLine> lines)
    {
        var (block, characters) = (new List<SparseLine>(), 0L);
        foreach (var line in lines)
        {
            block.Add(line);
            if ((characters += line.Text.Length) >= CharactersInABlock)
            {
                yield return [.. block];
                block.Clear();
                characters = 0;
            }
        }

        yield return [.. block];
    }

    /// <summary>Takes the first word, and the blanks after it, off the text.</summary>
    private static ReadOnlySpan<char> NextWord(scoped ref ReadOnlySpan<char> text)
    {
        var word = text.IndexOfAny(Blanks) is >= 0 and var end ? text[..end] : text;
        text = text[word.Length..].TrimStart(Blanks);
        return word;
    }
}
