using System.Globalization;

namespace FmriSvm.IO.LibSvm;

/// <summary>Formats numbers as C's printf does, so that our output matches LIBSVM's character for character.</summary>
internal static class CFormat
{
    /// <summary>printf's %.{digits}g.</summary>
    public static string G(double value, int digits = 6)
    {
        if (!double.IsFinite(value))
        {
            return double.IsNaN(value) ? "nan"
                : value > 0 ? "inf"
                : "-inf";
        }

        static string Trimmed(string number) =>
            number.Contains('.', StringComparison.Ordinal) ? number.TrimEnd('0').TrimEnd('.') : number;
        if (double.IsInteger(value) && Math.Abs(value) is > 0 and < 1e6 && digits >= 6)
        {
            return ((int)value).ToString(CultureInfo.InvariantCulture);
        }

        var parts = value.ToString(Invariant($"e{digits - 1}"), CultureInfo.InvariantCulture).Split('e');
        var exponent = int.Parse(parts[1], CultureInfo.InvariantCulture);
        return exponent < -4 || exponent >= digits
            ? Invariant($"{Trimmed(parts[0])}e{exponent:+00;-00}")
            : Trimmed(value.ToString(Invariant($"F{digits - 1 - exponent}"), CultureInfo.InvariantCulture));
    }

    /// <summary>The shortest text that reads back as the same number.</summary>
    internal static string Exact(double value) => value.ToString(CultureInfo.InvariantCulture).Replace('E', 'e');
}
