using System.Globalization;
using FmriSvm.IO.Files;
using FmriSvm.Learning.Kernels;

namespace FmriSvm.IO.LibSvm;

/// <summary>A line of a LIBSVM file: words and plain numbers, then index:value pairs. A # starts a comment.</summary>
internal sealed record SparseLine(string Path, int Number, string Text)
{
    private const string Blanks = " \t\u00A0";
    private const string QueryId = "qid:";
    private const int LinesInABlock = 64;

    /// <summary>Whether the line has SVMlight's `qid:` field, which <see cref="Parse"/> skips.</summary>
    public bool HasQueryId => Text.Contains(QueryId, StringComparison.Ordinal);

    /// <summary>The lines that are not blank once their comments are removed.</summary>
    public static IEnumerable<SparseLine> Read(string path) =>
        TextFile
            .Lines(path)
            .Select(
                (text, k) =>
                    new SparseLine(
                        path,
                        k + 1,
                        text.IndexOf('#', StringComparison.Ordinal) is >= 0 and var comment ? text[..comment] : text
                    )
            )
            .Where(line => !string.IsNullOrWhiteSpace(line.Text));

    /// <summary>
    /// <c>parse(line)</c> for each line, in order. The lines are parsed on several threads, a batch at a time, and the first
    /// one that is refused is the one reported.
    /// </summary>
    public static IEnumerable<T> ParseAll<T>(
        IEnumerable<SparseLine> lines,
        Func<SparseLine, T> parse,
        Execution execution
    )
    {
        (T[] Parsed, InvalidInputException? Refusal) Attempt(SparseLine[] block)
        {
            try
            {
                return (Array.ConvertAll(block, line => parse(line)), null);
            }
            catch (InvalidInputException refusal)
            {
                return ([], refusal);
            }
        }

        return lines
            .Chunk(LinesInABlock)
            .Chunk(4 * execution.Threads)
            .SelectMany(batch => execution.Map(batch.Length, k => Attempt(batch[k])))
            .SelectMany(block => block.Refusal is null ? block.Parsed : throw block.Refusal);
    }

    public static void Write(TextWriter writer, SparseVector features, Func<double, string> format)
    {
        for (var k = 0; k < features.Indices.Length; k++)
        {
            writer.Write(Invariant($"{features.Indices[k]}:{format(features.Values[k])} "));
        }

        writer.WriteLine();
    }

    public string[] Words() => Text.Split(Blanks.ToCharArray(), StringSplitOptions.RemoveEmptyEntries);

    public InvalidInputException Refusal(string cause) => Fault.At(Path, Number, cause);

    public double Real(ReadOnlySpan<char> word) =>
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : throw Refusal(
                $"{Fault.Quote(word)} is not a finite number.{(word.ContainsAny(',', ';') ? " LIBSVM's lines are `label index:value ...`, with spaces and decimal points." : "")}"
            );

    public int Whole(ReadOnlySpan<char> word) =>
        int.TryParse(word, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value)
            ? value
            : throw Refusal($"{Fault.Quote(word)} is not a whole number below 2^31.");

    /// <summary>The given number of plain numbers, and the features after them.</summary>
    public (double[] Leading, SparseVector Features) Parse(int leadingCount)
    {
        var text = Text.AsSpan();
        var leading = new double[leadingCount];
        var (indices, values) = (
            ImmutableArray.CreateBuilder<int>(text.Count(':')),
            ImmutableArray.CreateBuilder<double>(text.Count(':'))
        );
        var seen = 0;
        for (text = text.TrimStart(Blanks); !text.IsEmpty; seen++)
        {
            if (
                seen >= leadingCount
                && PlainPair.Read(text) is var (length, at, number)
                && length > 0
                && at > (indices.Count == 0 ? -1 : indices[^1])
            )
            {
                indices.Add(at);
                values.Add(number);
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
                continue;
            }

            var index = Whole(word[..colon]);
            indices.Add(
                index > (indices.Count == 0 ? -1 : indices[^1])
                    ? index
                    : throw Refusal(Invariant($"Indices must ascend from 0 or 1, and {index} is out of order."))
            );
            values.Add(Real(value));
        }

        return seen >= leadingCount
            ? (leading, new(indices.DrainToImmutable(), values.DrainToImmutable()))
            : throw Refusal("The line ends too early.");
    }

    /// <summary>Takes the first word, and the blanks after it, off the text.</summary>
    private static ReadOnlySpan<char> NextWord(scoped ref ReadOnlySpan<char> text)
    {
        var word = text.IndexOfAny(Blanks) is >= 0 and var end ? text[..end] : text;
        text = text[word.Length..].TrimStart(Blanks);
        return word;
    }
}
