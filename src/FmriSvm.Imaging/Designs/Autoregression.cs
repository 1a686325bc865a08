using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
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
/// <param name="Error">The covariance of those errors.</param>
/// <param name="Dimensions">The degrees of freedom of the residual.</param>
internal sealed record Autoregression(TimeSeries Angles, Matrix<double> Error, int Dimensions)
{
    private const double LargestPartial = 0.95;

    /// <summary>Each angle's median over the sites.</summary>
    public double[] Typical { get; } =
    [
        .. Enumerable
            .Range(0, Angles.Length)
            .Select(j => Descriptive.Median(Angles.PerVoxel(site => (double)Angles[site][j], Execution.Sequential))),
    ];

    /// <summary>The estimates of some order, given the run's filter for white noise.</summary>
    public static Autoregression Of(TimeSeries series, RunFilter plain, int order, Execution execution)
    {
        var whole = plain.Whole;
        var inverse = Bias(whole.Basis, series.Length, plain.Censored, order).PseudoInverse();
        var rows = inverse.ToRowArrays();
        double Read(int site, double[] course)
        {
            TensorPrimitives.ConvertChecked<float, double>(series[site], course);
            foreach (var t in plain.Censored)
            {
                course[t] = 0;
            }

            return Simd.Dot(course, course);
        }

        void Estimate(ReadOnlySpan<double> residual, double powerBefore, Span<double> angles)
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

        IEnumerable<double[]> Angles(IEnumerable<int> sites)
        {
            var (courses, angles) = (
                Array.ConvertAll(new int[StripProjector.Lanes], _ => new double[series.Length]),
                new double[order]
            );
            foreach (var batch in sites.Chunk(courses.Length))
            {
                double[] powers = [.. batch.Zip(courses, Read)];
                whole.RemoveFromEach(courses.AsSpan(0, batch.Length), ..);
                for (var k = 0; k < batch.Length; k++)
                {
                    Estimate(courses[k], powers[k], angles);
                    yield return angles;
                }
            }
        }

        // In white noise of variance 1, the covariance of v₁ … vₚ is the matching block of M⁻¹.
        return new(
            TimeSeries.InBlocks(series.VoxelCount, order, Angles, packed: false, execution),
            inverse.SubMatrix(1, order, 1, order),
            Math.Max(1, series.Length - plain.Censored.Length - whole.Rank)
        );
    }

    /// <summary>The noise with these angles.</summary>
    public static NoiseModel ToNoise(IEnumerable<double> angles) =>
        new AutoregressiveNoise([
            .. angles.Select(angle => Math.Clamp(Math.Sin(angle), -LargestPartial, LargestPartial)),
        ]);

    private static void ToAngles(ReadOnlySpan<double> covariances, Span<double> angles)
    {
        var (weights, error) = (Array.Empty<double>(), covariances[0]);
        for (var m = 0; m < angles.Length; m++)
        {
            var unexplained = covariances[m + 1];
            for (var j = 0; j < m; j++)
            {
                unexplained -= weights[j] * covariances[m - j];
            }

            var partial = Math.Clamp(unexplained / error, -LargestPartial, LargestPartial);
            (weights, error) = (AutoregressiveNoise.Lengthened(weights, partial), error * (1 - (partial * partial)));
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
