using System.Runtime.CompilerServices;

namespace FmriSvm.IO.LibSvm;

/// <summary>
/// The usual index:value pair, such as 12:-0.375, read and written without the general routines, which take most of the time
/// of a large file. A whole number below 2⁵³ and a power of ten up to 10²² are both exact, so their quotient is the nearest
/// double to the decimal (Clinger, 1990).
/// </summary>
internal static class PlainPair
{
    private const int MostDigits = 15;

    private static ReadOnlySpan<double> Powers =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>The pair at the start of the text, and its length with one space after it. The length is 0 for any other form.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (int Length, int Index, double Value) Read(ReadOnlySpan<char> text)
    {
        long index = 0;
        var colon = Digits(text, 0, ref index);
        if (colon is 0 or > 9 || colon + 1 >= text.Length || text[colon] != ':')
        {
            return default;
        }

        var (end, value) = Number(text, colon + 1);
        return end == 0 || (end < text.Length && text[end] != ' ')
            ? default
            : (Math.Min(end + 1, text.Length), (int)index, value);
    }

    /// <summary>The plain decimal at a place in the text, and where it ends. The end is 0 if there is none, or it has too many digits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (int End, double Value) Number(ReadOnlySpan<char> text, int place)
    {
        long digits = 0;
        var negative = place < text.Length && text[place] == '-';
        var start = place + (negative ? 1 : 0);
        var point = Digits(text, start, ref digits);
        var end = point < text.Length && text[point] == '.' ? Digits(text, point + 1, ref digits) : point;
        var decimals = Math.Max(0, end - point - 1);
        return point == start || point - start + decimals > MostDigits
            ? default
            : (end, (negative ? -1.0 : 1) * (digits / Powers[decimals]));
    }

    /// <summary>Appends the pair and a space. The value has the shortest text that reads back as the same number.</summary>
    public static void Write(System.Text.StringBuilder line, int index, double value)
    {
        const int Decimals = 8;
        var (scaled, invariant) = (
            Math.Round(value * Powers[Decimals]),
            System.Globalization.CultureInfo.InvariantCulture
        );
        line.Append(invariant, $"{index}:");
        if (Math.Abs(value) is < 1e-4 or >= 1e6 || scaled / Powers[Decimals] != value)
        {
            line.Append(CFormat.Exact(value)).Append(' ');
            return;
        }

        // The digits are written from the right, without the zeros that end the fraction.
        Span<char> text = stackalloc char[MostDigits + 3];
        var (rest, start) = ((long)Math.Abs(scaled), text.Length);
        for (var place = 0; place <= Decimals || rest > 0; place++, rest /= 10)
        {
            if (place == Decimals && start < text.Length)
            {
                text[--start] = '.';
            }

            if (place >= Decimals || start < text.Length || rest % 10 != 0)
            {
                text[--start] = (char)('0' + (rest % 10));
            }
        }

        line.Append(value < 0 ? "-" : "").Append(text[start..]).Append(' ');
    }

    /// <summary>Appends the digits from a place on to a number, and returns where they end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Digits(ReadOnlySpan<char> text, int place, ref long number)
    {
        var value = number;
        for (; (uint)place < (uint)text.Length && char.IsAsciiDigit(text[place]); place++)
        {
            value = (10 * value) + (text[place] - '0');
        }

        number = value;
        return place;
    }
}
