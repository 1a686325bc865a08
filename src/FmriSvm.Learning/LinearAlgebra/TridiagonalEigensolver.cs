using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// The symmetric eigenproblem. Householder reflections H₀H₁… make the matrix tridiagonal, and QR steps with Wilkinson's
/// shift make it diagonal by Givens rotations G₀G₁…, so eigenvector j is H₀H₁…G₀G₁…eⱼ. That product is evaluated from
/// the right, for a small group of eigenvectors at a time. A group fits in the cache, groups can run in parallel, and
/// eigenvectors that are not wanted are never computed.
/// </summary>
internal static class TridiagonalEigensolver
{
    private const int VectorsToAGroup = 4;
    private const double Epsilon = 1.0 / (1L << 52);

    /// <summary>The <paramref name="count"/> largest eigenvalues and their eigenvectors. The matrix is overwritten.</summary>
    public static (double[] Values, double[][] Vectors) Solve(double[] matrix, int n, int count, Execution execution)
    {
        // The matrix is scaled so that its largest entry is 1. Then no square overflows, and one absolute threshold
        // says what is negligible.
        var largest = Math.Abs(TensorPrimitives.MaxMagnitude<double>(matrix));
        var scale = double.IsFinite(largest)
            ? (largest > 0 ? largest : 1)
            : throw new ArgumentException("The matrix is not finite.", nameof(matrix));
        TensorPrimitives.Divide<double>(matrix, scale, matrix);

        var (diagonal, offDiagonal) = Tridiagonalise(matrix, n, execution);
        var sweeps = Diagonalise(diagonal, offDiagonal);
        int[] order = [.. Enumerable.Range(0, n).OrderByDescending(j => diagonal[j]).Take(count)];
        var vectors = new double[order.Length][];
        var width = VectorsToAGroup * Simd.Width;
        execution.ForBlocks(order.Length, width, (start, end) =>
        {
            // The vectors start with a negligible number in place of their zeros. Exact zeros would turn into subnormal
            // numbers during the rotations, and those are many times slower to multiply.
            var group = new double[n * width];
            Array.Fill(group, Epsilon * Epsilon * Epsilon);
            for (var j = start; j < end; j++)
            {
                group[(order[j] * width) + j - start] = 1;
            }

            var rows = MemoryMarshal.Cast<double, Row>(group.AsSpan());
            for (var s = sweeps.Count - 1; s >= 0; s--)
            {
                Rotate(rows[sweeps[s].First..], sweeps[s].Rotations);
            }

            for (var k = n - 2; k >= 0; k--)
            {
                Reflect(rows[(k + 1)..], Below(matrix, n, k));
            }

            for (var j = start; j < end; j++)
            {
                vectors[j] = new double[n];
                for (var i = 0; i < n; i++)
                {
                    vectors[j][i] = group[(i * width) + j - start];
                }
            }
        });
        return (Array.ConvertAll(order, j => diagonal[j] * scale), vectors);
    }

    private static Span<double> Below(double[] matrix, int n, int k) => matrix.AsSpan((k * n) + k + 1, n - k - 1);

    // Step k reflects by I − vvᵀ with ‖v‖² = 2, which turns the rest of the matrix into A − vwᵀ − wvᵀ with w = Av −
    // ½(vᵀAv)v. That update is deferred to step k + 1, which reads the same entries for its own product Av, so the
    // matrix is passed over once in each step. v is stored in column k.
    private static (double[] Diagonal, double[] OffDiagonal) Tridiagonalise(double[] a, int n, Execution execution)
    {
        var (diagonal, offDiagonal) = (new double[n], new double[n]);
        var (v, w, product) = (new double[n], new double[n], new double[n]);
        for (var k = 0; k < n; k++)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            for (var i = k; i < n; i++)
            {
                a[(k * n) + i] -= (v[i] * w[k]) + (w[i] * v[k]);
            }

            diagonal[k] = a[(k * n) + k];
            var next = Below(a, n, k);
            offDiagonal[k] = MakeReflector(next);
            Array.Clear(product);
            for (var j = k + 1; j < n; j++)
            {
                var column = a.AsSpan((j * n) + j, n - j);
                UpdateAndMultiply(column, v.AsSpan(j), w.AsSpan(j), next[(j - k - 1)..], product.AsSpan(j));
            }

            next.CopyTo(v.AsSpan(k + 1));
            var half = Simd.Dot(next, product.AsSpan(k + 1)) / 2;
            for (var i = k + 1; i < n; i++)
            {
                w[i] = product[i] - (half * v[i]);
            }
        }

