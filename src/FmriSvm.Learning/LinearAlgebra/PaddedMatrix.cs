using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// A mutable matrix of floats or doubles, for the inner loops of many small problems. Its rows lie in one array, each aligned in
/// memory and padded to a whole number of vectors, so that no loop has a scalar remainder.
/// </summary>
internal sealed class PaddedMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int CacheLineBytes = 64;

    // The loops take the columns in strips of up to this many pairs of vectors, which stay in the processor's registers.
    private const int Strip = 6;

    private T[] values = [];
    private int start;

    public PaddedMatrix(int rows = 0, int columns = 0) => Reshape(rows, columns);

    public int RowCount { get; private set; }

    /// <summary>The length of a row with its padding.</summary>
    public int Stride { get; private set; }

    /// <summary>A row with its padding.</summary>
    public Span<T> this[int row] => values.AsSpan(start + (row * Stride), Stride);

    /// <summary>One entry.</summary>
    public ref T this[int row, int column] => ref values[start + (row * Stride) + column];

    /// <summary>A length rounded up to whole pairs of vectors.</summary>
    public static int Padded(int length) => (length + VectorPair<T>.Length - 1) & -VectorPair<T>.Length;

    /// <summary>Takes another shape, in the same memory if that is large enough. The entries then mean nothing until they are written.</summary>
    public void Reshape(int rows, int columns)
    {
        (RowCount, Stride) = (rows, Padded(columns));
        if (checked((rows * Stride) + CacheLineBytes) is var needed && needed > values.Length)
        {
            values = GC.AllocateArray<T>(needed, pinned: true);
            start =
                (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(values, 0) & (CacheLineBytes - 1)) / Unsafe.SizeOf<T>();
        }
    }

    /// <summary>All that is stored from an entry on.</summary>
    public Span<T> From(int row, int column) => values.AsSpan(start, RowCount * Stride)[((row * Stride) + column)..];

    /// <summary>
    /// sum += Σₖ weights[k] · this[rows[k]], over the length of the sum, which must be <see cref="Padded"/>. If the rows are zero before
    /// some column, it saves time to say so.
    /// </summary>
    public void AddRows(ReadOnlySpan<int> rows, ReadOnlySpan<T> weights, Span<T> sum, int from = 0)
    {
        var sums = Pairs(sum);
        for (int first = from / VectorPair<T>.Length, width; first < sums.Length; first += width)
        {
            // A narrow last strip would wait for its own sums, so the last two share what is left.
            width = sums.Length - first is var left && left <= Strip ? left : Math.Min(Strip, (left + 1) / 2);
            AddRows(Pairs(From(0, 0))[first..], rows, weights[..rows.Length], sums.Slice(first, width));
        }
    }

    /// <summary>result[k] = this[rows[k]] · x, where the length of x must be <see cref="Padded"/>.</summary>
    public void Dots(ReadOnlySpan<int> rows, Span<T> x, Span<T> result)
    {
        var xs = Pairs(x);
        result = result[..rows.Length];
        result.Clear();
        for (var first = 0; first < xs.Length; first += Strip)
        {
            AddDots(Pairs(From(0, 0))[first..], rows, xs[first..Math.Min(xs.Length, first + Strip)], result);
        }
    }

    /// <summary>
    /// Adds xyᵀ to the leading block that has a row for each weight. In the same pass, it writes the weighted sum of the new rows.
    /// y and the sum must be <see cref="Padded"/>.
    /// </summary>
    public void AddOuterProduct(ReadOnlySpan<T> x, Span<T> y, ReadOnlySpan<T> weights, Span<T> sum)
    {
        var sums = Pairs(sum[..Padded(weights.Length)]);
        for (var first = 0; first < sums.Length; first += 3)
        {
            AddOuterProduct(
                Pairs(From(0, 0))[first..],
                x,
                Pairs(y)[first..],
                weights,
                sums[first..Math.Min(sums.Length, first + 3)]
            );
        }
    }

    /// <summary>Padded values as pairs of vectors.</summary>
    public static Span<VectorPair<T>> Pairs(Span<T> values) => MemoryMarshal.Cast<T, VectorPair<T>>(values);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static VectorPair<T> At(Span<VectorPair<T>> strip, int k) => strip[Math.Min(k, strip.Length - 1)];

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void AddRows(
        Span<VectorPair<T>> all,
        ReadOnlySpan<int> rows,
        ReadOnlySpan<T> weights,
        Span<VectorPair<T>> sums
    )
    {
        VectorPair<T> a = sums[0],
            b = At(sums, 1),
            c = At(sums, 2),
            d = At(sums, 3),
            e = At(sums, 4),
            f = At(sums, 5);
        var stride = Stride / VectorPair<T>.Length;
        weights = weights[..rows.Length];
        for (var k = 0; k < rows.Length; k++)
        {
            var row = all.Slice(rows[k] * stride, sums.Length);
            var weight = new Vector<T>(weights[k]);
            a.Add(weight, row[0]);
            if (row.Length > 1)
            {
                b.Add(weight, row[1]);
            }
            if (row.Length > 2)
            {
                c.Add(weight, row[2]);
            }
            if (row.Length > 3)
            {
                d.Add(weight, row[3]);
            }
            if (row.Length > 4)
            {
                e.Add(weight, row[4]);
            }
            if (row.Length > 5)
            {
                f.Add(weight, row[5]);
            }
        }

        sums[Math.Min(5, sums.Length - 1)] = f;
        sums[Math.Min(4, sums.Length - 1)] = e;
        sums[Math.Min(3, sums.Length - 1)] = d;
        sums[Math.Min(2, sums.Length - 1)] = c;
        sums[Math.Min(1, sums.Length - 1)] = b;
        sums[0] = a;
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void AddDots(Span<VectorPair<T>> all, ReadOnlySpan<int> rows, Span<VectorPair<T>> x, Span<T> result)
    {
        VectorPair<T> a = x[0],
            b = At(x, 1),
            c = At(x, 2),
            d = At(x, 3),
            e = At(x, 4),
            f = At(x, 5);
        var stride = Stride / VectorPair<T>.Length;
        result = result[..rows.Length];
        for (var k = 0; k < rows.Length; k++)
        {
            var row = all.Slice(rows[k] * stride, x.Length);
            VectorPair<T> sum = default;
            sum.Add(a, row[0]);
            if (row.Length > 1)
            {
                sum.Add(b, row[1]);
            }
            if (row.Length > 2)
            {
                sum.Add(c, row[2]);
            }
            if (row.Length > 3)
            {
                sum.Add(d, row[3]);
            }
            if (row.Length > 4)
            {
                sum.Add(e, row[4]);
            }
            if (row.Length > 5)
            {
                sum.Add(f, row[5]);
            }
            result[k] += sum.Sum();
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void AddOuterProduct(
        Span<VectorPair<T>> all,
        ReadOnlySpan<T> x,
        Span<VectorPair<T>> y,
        ReadOnlySpan<T> weights,
        Span<VectorPair<T>> sums
    )
    {
        VectorPair<T> ya = y[0],
            yb = At(y, 1),
            yc = At(y, 2),
            a = default,
            b = default,
            c = default;
        var (stride, count) = (Stride / VectorPair<T>.Length, sums.Length);
        x = x[..weights.Length];

        // Slicing checks the bounds once, for the loop does not.
        ref var row = ref all[..(((x.Length - 1) * stride) + count)][0];
        for (var k = 0; k < weights.Length; k++, row = ref Unsafe.Add(ref row, stride))
        {
            Vector<T> share = new(x[k]),
                weight = new(weights[k]);
            a.AddUpdated(weight, ref row, share, ya);
            if (count > 1)
            {
                b.AddUpdated(weight, ref Unsafe.Add(ref row, 1), share, yb);
            }
            if (count > 2)
            {
                c.AddUpdated(weight, ref Unsafe.Add(ref row, 2), share, yc);
            }
        }

        sums[Math.Min(2, count - 1)] = c;
        sums[Math.Min(1, count - 1)] = b;
        sums[0] = a;
    }
}
