namespace FmriSvm.IO.Files;

/// <summary>Some whole lines of a <see cref="TextFile"/>.</summary>
/// <param name="Path">The file.</param>
/// <param name="FirstLine">The number of the first of them, counted from 1.</param>
/// <param name="Text">The lines with their endings.</param>
internal sealed record TextBlock(string Path, int FirstLine, ReadOnlyMemory<char> Text)
{
    /// <summary>Each line with its number, and without its ending.</summary>
    public IEnumerable<(int Number, ReadOnlyMemory<char> Text)> Lines()
    {
        // The first control characters are valid UTF-8, but only binary files have them.
        var firstControl = (uint)Text.Span.IndexOfAnyInRange('\0', '\b');
        for (int number = FirstLine, start = 0; start < Text.Length; number++)
        {
            var end = Text.Span[start..].IndexOfAny('\r', '\n') is >= 0 and var length ? start + length : Text.Length;
            yield return end - start > Limits.LineCharacters
                ? throw Fault.At(
                    Path,
                    number,
                    Invariant($"The line is longer than the limit of {Limits.LineCharacters:N0} characters.")
                )
            : firstControl < end ? throw Fault.At(Path, number, TextFile.NotText)
            : (number, Text[start..end]);
            start = end + (Text.Span[end..] is ['\r', '\n', ..] ? 2 : 1);
        }
    }
}
