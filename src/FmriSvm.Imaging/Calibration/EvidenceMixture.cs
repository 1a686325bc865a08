using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Learning.LinearAlgebra;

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
    private const int LowestStep = (int)(LeastZ / ZStep);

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
        // Each selection leaves the larger values after its place, so the next one need look only there.
        var (values, passed) = (support.ToArray(), 0);
        double Quantile(double share)
        {
            (var from, passed) = (passed, (int)Math.Round(share * (values.Length - 1)));
            return Selection.At(values.AsSpan(from), passed - from);
        }

        double[] knots =
        [
            .. Quantiles.Where(q => q is 0 or 1 || (1 - q) * z.Length >= FewestAboveAKnot).Select(Quantile).Distinct(),
        ];
        double[] start = [0.5, .. Enumerable.Repeat(0.5 / (Means.Length - 1), Means.Length - 1)];
        var mixture = new EvidenceMixture(knots, Array.ConvertAll(knots, _ => start));
        var (steps, places) = (ZSteps(), (knots.Length * PlacesBetweenKnots) + 1);
        var counts = new int[steps.Length * places];
        for (var site = 0; site < z.Length; site++)
        {
            var step = (int)Math.Round(Math.Clamp(z[site], LeastZ, LargestZ) / ZStep) - LowestStep;
            counts[(step * places) + (int)Math.Round(mixture.PlaceOf(support[site]) * PlacesBetweenKnots)]++;
        }

        var densities = Densities(steps, new double[Means.Length * Padded(steps.Length)]);
        Cells AtPlace(int place)
        {
            var filled = Indexing.Where(steps.Length, step => counts[(step * places) + place] > 0);
            return new(
                (double)place / PlacesBetweenKnots,
                [
                    .. Means.Select(
                        (_, k) => Array.ConvertAll(filled, step => densities[(k * Padded(steps.Length)) + step])
                    ),
                ],
                Array.ConvertAll(filled, step => (double)counts[(step * places) + place])
            );
        }

        Cells[] cells = [.. Enumerable.Range(0, places).Select(AtPlace).Where(some => some.Counts is not [])];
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
            var count = Means.Length;
            var odds = logOdds.AsSpan(start..end);
            for (var i = 0; i < odds.Length; i++)
            {
                var (lower, upper, share) = Around(PlaceOf(support[start + i]));
                ReadOnlySpan<double> below = weights[lower].AsSpan(0, count),
                    above = weights[upper].AsSpan(0, count);
                var (ofBelow, ofAbove) = (0.0, 0.0);
                for (int k = 1, at = i + stride; k < below.Length; k++, at += stride)
                {
                    ofBelow += below[k] * densities[at];
                    ofAbove += above[k] * densities[at];
                }

                var quiet = (((1 - share) * below[0]) + (share * above[0])) * densities[i];
                odds[i] = double.MaxNative((((1 - share) * ofBelow) + (share * ofAbove)) / quiet, double.Epsilon);
            }

            TensorPrimitives.Log<double>(logOdds.AsSpan(start..end), logOdds.AsSpan(start..end));
            ArrayPool<double>.Shared.Return(buffer);
        });
        return ImmutableCollectionsMarshal.AsImmutableArray(logOdds);
    }

    /// <summary>
    /// For each of several maps, the log odds of some sites, among which are all that have more than a least value. A site's odds lie between those at the knots
    /// around it. Each component's ratio to the null is convex in z, so the odds at a knot are too. They are therefore small throughout
    /// any range of z at whose ends they are small, and sites in such a range are left out.
    /// </summary>
    internal ImmutableArray<ImmutableArray<double>> LogOddsAbove(
        double least,
        ImmutableArray<ImmutableArray<double>> maps,
        ImmutableArray<ImmutableArray<double>> supports,
        Execution execution
    )
    {
        ImmutableArray<double> steps = [.. ZSteps()];
        (double From, double To) Quiet(double knot)
        {
            var odds = LogOdds(steps, ImmutableArray.CreateRange(steps, _ => knot), Execution.Sequential);
            return Indexing.Where(odds.Length, k => odds[k] < least) is [var first, ..] small
                ? (steps[first], steps[small[^1]])
                : (1, -1);
        }

        var quiet = Array.ConvertAll(knots, Quiet);

        // The range for each number of knots that can lie below a support.
        (double From, double To)[] ranges =
        [
            .. quiet
                .Prepend(quiet[0])
                .Zip(quiet.Append(quiet[^1]), (below, above) =>
                    (Math.Max(below.From, above.From), Math.Min(below.To, above.To))
                ),
        ];
        ImmutableArray<double> Of(ImmutableArray<double> z, ImmutableArray<double> support)
        {
            bool MayPass(int site) =>
                ranges[KnotsBelow(support[site])] is var (from, to) && (z[site] < from) | (z[site] > to);
            var sites = Indexing.Where(z.Length, MayPass);
            return LogOdds(
                [.. Array.ConvertAll(sites, site => z[site])],
                [.. Array.ConvertAll(sites, site => support[site])],
                Execution.Sequential
            );
        }

        return execution.Map(maps.Length, k => Of(maps[k], supports[k]));
    }

    /// <summary>The values to which z is rounded for counting.</summary>
    private static double[] ZSteps() =>
        [
            .. Enumerable
                .Range(LowestStep, (int)Math.Round(LargestZ / ZStep) - LowestStep + 1)
                .Select(step => step * ZStep),
        ];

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
        var above = KnotsBelow(support);
        return above == 0 ? 0
            : above == knots.Length ? above - 1
            : above - ((knots[above] - support) / (knots[above] - knots[above - 1]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int KnotsBelow(double support)
    {
        var count = 0;
        foreach (var knot in knots)
        {
            count += knot < support ? 1 : 0;
        }

        return count;
    }

    private (int Lower, int Upper, double ShareOfUpper) Around(double place) =>
        double.ConvertToIntegerNative<int>(place) is var lower
            ? (lower, Math.Min(lower + 1, knots.Length - 1), place - lower)
            : default;

    /// <summary>One step of EM: each site is shared out among the pairs of a knot and a component, as they explain it.</summary>
    private EvidenceMixture Improved(Cells[] cells)
    {
        var sums = Array.ConvertAll(knots, _ => new double[Means.Length]);
        Span<double> ofComponents = stackalloc double[Means.Length];
        Span<double> room = stackalloc double[cells.Max(some => some.Counts.Length)];
        foreach (var (place, densities, counts) in cells)
        {
            var (lower, upper, share) = Around(place);
            var scales = room[..counts.Length];
            scales.Clear();
            TensorPrimitives.Lerp<double>(weights[lower], weights[upper], share, ofComponents);
            Simd.AddCombination(densities, ofComponents, 0, scales);
            TensorPrimitives.Divide(counts, scales, scales);
            Simd.Dots(densities, scales, ofComponents);
            TensorPrimitives.MultiplyAdd<double>(ofComponents, 1 - share, sums[lower], sums[lower]);
            TensorPrimitives.MultiplyAdd<double>(ofComponents, share, sums[upper], sums[upper]);
        }

        foreach (var (counts, old) in sums.Zip(weights))
        {
            TensorPrimitives.Multiply(counts, old, counts);
            counts[0] += NullCounts;
            TensorPrimitives.Divide(counts, counts.Sum(), counts);
        }

        return new(knots, sums);
    }

    /// <summary>The sites at one place among the knots: for each step of z that some of them have, each component's density and their number.</summary>
    private sealed record Cells(double Place, double[][] Densities, double[] Counts);
}
