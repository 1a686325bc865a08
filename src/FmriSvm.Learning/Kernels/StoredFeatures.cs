using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>K = XXᵀ, stored as X. With few features that is less to fill and to read, and it grows only as the points do.</summary>
internal sealed class StoredFeatures : StoredKernel
{
    private readonly PaddedMatrix<double> x = new();

    // The feature in each column of X.
    private readonly List<int> held = [];
    private double[] combined = [];
    private double[] ofPoints = [];
    private StoredFeatures? part;

    public override int Size => x.RowCount;

    public override int MostRank => Width;

    /// <summary>The number of features.</summary>
    public int Width { get; private set; }

    /// <summary>A point's features, followed by zeros up to a whole number of vectors.</summary>
    public Span<double> this[int point] => x[point];

    /// <summary>Makes the next move start from nothing, so that the order of the columns does not depend on the earlier ones.</summary>
    public void Forget() => held.Clear();

    /// <summary>Changes to these features, which must be in ascending order. Only those that join are read.</summary>
    /// <param name="features">Their numbers.</param>
    /// <param name="points">The number of points.</param>
    /// <param name="read"><c>read(k, x)</c> writes feature k of every point.</param>
    public void MoveTo(ImmutableArray<int> features, int points, Action<int, Span<double>> read)
    {
        if (held.Count == 0 || PaddedMatrix<double>.Padded(features.Length) != x.Stride)
        {
            Reshape(points, features.Length);
            x.From(0, 0).Clear();
            held.Clear();
        }

        // A feature stays in its column, unless that lies beyond the new width.
        var (stays, vacant) = (new bool[features.Length], new Queue<int>());
        for (var column = 0; column < features.Length; column++)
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

        Array.Clear(ofPoints);
        for (var column = features.Length; column < held.Count; column++)
        {
            Write(column);
        }

        System.Runtime.InteropServices.CollectionsMarshal.SetCount(held, Width = features.Length);
        for (var k = 0; k < stays.Length; k++)
        {
            if (!stays[k] && vacant.Dequeue() is var column)
            {
                read(held[column] = features[k], ofPoints);
                Write(column);
            }
        }
    }

    public override double Self(int i) => Simd.Dot(this[i], this[i]);

    public override void Between(int i, ReadOnlySpan<int> others, Span<double> result) =>
        x.Dots(others, this[i], result);

    public override void Among(ReadOnlySpan<int> points, PaddedMatrix<double> result)
    {
        result.Reshape(points.Length, points.Length);
        result.From(0, 0).Clear();
        x.AddProducts(points, result);
    }

    public override void AddRows(
        ReadOnlySpan<int> points,
        ReadOnlySpan<double> weights,
        int[] wanted,
        Span<double> sums
    )
    {
        Array.Clear(combined);
        x.AddRows(points, weights, combined);
        var products = ofPoints.AsSpan(0, wanted.Length);
        x.Dots(wanted, combined, products);
        for (var k = 0; k < wanted.Length; k++)
        {
            sums[wanted[k]] += products[k];
        }
    }

    public override StoredKernel Select(int[] points)
    {
        (part ??= new()).Reshape(points.Length, Width);
        for (var i = 0; i < points.Length; i++)
        {
            x[points[i]].CopyTo(part.x[i]);
        }

        return part;
    }

    private void Reshape(int points, int width)
    {
        x.Reshape(points, Width = width);
        Array.Resize(ref ofPoints, points);
        Array.Resize(ref combined, x.Stride);
    }

    private void Write(int column)
    {
        var target = x.From(0, column);
        var (values, stride) = (ofPoints, x.Stride);
        for (var i = 0; i < values.Length; i++)
        {
            target[i * stride] = values[i];
        }
    }
}
