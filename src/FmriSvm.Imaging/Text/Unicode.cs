using System.Globalization;
using System.Text;

namespace FmriSvm.Imaging.Text;

/// <summary>
/// Unicode can store "é" as one character, or as "e" and an accent, and macOS often chooses the second. Names are brought
/// to the first form (NFC), so that they compare equal when they look equal. Characters beyond U+FFFF, and the compatibility
/// ideographs, are left as they are.
/// </summary>
/// <remarks>
/// <see cref="string.Normalize()"/> cannot do this for us. Without the ICU library it returns its text unchanged, and the tool
/// runs without ICU so that the native program starts on any cluster.
/// </remarks>
internal static class Unicode
{
    /// <summary>The text in Normalization Form C.</summary>
    public static string Composed(string text) =>
        text.AsSpan().ContainsAnyExceptInRange('\0', '\u02FF') ? Compose(Decompose(text)) : text;

    /// <summary>Splits every character into its parts, and puts each letter's marks in their canonical order.</summary>
    private static List<char> Decompose(string text)
    {
        List<char> parts = [];
        void Add(char letter)
        {
            if (Tables.Parts.TryGetValue(letter, out var pieces))
            {
                Array.ForEach(pieces, Add);
                return;
            }

            var place = parts.Count;
            while (ClassOf(letter) > 0 && place > 0 && ClassOf(parts[place - 1]) > ClassOf(letter))
            {
                place--;
            }

            parts.Insert(place, letter);
        }

        Array.ForEach(text.ToCharArray(), Add);
        return parts;
    }

    /// <summary>Joins each mark to the letter before it, unless a mark of the same or a higher class stands between them.</summary>
    private static string Compose(List<char> parts)
    {
        var (text, letter) = (new StringBuilder(), -1);
        foreach (var part in parts)
        {
            var reaches = letter >= 0 && (letter == text.Length - 1 || ClassOf(text[^1]) < ClassOf(part));
            if (reaches && Joined(text[letter], part) is { } joined)
            {
                text[letter] = joined;
                continue;
            }

            letter = ClassOf(part) == 0 ? text.Length : letter;
            text.Append(part);
        }

        return text.ToString();
    }

    /// <summary>Korean syllables are numbered by formula: 21 vowels for each first consonant, and 28 endings for each vowel.</summary>
    private static char? Joined(char first, char second) =>
        (first, second) switch
        {
            (first: >= '\u1100' and <= '\u1112', second: >= '\u1161' and <= '\u1175') => (char)(
                0xAC00 + (28 * ((21 * (first - 0x1100)) + second - 0x1161))
            ),
            (first: >= '\uAC00' and <= '\uD7A3', second: >= '\u11A8' and <= '\u11C2') when (first - 0xAC00) % 28 == 0 =>
                (char)(first + second - 0x11A7),
            _ => Tables.Wholes.TryGetValue((first, second), out var whole) ? whole : null,
        };

    private static int ClassOf(char letter) => Tables.Classes.GetValueOrDefault(letter);

    /// <summary>A class of their own, so that the tables are parsed only if some name needs them.</summary>
    private static class Tables
    {
        public static readonly Dictionary<char, char[]> Parts = Words(UnicodeTables.Decompositions)
            .ToDictionary(
                word => Hex(word[..4]),
                word => word[5..].Chunk(4).Select(digits => Hex(new(digits))).ToArray()
            );

        public static readonly Dictionary<(char, char), char> Wholes = Words(UnicodeTables.Decompositions)
            .Where(word => word[4] == '=')
            .ToDictionary(word => (Hex(word[5..9]), Hex(word[9..])), word => Hex(word[..4]));

        public static readonly Dictionary<char, int> Classes = Words(UnicodeTables.CombiningClasses)
            .ToDictionary(word => Hex(word[..4]), word => (int)Hex(word[4..]));

        private static string[] Words(string table) => table.Split(' ', '\n');

        private static char Hex(string digits) =>
            (char)int.Parse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
    }
}
