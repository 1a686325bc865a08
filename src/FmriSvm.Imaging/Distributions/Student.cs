using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Distributions;

/// <summary>Conversions between correlation, t, one-sided p and z.</summary>
internal static class Student
{
    // Single-precision data cannot show a correlation nearer to 1 than this. It keeps t finite.
    private const double LargestCorrelation = 1 - 1e-7;

    /// <summary>t = r√(ν / (1 − r²)).</summary>
    public static double FromCorrelation(double r, double degreesOfFreedom)
    {
        r = Math.Clamp(r, -LargestCorrelation, LargestCorrelation);
        return r * Math.Sqrt(degreesOfFreedom / (1 - (r * r)));
    }

    /// <summary>Fisher's z of a correlation.</summary>
    public static double FisherZ(double r) => Math.Atanh(Math.Clamp(r, -LargestCorrelation, LargestCorrelation));

    /// <summary>The z with the same tail as a correlation.</summary>
    public static double ZOfCorrelation(double r, double degreesOfFreedom) =>
        ToZ(FromCorrelation(r, degreesOfFreedom), degreesOfFreedom);

    /// <summary>
    /// <see cref="ZOfCorrelation"/> for many correlations, within 10⁻⁸. z is close to w = √(−(ν − ½) ln(1 − r²)), and so smooth a
    /// function of it that a cubic through four entries of a table serves.
    /// </summary>
    public static Func<double, double> ZOfCorrelations(double degreesOfFreedom)
    {
        const int StepsInOne = 32;
        var scale = degreesOfFreedom - 0.5;
        double Exact(int step) =>
            Math.Sign(step)
            * ToZ(
                Math.Sqrt(degreesOfFreedom * (Math.Exp(Math.Pow((double)step / StepsInOne, 2) / scale) - 1)),
                degreesOfFreedom
            );
        double[] table = [.. Enumerable.Range(-1, 8 * StepsInOne).Select(Exact)];
        return r =>
        {
            // Near zero, ln(1 − r²) would lose its digits.
            var place = StepsInOne * Math.Sqrt(scale * (Math.Abs(r) < 1e-4 ? r * r : -Math.Log(1 - (r * r))));
            if (!(place < table.Length - 3 && Math.Abs(r) < LargestCorrelation))
            {
                return ZOfCorrelation(r, degreesOfFreedom);
            }

            var (k, x) = ((int)place, place - (int)place);
            var z =
                (x * (x - 1) * (((x + 1) * table[k + 3]) - ((x - 2) * table[k])) / 6)
                + ((x + 1) * (x - 2) * (((x - 1) * table[k + 1]) - (x * table[k + 2])) / 2);
            return Math.CopySign(z, r);
        };
    }

    /// <summary>P(T ≥ t).</summary>
    public static double UpperTail(double t, double degreesOfFreedom) => StudentT.CDF(0, 1, degreesOfFreedom, -t);

    /// <summary>The z that has a given upper tail, held to the range that double precision can tell apart.</summary>
    public static double ZOfTail(double tail) => -Normal.InvCDF(0, 1, Math.Clamp(tail, 1e-300, 1 - 1e-16));

    /// <summary>The z with the same tail. Where the tail underflows, z² = (ν − ½) ln(1 + t²/ν) takes over.</summary>
    public static double ToZ(double t, double degreesOfFreedom)
    {
        var tail = UpperTail(Math.Abs(t), degreesOfFreedom);
        var z =
            tail > 1e-300
                ? -Normal.InvCDF(0, 1, tail)
                : Math.Max(
                    -Normal.InvCDF(0, 1, 1e-300),
                    Math.Sqrt((degreesOfFreedom - 0.5) * Math.Log(1 + (t * t / degreesOfFreedom)))
                );
        return Math.CopySign(z, t);
    }
}
