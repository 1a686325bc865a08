using System.Numerics.Tensors;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// Estimates each site's AR(p) noise in one run, from the residual e = Ry of a fit with white noise. The fit takes some of the
/// noise with it, most of all the slow part, so the sums cⱼ = Σ eₜeₜ₊ⱼ understate the autocovariances v. With Sⱼ the mean of a
/// shift by j volumes and of its reverse, E cⱼ = Σₖ Mⱼₖ vₖ, where Mⱼₖ = tr(RSⱼRSₖ), doubled for k > 0. So v = M⁻¹c (Worsley et al.,
/// 2002), and Durbin and Levinson's recursion turns that into partial autocorrelations κ.
/// </summary>
/// <param name="Angles">For each site, asin κ₁ … asin κₚ. On this scale an estimate's error hardly depends on its value.</param>
/// <param name="Typical">Each angle's median over the sites.</param>
/// <param name="Error">The covariance of those errors.</param>
/// <param name="Dimensions">The degrees of freedom of the residual.</param>
internal sealed record Autoregression(
    TimeSeries Angles,
    ImmutableArray<double> Typical,
    Matrix<double> Error,
    int Dimensions
)
{
    private const double LargestPartial = 0.95;

    /// <summary>The estimates of some order, given the run's filter for white noise.</summary>
    public static Autoregression Of(TimeSeries series, RunFilter plain, int order, Execution execution)
    {
        var whole = plain.Whole;
        var inverse = Bias(whole.Basis, series.Length, plain.Censored, order).PseudoInverse();
        var rows = inverse.ToRowArrays();
        double Read(int site, Span<double> course, Span<float> room)
        {
            var power = Singles.Widen(series.In(site, room), course);
            foreach (var t in plain.Censored)
            {
                course[t] = 0;
            }

            return plain.Censored.IsEmpty ? power : Simd.Dot(course, course);
        }

        void Estimate(ReadOnlySpan<double> residual, double powerBefore, Span<float> angles)
        {
            Span<double> sums = stackalloc double[order + 1];
            Span<double> covariances = stackalloc double[order + 1];
            for (var j = 0; j <= order; j++)
            {
                sums[j] = Simd.Dot(residual[j..], residual[..^j]);
            }

            Simd.Dots(rows, sums, covariances);
            angles.Clear();
            if (covariances[0] > 0 && !RunFilter.IsRounding(sums[0], powerBefore))
            {
                ToAngles(covariances, angles);
            }
        }

        Action<int, Span<float>> Angles(int start, int end)
        {
            var (courses, powers) = (new CourseBatch(series.Length), new double[CourseBatch.Capacity]);
            return (site, angles) =>
            {
                var place = (site - start) % CourseBatch.Capacity;
                if (place == 0)
                {
                    courses.Count = Math.Min(CourseBatch.Capacity, end - site);
                    for (var k = 0; k < courses.Count; k++)
                    {
                        powers[k] = Read(site + k, courses[k], courses.Room);
                    }

                    whole.RemoveFromEach(courses, ..);
                }

                Estimate(courses[place], powers[place], angles);
            };
        }

        var found = TimeSeries.InTurn(series.VoxelCount, order, Angles, packed: false, execution);
        var typical = execution.Map(order, j =>
            Selection.Median(found.PerVoxel(site => (double)found[site][j], Execution.Sequential))
        );

        // In white noise of variance 1, the covariance of v₁ … vₚ is the matching block of M⁻¹.
        return new(
            found,
            typical,
            inverse.SubMatrix(1, order, 1, order),
            Math.Max(1, series.Length - plain.Censored.Length - whole.Rank)
        );
    }

    /// <summary>The noise with these angles.</summary>
    public static NoiseModel ToNoise(IEnumerable<double> angles) =>
        new AutoregressiveNoise([
            .. angles.Select(angle => Math.Clamp(Math.Sin(angle), -LargestPartial, LargestPartial)),
        ]);

    private static void ToAngles(ReadOnlySpan<double> covariances, Span<float> angles)
    {
        Span<double> weights = stackalloc double[angles.Length];
        var error = covariances[0];
        for (var m = 0; m < angles.Length; m++)
        {
            var unexplained = covariances[m + 1];
            for (var j = 0; j < m; j++)
            {
                unexplained -= weights[j] * covariances[m - j];
            }

            var partial = Math.Clamp(unexplained / error, -LargestPartial, LargestPartial);
            AutoregressiveNoise.Lengthen(weights[..(m + 1)], partial);
            error *= 1 - (partial * partial);
            angles[m] = MathF.Asin((float)partial);
        }
    }

    /// <summary>M. With R = I − QQᵀ, tr(RSⱼRSₖ) = tr(SⱼSₖ) − 2 tr((SⱼQ)ᵀSₖQ) + tr(QᵀSⱼQ QᵀSₖQ), so no matrix of volumes by volumes is formed.</summary>
    private static Matrix<double> Bias(double[][] basis, int volumes, ImmutableArray<int> censored, int order)
    {
        var counts = Enumerable.Repeat(1.0, volumes).ToArray();
        foreach (var t in censored)
        {
            counts[t] = 0;
        }

        double[] Shifted(double[] column, int j)
        {
            var mean = new double[volumes];
            column.AsSpan(j).CopyTo(mean);
            TensorPrimitives.Add<double>(mean.AsSpan(j), column.AsSpan(..^j), mean.AsSpan(j));
            TensorPrimitives.Multiply<double>(mean, counts, mean);
            TensorPrimitives.Multiply<double>(mean, 0.5, mean);
            return mean;
        }

        double[][][] shifted =
        [
            .. Enumerable.Range(0, order + 1).Select(j => Array.ConvertAll(basis, q => Shifted(q, j))),
        ];
        var projected = Array.ConvertAll(shifted, columns =>
            columns.SelectMany(_ => basis, (column, q) => Simd.Dot(column, q)).ToArray()
        );
        double Trace(int j, int k) =>
            (j == k ? Simd.Dot(counts.AsSpan(j), counts.AsSpan(..^j)) / (j == 0 ? 1 : 2) : 0)
            - (2 * shifted[j].Zip(shifted[k], (a, b) => Simd.Dot(a, b)).Sum())
            + Simd.Dot(projected[j], projected[k]);
        return CreateMatrix.Dense(order + 1, order + 1, (j, k) => (k == 0 ? 1 : 2) * Trace(j, k));
    }
}
