using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>
/// K = XXᵀ, stored as X. With few features that is less to fill and to read, and it grows only as the points do. The values are in
/// single precision, as a scan's are. A = [1, X] has a first column of ones, for the bias.
/// </summary>
internal sealed class StoredFeatures : StoredKernel
{
    private const int Ones = -1;

    // Aᵀ again, in double precision. Reading this copy is quicker than converting the values in each product.
    private readonly PaddedMatrix<double> exact = new();
    private readonly PaddedMatrix<float> products = new();
    private readonly PaddedMatrix<float> three = new();
    private readonly PaddedMatrix<float> ofThree = new();

    // The feature in each column of A, and whether that column's products are known.
    private readonly List<int> held = [];
    private bool[] isKnown = [];
    private int[] columns = [];
    private int size;
    private StoredFeatures? part;

    public override int Size => size;

    /// <summary>The number of columns of A.</summary>
    public int Width => held.Count;

    /// <summary>The numbers from zero up to that.</summary>
    public ReadOnlySpan<int> Columns => columns.AsSpan(0, Width);

    /// <summary>Aᵀ, in the first rows. Its padding is zero.</summary>
    public PaddedMatrix<float> Transposed { get; } = new();

    /// <summary>Makes the next move start from nothing, so that the order of the columns does not depend on the earlier ones.</summary>
    public void Forget() => held.Clear();

    /// <summary>Changes to these features, which must be in ascending order. Only those that join are read.</summary>
    /// <param name="features">Their numbers.</param>
    /// <param name="points">The number of points.</param>
    /// <param name="read"><c>read(k, x)</c> writes feature k of every point.</param>
    public void MoveTo(ImmutableArray<int> features, int points, Action<int, Span<float>> read)
    {
        var width = features.Length + 1;
        if (held.Count == 0 || width > isKnown.Length)
        {
            Reshape(points, width + (width / 2));
            Transposed[0][..points].Fill(1);
            Complete(0);
        }

        // A feature stays in its column, unless that lies beyond the new width.
        var (stays, vacant) = (new bool[features.Length], new Queue<int>(width));
        for (var column = 1; column < width; column++)
        {
            if (column < held.Count && features.AsSpan().BinarySearch(held[column]) is >= 0 and var k)
            {
                stays[k] = true;
            }
            else
            {
                vacant.Enqueue(column);
            }
        }

        CollectionsMarshal.SetCount(held, width);
        for (var k = 0; k < stays.Length; k++)
        {
            if (!stays[k] && vacant.Dequeue() is var column)
            {
                read(held[column] = features[k], Transposed[column][..points]);
                Complete(column);
            }
        }
    }

    /// <summary>AᵀA, in the leading rows and columns. Only the entries of features that have joined are worked out.</summary>
    public PaddedMatrix<float> Products()
    {
        // The columns whose products are known come first.
        Span<int> order = stackalloc int[Width];
        var (known, last) = (0, Width);
        for (var column = 0; column < Width; column++)
        {
            order[isKnown[column] ? known++ : --last] = column;
        }

        while (known < Width)
        {
            var joining = order[known..Math.Min(Width, known + Triples.Count)];
            for (var r = 0; r < joining.Length; r++)
            {
                Transposed[joining[r]].CopyTo(three[r]);
            }

            known += joining.Length;
            Triples.Dots(Transposed, order[..known], three, ofThree);
            for (var r = 0; r < joining.Length; r++)
            {
                Span<float> found = ofThree[r][..known],
                    row = products[joining[r]],
                    column = products.From(0, joining[r]);
                for (var k = 0; k < found.Length; k++)
                {
                    row[order[k]] = column[order[k] * row.Length] = found[k];
                }

                isKnown[joining[r]] = true;
            }
        }

        return products;
    }

    /// <summary>Writes Aᵀ for some of the points, into rows of this stride. Their padding is left as it is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(ReadOnlySpan<int> points, Span<float> rows, int stride)
    {
        for (var column = 0; column < Width; column += 3)
        {
            // Copying the bits is quicker than copying numbers. Slicing checks the bounds of the targets.
            var (second, third) = (Math.Min(column + 1, Width - 1), Math.Min(column + 2, Width - 1));
            var from = MemoryMarshal.Cast<float, int>(Transposed[column]);
            ref var b = ref Unsafe.As<float, int>(ref Transposed[second][0]);
            ref var c = ref Unsafe.As<float, int>(ref Transposed[third][0]);
            ref var toA = ref Bits(rows.Slice(column * stride, points.Length));
            ref var toB = ref Bits(rows.Slice(second * stride, points.Length));
            ref var toC = ref Bits(rows.Slice(third * stride, points.Length));
            for (var k = 0; k < points.Length; k++)
            {
                var i = points[k];
                Unsafe.Add(ref toA, (uint)k) = from[i];
                Unsafe.Add(ref toB, (uint)k) = Unsafe.Add(ref b, (uint)i);
                Unsafe.Add(ref toC, (uint)k) = Unsafe.Add(ref c, (uint)i);
            }
        }
    }

    /// <summary>The features of some of the points, which may be listed twice. They are valid until the next are asked for.</summary>
    public StoredFeatures Select(int[] points)
    {
        (part ??= new()).Reshape(points.Length, Width);
        CollectionsMarshal.SetCount(part.held, Width);
        Gather(points, part.Transposed.From(0, 0), part.Transposed.Stride);
        for (var column = 0; column < Width; column++)
        {
            part.Complete(column);
        }

        return part;
    }

    /// <summary>Writes Aᵀβ in double precision, for a β that is padded with zeros as a row of Aᵀ is.</summary>
    public void Weigh(Span<double> beta, Span<double> weights) => exact.Dots(Columns, beta[..exact.Stride], weights);

    /// <summary>Writes Aw in double precision, padded as a row of Aᵀ is.</summary>
    public void Apply(ReadOnlySpan<double> weights, Span<double> result)
    {
        result[..exact.Stride].Clear();
        exact.AddRows(Columns, weights, result[..exact.Stride]);
    }

    /// <summary>K with all its entries.</summary>
    public StoredGram ToGram()
    {
        var gram = new SlidingGram(size, (column, values) => Transposed[column][..size].CopyTo(values));
        gram.MoveTo([.. Enumerable.Range(1, Width - 1)]);
        return gram.Kernel;
    }

    private static ref int Bits(Span<float> values) =>
        ref Unsafe.As<float, int>(ref MemoryMarshal.GetReference(values));

    /// <summary>Ends the writing of a column of A.</summary>
    private void Complete(int column)
    {
        Transposed[column][size..].Clear();
        Singles.Widen(Transposed[column][..exact.Stride], exact[column]);
        isKnown[column] = false;
    }

    private void Reshape(int points, int mostColumns)
    {
        Transposed.Reshape(mostColumns, size = points);
        exact.Reshape(mostColumns, points);
        columns = columns.Length >= mostColumns ? columns : [.. Enumerable.Range(0, mostColumns)];
        products.Reshape(mostColumns, mostColumns);
        three.Reshape(Triples.Count, points);
        ofThree.Reshape(Triples.Count, mostColumns);
        isKnown = new bool[mostColumns];
        held.Clear();
        held.Add(Ones);
    }
}
