using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>The kernel matrix K of a small problem. It is mutable, so that many problems can take turns in the same memory.</summary>
internal abstract class StoredKernel
{
    /// <summary>The number of points.</summary>
    public abstract int Size { get; }

    /// <summary>A number that the rank of K does not exceed.</summary>
    public virtual int MostRank => Size;

    /// <summary>Writes Kᵢⱼ for some points j.</summary>
    public abstract void Between(int i, ReadOnlySpan<int> others, Span<double> result);

    /// <summary>Writes the kernel matrix of some points, at least on and below its diagonal.</summary>
    public virtual void Among(ReadOnlySpan<int> points, PaddedMatrix<double> result)
    {
        result.Reshape(points.Length, points.Length);
        for (var i = 0; i < points.Length; i++)
        {
            Between(points[i], points[..(i + 1)], result[i]);
        }
    }

    /// <summary>
    /// sumsᵢ += Σₖ weights[k] · K(i, points[k]) for the wanted points i, and for the others too if that is quicker. The sums must be
    /// padded as a row of a <see cref="PaddedMatrix{T}"/> is.
    /// </summary>
    public abstract void AddRows(
        ReadOnlySpan<int> points,
        ReadOnlySpan<double> weights,
        int[] wanted,
        Span<double> sums
    );

    /// <summary>The kernel of some of the points, which may be listed twice. It is valid until the next one is asked for.</summary>
    public abstract StoredKernel Select(int[] points);

    /// <summary>Kᵢᵢ.</summary>
    public abstract double Self(int i);
}

/// <summary>K with all its entries.</summary>
internal sealed class StoredGram : StoredKernel
{
    private StoredGram? part;

    public PaddedMatrix<double> Entries { get; } = new();

    public override int Size => Entries.RowCount;

    public override double Self(int i) => Entries[i, i];

    public override void Between(int i, ReadOnlySpan<int> others, Span<double> result)
    {
        var row = Entries[i];
        for (var k = 0; k < others.Length; k++)
        {
            result[k] = row[others[k]];
        }
    }

    public override void AddRows(
        ReadOnlySpan<int> points,
        ReadOnlySpan<double> weights,
        int[] wanted,
        Span<double> sums
    ) => Entries.AddRows(points, weights, sums[..Entries.Stride]);

    public override StoredKernel Select(int[] points)
    {
        (part ??= new()).Entries.Reshape(points.Length, points.Length);
        for (var i = 0; i < points.Length; i++)
        {
            Between(points[i], points, part.Entries[i]);
        }

        return part;
    }
}
