using System.Numerics;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// SMO's vectorised loops over all points. Arrays are padded to whole SIMD vectors. To avoid branches, a point at a
/// bound is masked by adding an infinity to its gradient: <c>riseBar</c> is +∞ at the upper bound, <c>fallBar</c> is −∞
/// at the lower, and both are 0 otherwise. Ties go to the lowest index, whatever the vector width.
/// </summary>
internal static class PairSelection
{
    /// <summary>
    /// Replaces a curvature Kᵢᵢ + Kⱼⱼ − 2Kᵢⱼ that is zero, as for duplicated points, or negative, as for an indefinite
    /// kernel.
    /// </summary>
    public const double LeastCurvature = 1e-12;

    public static int Padded(int length) => (length + Simd.Width - 1) / Simd.Width * Simd.Width;

    public static double[] Pad(double[] values, double filler = 0) =>
        [.. values, .. Enumerable.Repeat(filler, Padded(values.Length) - values.Length)];

    /// <summary>The point of lowest gradient that can rise, that gradient, and the highest among points that can fall.</summary>
    public static (int Rising, double Lowest, double Highest) Extremes(
        double[] gradient,
        double[] riseBar,
        double[] fallBar
    )
    {
        var g = Simd.Vectors(gradient);
        var rise = Simd.Vectors(riseBar)[..g.Length];
        var fall = Simd.Vectors(fallBar)[..g.Length];
        Vector<double> lowest = new(double.PositiveInfinity),
            highest = new(double.NegativeInfinity);
        Vector<long> where = default,
            index = Vector<long>.Indices,
            stride = new(Simd.Width);
        for (var v = 0; v < g.Length; v++, index += stride)
        {
            var candidate = g[v] + rise[v];
            where = Vector.ConditionalSelect(Vector.LessThan(candidate, lowest), index, where);
            lowest = Vector.MinNative(candidate, lowest);
            highest = Vector.MaxNative(g[v] + fall[v], highest);
        }

        var (rising, negatedLowest) = Best(-lowest, where);
        return (rising, -negatedLowest, Best(highest, default).Value);
    }

    /// <summary>
    /// The partner j of point i, by the second-order rule of Fan, Chen and Lin (2005): among points that can fall and
    /// have gⱼ > gᵢ, the one whose step gains most, (gⱼ − gᵢ)² / (Kᵢᵢ + Kⱼⱼ − 2Kᵢⱼ).
    /// </summary>
    public static int Partner(int i, double[] gradient, double[] fallBar, double[] diagonal, double[] row)
    {
        var g = Simd.Vectors(gradient);
        var fall = Simd.Vectors(fallBar)[..g.Length];
        var kjj = Simd.Vectors(diagonal)[..g.Length];
        var kij = Simd.Vectors(row)[..g.Length];
        Vector<double> gi = new(gradient[i]),
            kii = new(diagonal[i]),
            least = new(LeastCurvature),
            best = default;
        Vector<long> where = new(i),
            index = Vector<long>.Indices,
            stride = new(Simd.Width);
        for (var v = 0; v < g.Length; v++, index += stride)
        {
            var slope = Vector.MaxNative(g[v] + fall[v] - gi, Vector<double>.Zero);
            var gain = slope * slope / Vector.MaxNative(kii + kjj[v] - (kij[v] + kij[v]), least);
            where = Vector.ConditionalSelect(Vector.GreaterThan(gain, best), index, where);
            best = Vector.MaxNative(gain, best);
        }

        return Best(best, where).Index;
    }

    /// <summary>g += a · rowA + b · rowB.</summary>
    public static void AddRows(double[] gradient, double a, double[] rowA, double b, double[] rowB)
    {
        var g = Simd.WritableVectors(gradient);
        var first = Simd.Vectors(rowA)[..g.Length];
        var second = Simd.Vectors(rowB)[..g.Length];
        for (var v = 0; v < g.Length; v++)
        {
            g[v] += (a * first[v]) + (b * second[v]);
        }
    }

    private static (int Index, double Value) Best(Vector<double> values, Vector<long> indices)
    {
        var (index, value) = (indices[0], values[0]);
        for (var lane = 1; lane < Simd.Width; lane++)
        {
            if (values[lane] > value || (values[lane] == value && indices[lane] < index))
            {
                (index, value) = (indices[lane], values[lane]);
            }
        }

        return ((int)index, value);
    }
}
