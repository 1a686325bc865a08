namespace FmriSvm.Imaging.Groups;

/// <summary>QC-FC: each site's correlation, over subjects, with their head motion. Where the cleaning has worked, it is no larger than by chance.</summary>
public static class MotionCorrelation
{
    private const int FewestSubjects = 4;

    /// <summary>Pearson's r at each site, over the subjects that have it; NaN where they are too few or all alike. The subjects are read one at a time.</summary>
    public static ImmutableArray<double> Of(IEnumerable<(ImmutableArray<Estimate> Values, double Motion)> subjects)
    {
        (double N, double X, double Y, double Xx, double Yy, double Xy)[]? sums = null;
        foreach (var (values, x) in subjects)
        {
            sums ??= new (double, double, double, double, double, double)[values.Length];
            Require.Count(values.Length, sums.Length, "values of a subject", "sites");
            for (var site = 0; site < sums.Length; site++)
            {
                var (sum, y) = (sums[site], (double)values[site].Value);
                sums[site] = values[site].IsPresent
                    ? (sum.N + 1, sum.X + x, sum.Y + y, sum.Xx + (x * x), sum.Yy + (y * y), sum.Xy + (x * y))
                    : sum;
            }
        }

        static double Spread(double n, double sum, double squares) =>
            squares - (sum * sum / n) is var own && own > 1e-12 * squares ? Math.Sqrt(own) : double.NaN;
        return
        [
            .. (sums ?? []).Select(sum =>
                sum.N < FewestSubjects
                    ? double.NaN
                    : (sum.Xy - (sum.X * sum.Y / sum.N)) / Spread(sum.N, sum.X, sum.Xx) / Spread(sum.N, sum.Y, sum.Yy)
            ),
        ];
    }
}
