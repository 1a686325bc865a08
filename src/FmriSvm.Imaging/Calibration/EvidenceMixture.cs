using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Imaging.Calibration;

/// <summary>
/// The distribution of a site's z given the support s of its neighbourhood: p(z | s) = Σ wₖ(s) N(z; μₖ, 1 + (0.2 μₖ)²). The
/// component with μ = 0 is the null. The weights are linear in s between knots at fixed quantiles, and are fitted by EM.
/// </summary>
public sealed class EvidenceMixture
{
    private const double RelativeSpread = 0.2;
    private const int Steps = 60;

    // Each knot starts with this many imaginary null sites, so that its null weight never reaches zero.
    private const double NullCounts = 5;

    // A knot with fewer sites than this above it is left out, for they could not fix its weights.
    private const int FewestAboveAKnot = 25;

    // EM runs on counts: of z in steps of a tenth, and of the place between two knots in eighths.
    private const double ZStep = 0.1;
    private const int PlacesBetweenKnots = 8;

    // Beyond these, z says no more, and the densities would underflow.
    private const double LeastZ = -4;
    private const double LargestZ = 30;

    private const int BlockSites = 256;

    // A component nearer to the null than these would fit the tails of real noise, and pass them for activity.
    private static readonly double[] Means = [0, 2, 3, 4, 5.5, 7.5, 10, 14, 20];
    private static readonly double[] Variances = Array.ConvertAll(Means, mean =>
        1 + Math.Pow(RelativeSpread * mean, 2)
    );
    private static readonly double[] Quantiles = [0, 0.5, 0.8, 0.9, 0.95, 0.975, 0.99, 0.996, 1];

    private readonly double[] knots;

    // weights[knot][component]
    private readonly double[][] weights;

    private EvidenceMixture(double[] knots, double[][] weights) => (this.knots, this.weights) = (knots, weights);

    /// <summary>Fits the weights. With a support that is the same everywhere, it is a plain mixture for z.</summary>
    public static EvidenceMixture Fit(ImmutableArray<double> z, ImmutableArray<double> support)
    {
        Require.Count(
            support.Length,
            Require.AtLeast(z.Length, 1, "The number of sites"),
            "values of support",
            "sites"
        );
        double[] values = [.. support];
        double[] knots =
        [
            .. Quantiles
                .Where(q => q is 0 or 1 || (1 - q) * z.Length >= FewestAboveAKnot)
                .Select(quantile =>
                    ArrayStatistics.OrderStatisticInplace(values, 1 + (int)Math.Round(quantile * (values.Length - 1)))
                )
                .Distinct(),
        ];
        double[] start = [0.5, .. Enumerable.Repeat(0.5 / (Means.Length - 1), Means.Length - 1)];
        var mixture = new EvidenceMixture(knots, Array.ConvertAll(knots, _ => start));
        var (lowest, places) = ((int)Math.Round(LeastZ / ZStep), (knots.Length * PlacesBetweenKnots) + 1);
        double[] steps =
        [
            .. Enumerable.Range(lowest, (int)Math.Round(LargestZ / ZStep) - lowest + 1).Select(step => step * ZStep),
        ];
        var counts = new int[steps.Length * places];
        for (var site = 0; site < z.Length; site++)
        {
            var step = (int)Math.Round(Math.Clamp(z[site], LeastZ, LargestZ) / ZStep) - lowest;
            counts[(step * places) + (int)Math.Round(mixture.PlaceOf(support[site]) * PlacesBetweenKnots)]++;
        }

        var densities = Densities(steps, new double[Means.Length * Padded(steps.Length)]);
        var cells = Array.ConvertAll(Indexing.Where(counts.Length, cell => counts[cell] > 0), cell => new Cell(
            [.. Means.Select((_, k) => densities[(k * Padded(steps.Length)) + (cell / places)])],
            (double)(cell % places) / PlacesBetweenKnots,
            counts[cell]
        ));
        for (var step = 0; step < Steps; step++)
        {
            mixture = mixture.Improved(cells);
        }

        return mixture;
    }

