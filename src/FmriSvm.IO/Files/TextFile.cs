using System.Buffers;
using System.Text;

namespace FmriSvm.IO.Files;

/// <summary>
/// Text in UTF-8, or in UTF-16 or UTF-32 with a byte-order mark, and with any line ending. Any other encoding is refused: its
/// bytes do not say which code page they are in, and a wrong guess would garble the names of conditions.
/// </summary>
internal static class TextFile
{
    public const string NotText =
        "This is not Unicode text. It may be binary data, a spreadsheet, or text in an older encoding. Save it as UTF-8: in Excel, choose “CSV UTF-8”.";

    private const int BlockCharacters = 1 << 14;

    // This encoding throws at an invalid byte. Because it has a byte-order mark of its own, the reader keeps it when it meets one.
    private static readonly UTF8Encoding Strict = new(encoderShouldEmitUTF8Identifier: true, throwOnInvalidBytes: true);

    /// <summary>The lines, without their endings, one at a time.</summary>
    public static IEnumerable<string> Lines(string path, long mostBytes = long.MaxValue) =>
        Blocks(path, 1, mostBytes).SelectMany(block => block.Lines()).Select(line => line.Text.ToString());

    /// <summary>The text in blocks of whole lines, which several threads can then take apart.</summary>
    /// <param name="path">The file.</param>
    /// <param name="buffers">The blocks take turns in so many buffers, so only that many are valid at once.</param>
    /// <param name="mostBytes">A longer file is refused.</param>
    public static IEnumerable<TextBlock> Blocks(string path, int buffers, long mostBytes = long.MaxValue)
    {
        using var stream = ContentStream.Open(path);
        stream.RequireAtMost(mostBytes);
        using var reader = new StreamReader(stream, Strict, detectEncodingFromByteOrderMarks: true, 1 << 16);
        var ring = new ArrayBufferWriter<char>?[buffers];
        for (
            var (k, number) = (0, 1);
            NextBlock(path, reader, ring[k] ??= new(BlockCharacters * 5 / 4)) is { IsEmpty: false } text;
            k = (k + 1) % buffers
        )
        {
            yield return new(path, number, text);
            number +=
                text.Span.Count('\n')
                + (text.Span.Contains('\r') ? text.Span.Count('\r') - text.Span.Count("\r\n") : 0);
        }
    }

    /// <summary>The whole of a table or JSON file, with \n ending each line.</summary>
    public static string Read(string path) => string.Join('\n', Lines(path, Limits.FileBytes).Append(""));

    /// <summary>So many characters, with the rest of their last line.</summary>
    private static ReadOnlyMemory<char> NextBlock(string path, StreamReader reader, ArrayBufferWriter<char> block)
    {
        try
        {
            block.ResetWrittenCount();
            block.Advance(reader.ReadBlock(block.GetSpan(BlockCharacters)[..BlockCharacters]));
            if (block.WrittenSpan is [.., not '\n' and var last] && (last != '\r' || reader.Peek() == '\n'))
            {
                block.Write<char>(reader.ReadLine());
                block.Write<char>("\n");
            }

            return block.WrittenMemory;
        }
        catch (DecoderFallbackException failure)
        {
            throw Fault.In(path, NotText, failure);
        }
    }
}
