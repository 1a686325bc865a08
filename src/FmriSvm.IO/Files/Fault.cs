namespace FmriSvm.IO.Files;

/// <summary>Creates the exceptions for bad input, with the file and line in the message. Every reader uses these.</summary>
internal static class Fault
{
    /// <summary>A fault of a whole file.</summary>
    public static InvalidInputException In(string path, string cause, Exception? inner = null) =>
        new($"{path}: {cause}", inner);

    /// <summary>A fault on one line, counted from 1.</summary>
    public static InvalidInputException At(string path, int line, string cause) =>
        new(Invariant($"{path}, line {line}: {cause}"));

    /// <summary>A piece of the user's text for a message: quoted, cut short, and without control characters.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        const int Longest = 60;
        var shown = text.Length > Longest ? $"{text[..Longest]}…" : text.ToString();
        return $"'{string.Concat(shown.Select(c => char.IsControl(c) ? '?' : c))}'";
    }
}
