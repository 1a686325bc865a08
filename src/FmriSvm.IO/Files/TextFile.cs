using System.Text;
using System.Text.Unicode;

namespace FmriSvm.IO.Files;

/// <summary>Text in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, and with any line ending.</summary>
internal static class TextFile
{
    private const string Binary = "The file holds binary data, and text is needed.";
    private const int BufferSize = 1 << 14;

    // The number of bytes used to detect the encoding. Nearly every table is shorter.
    private const int HeadSize = 1 << 22;

    /// <summary>The lines, without their endings, one at a time.</summary>
    public static IEnumerable<string> Lines(string path) => LinesInPlace(path).Select(line => line.ToString());

    /// <summary>The same without a copy of each. A line is a part of a buffer that is not used again.</summary>
    public static IEnumerable<ReadOnlyMemory<char>> LinesInPlace(string path)
    {
        using var stream = ContentStream.Open(path);
        using var reader = Reader(path, stream);
        // This holds the start of a line that the last buffer cut.
        var line = new StringBuilder();
        var (number, afterReturn) = (1, false);
        while (
            GC.AllocateUninitializedArray<char>(BufferSize) is var buffer && reader.Read(buffer) is > 0 and var count
        )
        {
            var start = 0;
            while (start < count)
            {
                var length = buffer.AsSpan(start..count).IndexOfAny('\r', '\n', '\0') is >= 0 and var found
                    ? found
                    : count - start;
                if (line.Length + length > Limits.LineCharacters)
                {
                    throw Fault.At(
                        path,
                        number,
                        Invariant($"The line is longer than the limit of {Limits.LineCharacters:N0} characters.")
                    );
                }

                var ending = start + length < count ? buffer[start + length] : ' ';
                if (ending == '\0')
                {
                    throw Fault.At(path, number, Binary);
                }

                if (ending == ' ')
                {
                    line.Append(buffer, start, length);
                }
                else if (ending == '\r' || !(afterReturn && length == 0))
                {
                    yield return line.Length == 0
                        ? buffer.AsMemory(start, length)
                        : line.Append(buffer, start, length).ToString().AsMemory();
                    line.Clear();
                    number++;
                }

                (afterReturn, start) = (ending == '\r', start + length + 1);
            }
        }

        if (line.Length > 0)
        {
            yield return line.ToString().AsMemory();
        }
    }

    /// <summary>The whole of a table or JSON file, with \n ending each line.</summary>
    public static string Read(string path)
    {
        using var stream = ContentStream.Open(path);
        stream.RequireAtMost(Limits.FileBytes);
        using var reader = Reader(path, stream);
        var text = reader.ReadToEnd().Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        return text.IndexOf('\0', StringComparison.Ordinal) is >= 0 and var zero
                ? throw Fault.At(path, 1 + text.AsSpan(..zero).Count('\n'), Binary)
            : text.EndsWith('\n') ? text
            : text + '\n';
    }

    private static StreamReader Reader(string path, ContentStream stream)
    {
        var head = stream.Take((int)Math.Min(HeadSize, stream.MostBytes));
        return new(new Rejoined(head, stream), EncodingOf(path, head), true, BufferSize);
    }

    private static Encoding EncodingOf(string path, byte[] head) =>
        head switch
        {
            [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => throw Fault.In(
                path,
                "This is a spreadsheet or an archive. Save the table as tab-separated text or CSV."
            ),
            [> 0, 0, > 0, 0, ..] => Encoding.Unicode,
            [0, > 0, 0, > 0, ..] => Encoding.BigEndianUnicode,
            _ when Utf8.IsValid(
                    head.Length < HeadSize ? head : head.AsSpan(..(Array.LastIndexOf(head, (byte)'\n') + 1))
                ) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1,
        };

    /// <summary>
    /// Replays the bytes that were read to detect the encoding, then continues with the stream, because a pipe cannot be
    /// reopened.
    /// </summary>
    private sealed class Rejoined(byte[] head, Stream rest) : ForwardStream
    {
        private readonly MemoryStream first = new(head);

        public override int Read(Span<byte> buffer) =>
            first.Read(buffer) is > 0 and var read ? read : rest.Read(buffer);

        protected override void Dispose(bool disposing)
        {
            first.Dispose();
            base.Dispose(disposing);
        }
    }
}