        return (diagonal, offDiagonal);
    }

    /// <summary>
    /// Replaces x by the Householder vector v that reflects x onto its first axis, and returns the first entry of the
    /// reflected x.
    /// </summary>
    private static double MakeReflector(Span<double> x)
    {
        var length = Math.Sqrt(Simd.Dot(x, x));
        if (length < Epsilon * Epsilon)
        {
            x.Clear();
            return 0;
        }

        var image = -Math.CopySign(length, x[0]);
        x[0] -= image;
        TensorPrimitives.Divide(x, Math.Sqrt(length * Math.Abs(x[0])), x);
        return image;
    }

    /// <summary>
    /// Applies the deferred update to one column, from the diagonal down. It also adds to Ax the terms of that column
    /// and, by symmetry, of its row.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void UpdateAndMultiply(
        Span<double> column,
        ReadOnlySpan<double> v,
        ReadOnlySpan<double> w,
        ReadOnlySpan<double> x,
        Span<double> product
    )
    {
        var entries = Simd.WritableVectors(column);
        var sums = Simd.WritableVectors(product)[..entries.Length];
        var vs = Simd.Vectors(v)[..entries.Length];
        var ws = Simd.Vectors(w)[..entries.Length];
        var xs = Simd.Vectors(x)[..entries.Length];
        Vector<double> v0 = new(-v[0]),
            w0 = new(-w[0]),
            x0 = new(x[0]),
            dots = default;
        var before = product[0];
        for (var i = 0; i < entries.Length; i++)
        {
            var entry = Vector.MultiplyAddEstimate(vs[i], w0, Vector.MultiplyAddEstimate(ws[i], v0, entries[i]));
            entries[i] = entry;
            sums[i] = Vector.MultiplyAddEstimate(entry, x0, sums[i]);
            dots += entry * xs[i];
        }

        var dot = Vector.Sum(dots);
        for (var i = entries.Length * Simd.Width; i < column.Length; i++)
        {
            column[i] -= (v[i] * w[0]) + (w[i] * v[0]);
            product[i] += column[i] * x[0];
            dot += column[i] * x[i];
        }

        product[0] = before + dot;
    }

    /// <summary>
    /// Implicit QR iteration, which leaves the eigenvalues in d. Each sweep works down a block whose off-diagonal
    /// entries are all non-zero, rotating rows k and k + 1.
    /// </summary>
    private static List<(int First, (double Cos, double Sin)[] Rotations)> Diagonalise(double[] d, double[] e)
    {
        var sweeps = new List<(int, (double, double)[])>();
        bool Negligible(int k) => Math.Abs(e[k]) <= Epsilon * (1 + Math.Abs(d[k]) + Math.Abs(d[k + 1])) / 2;
        var last = d.Length - 1;
        while (last > 0)
        {
            var first = last;
            while (first > 0 && !Negligible(first - 1))
            {
                first--;
            }

            if (first == last)
            {
                last--;
                continue;
            }

            if (sweeps.Count > 30 * d.Length)
            {
                throw new InvalidOperationException("The QR iteration did not converge.");
            }

            var (gap, corner) = ((d[last - 1] - d[last]) / 2, e[last - 1]);
            var shift = d[last] - (corner * corner / (gap + Math.CopySign(double.Hypot(gap, corner), gap)));
            var (x, bulge) = (d[first] - shift, e[first]);
            var rotations = new (double, double)[last - first];
            for (var k = first; k < last; k++)
            {
                var length = Math.Sqrt((x * x) + (bulge * bulge));
                var (c, s) = length > 1e-150 ? (x / length, bulge / length) : (1, 0);
                rotations[k - first] = (c, s);
                if (k > first)
                {
                    e[k - 1] = (c * x) + (s * bulge);
                }

                var q = (s * (d[k + 1] - d[k])) + (2 * c * e[k]);
                (d[k], d[k + 1]) = (d[k] + (s * q), d[k + 1] - (s * q));
                x = e[k] = (c * q) - e[k];
                (bulge, e[k + 1]) = (s * e[k + 1], k + 1 < last ? c * e[k + 1] : 0);
            }

            sweeps.Add((first, rotations));
        }

        return sweeps;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Rotate(Span<Row> rows, (double Cos, double Sin)[] rotations)
    {
        var lower = rows[rotations.Length];
        for (var k = rotations.Length - 1; k >= 0; k--)
        {
            var (c, s) = rotations[k];
            var upper = rows[k];
            rows[k + 1] = upper.Scaled(s).Plus(lower, c);
            lower = upper.Scaled(c).Plus(lower, -s);
        }

        rows[0] = lower;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Reflect(Span<Row> rows, ReadOnlySpan<double> v)
    {
        Row dots = default;
        for (var i = 0; i < v.Length; i++)
        {
            dots = dots.Plus(rows[i], v[i]);
        }

        for (var i = 0; i < v.Length; i++)
        {
            rows[i] = rows[i].Plus(dots, -v[i]);
        }
    }

    /// <summary>One entry of each eigenvector of a group.</summary>
    private readonly record struct Row(Vector<double> A, Vector<double> B, Vector<double> C, Vector<double> D)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Row Scaled(double factor) => new(A * factor, B * factor, C * factor, D * factor);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Row Plus(Row x, double weight)
        {
            var w = new Vector<double>(weight);
            return new(
                Vector.MultiplyAddEstimate(x.A, w, A),
                Vector.MultiplyAddEstimate(x.B, w, B),
                Vector.MultiplyAddEstimate(x.C, w, C),
                Vector.MultiplyAddEstimate(x.D, w, D)
            );
        }
    }
}
