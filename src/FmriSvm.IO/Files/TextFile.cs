using System.Text;

namespace FmriSvm.IO.Files;

/// <summary>
/// Text in UTF-8, or in UTF-16 or UTF-32 with a byte-order mark, and with any line ending. Any other encoding is refused: its
/// bytes do not say which code page they are in, and a wrong guess would garble the names of conditions.
/// </summary>
internal static class TextFile
{
    private const string NotText =
        "This is not Unicode text. It may be binary data, a spreadsheet, or text in an older encoding. Save it as UTF-8: in Excel, choose “CSV UTF-8”.";

    // This encoding throws at an invalid byte. Because it has a byte-order mark of its own, the reader keeps it when it meets one.
    private static readonly UTF8Encoding Strict = new(encoderShouldEmitUTF8Identifier: true, throwOnInvalidBytes: true);

    /// <summary>The lines, without their endings, one at a time.</summary>
    public static IEnumerable<string> Lines(string path, long mostBytes = long.MaxValue)
    {
        using var stream = ContentStream.Open(path);
        stream.RequireAtMost(mostBytes);
        using var reader = new StreamReader(stream, Strict, detectEncodingFromByteOrderMarks: true, 1 << 16);
        for (var number = 1; NextLine(path, reader) is { } line; number++)
        {
            if (line.Length > Limits.LineCharacters)
            {
                throw Fault.At(
                    path,
                    number,
                    Invariant($"The line is longer than the limit of {Limits.LineCharacters:N0} characters.")
                );
            }

            // The first control characters are valid UTF-8, but only binary files have them.
            yield return line.AsSpan().ContainsAnyInRange('\0', '\b') ? throw Fault.At(path, number, NotText) : line;
        }
    }

    /// <summary>The whole of a table or JSON file, with \n ending each line.</summary>
    public static string Read(string path) => string.Join('\n', Lines(path, Limits.FileBytes).Append(""));

    private static string? NextLine(string path, StreamReader reader)
    {
        try
        {
            return reader.ReadLine();
        }
        catch (DecoderFallbackException failure)
        {
            throw Fault.In(path, NotText, failure);
        }
    }
}
