using System.Globalization;

namespace FmriSvm.IO.LibSvm;

/// <summary>Formats numbers as C's printf does, so that our output matches LIBSVM's character for character.</summary>
internal static class CFormat
{
    /// <summary>printf's %.{digits}g. .NET's g differs from it only in the words for what is not finite.</summary>
    public static string G(double value, int digits = 6) =>
        value switch
        {
            double.NaN => "nan",
            double.PositiveInfinity => "inf",
            double.NegativeInfinity => "-inf",
            // Labels are the most of what is printed, and whole numbers print much faster as such. The runtime keeps the text of
            // the small positive ones, and this is the other that is common.
            -1 => "-1",
            _ when digits >= 6 && value != 0 && Math.Abs(value) < 1e6 && double.IsInteger(value) => (
                (int)value
            ).ToString(CultureInfo.InvariantCulture),
            _ => value.ToString(Invariant($"g{digits}"), CultureInfo.InvariantCulture),
        };

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Exact(double value) => value.ToString("g", CultureInfo.InvariantCulture);
}
