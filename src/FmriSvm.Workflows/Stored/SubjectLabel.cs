using System.Text.RegularExpressions;

namespace FmriSvm.Workflows.Stored;

/// <summary>The last sub-LABEL in a path.</summary>
/// <param name="Label">Such as sub-01.</param>
/// <param name="Number">A bare number that follows it, with its separator, such as the _02 of sub-con_02; empty if none does.</param>
internal sealed partial record SubjectLabel(string Label, string Number)
{
    /// <summary>
    /// The subject that the path most likely means. A label without a digit, as in sub-con_02, needs the number to tell
    /// subjects apart. After one with a digit, as in sub-01_2, the number is taken for a run.
    /// </summary>
    public string Subject => Label.Any(char.IsDigit) ? Label : Label + Number;

    public static SubjectLabel? In(string path) =>
        Pattern().Matches(path).LastOrDefault() is { } match ? new(match.Groups[1].Value, match.Groups[2].Value) : null;

    /// <summary>Whether a participant_id means this subject: with or without sub-, and without the zeros that a spreadsheet drops.</summary>
    public bool IsNamedBy(string id, bool loosely)
    {
        static string Bare(string name) => name.StartsWith("sub-", StringComparison.Ordinal) ? name[4..] : name;
        return loosely
            ? Bare(id) == Bare(Label)
                || (id != "" && id.All(char.IsAsciiDigit) && id.TrimStart('0') == Bare(Label).TrimStart('0'))
            : Bare(id) == Bare(Label + Number);
    }

    [GeneratedRegex(@"(?<![\p{L}0-9])(sub-[\p{L}\p{M}0-9+]+)([-_. ][0-9]+(?![\p{L}0-9]))?")]
    private static partial Regex Pattern();
}
