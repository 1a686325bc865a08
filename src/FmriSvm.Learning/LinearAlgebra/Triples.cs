using System.Numerics;
using System.Runtime.CompilerServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// Products of a small matrix with three vectors at once, which are the rows of another. A product with one vector waits for
/// the memory, so three take little longer.
/// </summary>
internal static class Triples
{
    public const int Count = 3;

    /// <summary>sums[r] += Σₖ weights[r, k] · matrix[k], for three rows r and so many rows k.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void AddRows(
        PaddedMatrix<float> matrix,
        int rows,
        PaddedMatrix<float> weights,
        PaddedMatrix<float> sums
    )
    {
        // Slicing checks the bounds once, for the loops do not.
        ref var x = ref weights[0][..rows][0];
        ref var y = ref weights[1][0];
        ref var z = ref weights[2][0];
        var all = PaddedMatrix<float>.Pairs(matrix.From(0, 0)[..(rows * matrix.Stride)]);
        Span<VectorPair<float>> xs = PaddedMatrix<float>.Pairs(sums[0]),
            ys = PaddedMatrix<float>.Pairs(sums[1]),
            zs = PaddedMatrix<float>.Pairs(sums[2]);
        nint stride = PaddedMatrix<float>.Pairs(matrix[0]).Length;
        for (var v = 0; v < stride; v++)
        {
            // Even and odd rows have their own sums, so that no addition waits for the one before.
            VectorPair<float> a = xs[v],
                b = ys[v],
                c = zs[v],
                d = default,
                e = default,
                f = default;
            ref var row = ref all[v];
            nint k = 0;
            for (; k + 1 < rows; k += 2, row = ref Unsafe.Add(ref row, 2 * stride))
            {
                var pair = row;
                a.Add(new Vector<float>(Unsafe.Add(ref x, k)), pair);
                b.Add(new Vector<float>(Unsafe.Add(ref y, k)), pair);
                c.Add(new Vector<float>(Unsafe.Add(ref z, k)), pair);
                pair = Unsafe.Add(ref row, stride);
                d.Add(new Vector<float>(Unsafe.Add(ref x, k + 1)), pair);
                e.Add(new Vector<float>(Unsafe.Add(ref y, k + 1)), pair);
                f.Add(new Vector<float>(Unsafe.Add(ref z, k + 1)), pair);
            }

            if (k < rows)
            {
                a.Add(new Vector<float>(Unsafe.Add(ref x, k)), row);
                b.Add(new Vector<float>(Unsafe.Add(ref y, k)), row);
                c.Add(new Vector<float>(Unsafe.Add(ref z, k)), row);
            }

            (xs[v], ys[v], zs[v]) = (a.Plus(d), b.Plus(e), c.Plus(f));
        }
    }

    /// <summary>result[r, k] = vectors[r] · matrix[rows[k]], for three rows r. The vectors must be as wide as the matrix.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Dots(
        PaddedMatrix<float> matrix,
        ReadOnlySpan<int> rows,
        PaddedMatrix<float> vectors,
        PaddedMatrix<float> result
    )
    {
        // Slicing checks the bounds once, for the loops do not.
        var length = matrix.Stride;
        ref var x = ref vectors[0][..length][0];
        ref var y = ref vectors[1][0];
        ref var z = ref vectors[2][0];
        Span<float> xs = result[0],
            ys = result[1],
            zs = result[2];
        for (var k = 0; k < rows.Length; k += 3)
        {
            var (l, m) = (Math.Min(k + 1, rows.Length - 1), Math.Min(k + 2, rows.Length - 1));
            ref var first = ref matrix[rows[k]][0];
            ref var second = ref matrix[rows[l]][0];
            ref var third = ref matrix[rows[m]][0];
            Sums a = default,
                b = default,
                c = default;
            for (nuint t = 0; t < (nuint)length; t += (nuint)Vector<float>.Count)
            {
                Vector<float> xt = Vector.LoadUnsafe(ref x, t),
                    yt = Vector.LoadUnsafe(ref y, t),
                    zt = Vector.LoadUnsafe(ref z, t);
                a.Add(Vector.LoadUnsafe(ref first, t), xt, yt, zt);
                b.Add(Vector.LoadUnsafe(ref second, t), xt, yt, zt);
                c.Add(Vector.LoadUnsafe(ref third, t), xt, yt, zt);
            }

            a.Write(out xs[k], out ys[k], out zs[k]);
            b.Write(out xs[l], out ys[l], out zs[l]);
            c.Write(out xs[m], out ys[m], out zs[m]);
        }
    }

    /// <summary>The running products of one row with the three vectors.</summary>
    private struct Sums
    {
        private Vector<float> withX;
        private Vector<float> withY;
        private Vector<float> withZ;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector<float> row, Vector<float> x, Vector<float> y, Vector<float> z)
        {
            withX = Vector.MultiplyAddEstimate(row, x, withX);
            withY = Vector.MultiplyAddEstimate(row, y, withY);
            withZ = Vector.MultiplyAddEstimate(row, z, withZ);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Write(out float x, out float y, out float z) =>
            (x, y, z) = (VectorPair<float>.Sum(withX), VectorPair<float>.Sum(withY), VectorPair<float>.Sum(withZ));
    }
}
