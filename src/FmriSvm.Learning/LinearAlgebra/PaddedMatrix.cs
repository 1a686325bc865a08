using System.Numerics;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// A mutable matrix for the inner loops of many small problems. Its rows lie in one array, each aligned in memory and
/// padded to a whole number of vectors, so that no loop has a scalar remainder.
/// </summary>
internal sealed class PaddedMatrix
{
    private const int CacheLineBytes = 64;

    private readonly double[] values;
    private readonly int start;

    public PaddedMatrix(int rows, int columns)
    {
        Stride = Padded(columns);
        values = GC.AllocateArray<double>(checked((rows * Stride) + (CacheLineBytes / sizeof(double))), pinned: true);
        start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(values, 0) & (CacheLineBytes - 1)) / sizeof(double);
    }

    /// <summary>The length of a row with its padding.</summary>
    public int Stride { get; }

    /// <summary>A row with its padding.</summary>
    public Span<double> this[int row] => values.AsSpan(start + (row * Stride), Stride);

    /// <summary>One entry.</summary>
    public ref double this[int row, int column] => ref values[start + (row * Stride) + column];

    /// <summary>A length rounded up to four vectors, which is the least that <see cref="AddRows"/> takes at once.</summary>
    public static int Padded(int length) => (length + (4 * Simd.Width) - 1) & -(4 * Simd.Width);

    /// <summary>sum += Σₖ weights[k] · this[rows[k]], over the length of the sum, which must be <see cref="Padded"/>.</summary>
    public void AddRows(ReadOnlySpan<int> rows, ReadOnlySpan<double> weights, Span<double> sum)
    {
        var all = Simd.Vectors(values.AsSpan(start));
        var sums = Simd.WritableVectors(sum);
        var (stride, v) = (Stride / Simd.Width, 0);
        weights = weights[..rows.Length];

        // Eight running sums stay in registers, which is enough to hide the latency of each multiplication.
        for (; v + 8 <= sums.Length; v += 8)
        {
            var s = sums.Slice(v, 8);
            Vector<double> s0 = s[0],
                s1 = s[1],
                s2 = s[2],
                s3 = s[3],
                s4 = s[4],
                s5 = s[5],
                s6 = s[6],
                s7 = s[7];
            for (var k = 0; k < rows.Length; k++)
            {
                var x = all.Slice((rows[k] * stride) + v, 8);
                var weight = new Vector<double>(weights[k]);
                s0 = Vector.MultiplyAddEstimate(weight, x[0], s0);
                s1 = Vector.MultiplyAddEstimate(weight, x[1], s1);
                s2 = Vector.MultiplyAddEstimate(weight, x[2], s2);
                s3 = Vector.MultiplyAddEstimate(weight, x[3], s3);
                s4 = Vector.MultiplyAddEstimate(weight, x[4], s4);
                s5 = Vector.MultiplyAddEstimate(weight, x[5], s5);
                s6 = Vector.MultiplyAddEstimate(weight, x[6], s6);
                s7 = Vector.MultiplyAddEstimate(weight, x[7], s7);
            }

            (s[0], s[1], s[2], s[3]) = (s0, s1, s2, s3);
            (s[4], s[5], s[6], s[7]) = (s4, s5, s6, s7);
        }

        if (v < sums.Length)
        {
            var s = sums.Slice(v, 4);
            Vector<double> s0 = s[0],
                s1 = s[1],
                s2 = s[2],
                s3 = s[3];
            for (var k = 0; k < rows.Length; k++)
            {
                var x = all.Slice((rows[k] * stride) + v, 4);
                var weight = new Vector<double>(weights[k]);
                s0 = Vector.MultiplyAddEstimate(weight, x[0], s0);
                s1 = Vector.MultiplyAddEstimate(weight, x[1], s1);
                s2 = Vector.MultiplyAddEstimate(weight, x[2], s2);
                s3 = Vector.MultiplyAddEstimate(weight, x[3], s3);
            }

            (s[0], s[1], s[2], s[3]) = (s0, s1, s2, s3);
        }
    }

    /// <summary>Adds scale · xxᵀ to the leading block of a size. x must be finite up to the end of its last vector.</summary>
    public void AddOuterProduct(ReadOnlySpan<double> x, double scale, int size)
    {
        var all = Simd.WritableVectors(values.AsSpan(start));
        var xs = Simd.Vectors(x)[..((size + Simd.Width - 1) / Simd.Width)];
        var stride = Stride / Simd.Width;
        for (var i = 0; i < size; i++)
        {
            var row = all.Slice(i * stride, xs.Length);
            var weight = new Vector<double>(scale * x[i]);
            for (var v = 0; v < row.Length; v++)
            {
                row[v] = Vector.MultiplyAddEstimate(weight, xs[v], row[v]);
            }
        }
    }
}
