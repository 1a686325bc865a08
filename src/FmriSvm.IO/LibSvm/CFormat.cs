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
            _ => value.ToString(Invariant($"g{digits}"), CultureInfo.InvariantCulture),
        };

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Exact(double value) => value.ToString("g", CultureInfo.InvariantCulture);
}
