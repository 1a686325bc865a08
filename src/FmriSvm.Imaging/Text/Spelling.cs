using System.Globalization;

namespace FmriSvm.Imaging.Text;

/// <summary>Numbers and the members of enums, as options and files spell them.</summary>
internal static class Spelling
{
    /// <summary>A finite number with a decimal point; null for any other text.</summary>
    public static double? ToNumber(string text) => ToNumber(text.AsSpan());

    /// <inheritdoc cref="ToNumber(string)"/>
    public static double? ToNumber(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : null;

    /// <summary>Every member's <see cref="Prose.Name"/>.</summary>
    public static string[] Names<T>()
        where T : struct, Enum => Array.ConvertAll(Enum.GetValues<T>(), member => Prose.Name(member));

    /// <summary>The member of that name; null if there is none.</summary>
    public static T? ToMember<T>(string text)
        where T : struct, Enum =>
        Array.IndexOf(Names<T>(), text) is >= 0 and var index ? Enum.GetValues<T>()[index] : null;
}