    /// <summary>For each site, the log odds that its μ is above zero.</summary>
    public ImmutableArray<double> LogOdds(ImmutableArray<double> z, ImmutableArray<double> support, Execution execution)
    {
        Require.Count(support.Length, z.Length, "values of support", "sites");
        var logOdds = new double[z.Length];
        execution.ForBlocks(z.Length, BlockSites, (start, end) =>
        {
            var buffer = ArrayPool<double>.Shared.Rent(Means.Length * BlockSites);
            var (densities, stride) = (Densities(z.AsSpan(start..end), buffer), Padded(end - start));
            for (var site = start; site < end; site++)
            {
                var (lower, upper, share) = Around(PlaceOf(support[site]));
                var (below, above, i) = (weights[lower], weights[upper], site - start);
                var (quiet, active) = ((((1 - share) * below[0]) + (share * above[0])) * densities[i], 0.0);
                for (var k = 1; k < below.Length; k++)
                {
                    active += (((1 - share) * below[k]) + (share * above[k])) * densities[(k * stride) + i];
                }

                logOdds[site] = Math.Log(Math.Max(active / quiet, double.Epsilon));
            }

            ArrayPool<double>.Shared.Return(buffer);
        });
        return ImmutableCollectionsMarshal.AsImmutableArray(logOdds);
    }

    /// <summary>A count, rounded up to whole SIMD vectors.</summary>
    private static int Padded(int count) => (count + Simd.Width - 1) / Simd.Width * Simd.Width;

    /// <summary>Writes each component's density at every z, in a row of <see cref="Padded"/> length for each component.</summary>
    private static double[] Densities(ReadOnlySpan<double> z, double[] densities)
    {
        Span<double> padded = stackalloc double[Padded(z.Length)];
        z.CopyTo(padded);
        var values = Simd.Vectors(padded);
        for (var k = 0; k < Means.Length; k++)
        {
            var row = densities.AsSpan(k * padded.Length, padded.Length);
            var exponents = Simd.WritableVectors(row);
            var variance = Variances[k];
            var (slope, offset) = (-1 / (2 * variance), -Math.Log(variance) / 2);
            for (var v = 0; v < values.Length; v++)
            {
                var distance = Vector.ClampNative(values[v], new(LeastZ), new(LargestZ)) - new Vector<double>(Means[k]);
                exponents[v] = (slope * distance * distance) + new Vector<double>(offset);
            }

            Exponential.InPlace(row);
        }

        return densities;
    }

    /// <summary>Where a support lies among the knots: 2.5 is halfway between the knots 2 and 3.</summary>
    private double PlaceOf(double support)
    {
        var above = 0;
        while (above < knots.Length && knots[above] < support)
        {
            above++;
        }

        return above == 0 ? 0
            : above == knots.Length ? above - 1
            : above - ((knots[above] - support) / (knots[above] - knots[above - 1]));
    }

    private (int Lower, int Upper, double ShareOfUpper) Around(double place) =>
        ((int)place, Math.Min((int)place + 1, knots.Length - 1), place - (int)place);

    /// <summary>One step of EM: each site is shared out among the pairs of a knot and a component, as they explain it.</summary>
    private EvidenceMixture Improved(Cell[] cells)
    {
        var sums = Array.ConvertAll(knots, _ => new double[Means.Length]);
        foreach (var (densities, place, count) in cells)
        {
            var (lower, upper, share) = Around(place);
            var scale =
                count
                / (((1 - share) * Simd.Dot(weights[lower], densities)) + (share * Simd.Dot(weights[upper], densities)));
            var (below, above) = (sums[lower], sums[upper]);
            for (var k = 0; k < densities.Length; k++)
            {
                below[k] += scale * (1 - share) * densities[k];
                above[k] += scale * share * densities[k];
            }
        }

        foreach (var (counts, old) in sums.Zip(weights))
        {
            TensorPrimitives.Multiply(counts, old, counts);
            counts[0] += NullCounts;
            TensorPrimitives.Divide(counts, counts.Sum(), counts);
        }

        return new(knots, sums);
    }

    private sealed record Cell(double[] Densities, double Place, int Count);
}
