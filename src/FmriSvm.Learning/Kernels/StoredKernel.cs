using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>The kernel matrix K of a small problem. It is mutable, so that many problems can take turns in the same memory.</summary>
internal abstract class StoredKernel
{
    /// <summary>The number of points.</summary>
    public abstract int Size { get; }
}

/// <summary>K with all its entries.</summary>
internal sealed class StoredGram : StoredKernel
{
    private StoredGram? part;

    public PaddedMatrix<double> Entries { get; } = new();

    public override int Size => Entries.RowCount;

    /// <summary>Kᵢᵢ.</summary>
    public double Self(int i) => Entries[i, i];

    /// <summary>Writes Kᵢⱼ for some points j.</summary>
    public void Between(int i, ReadOnlySpan<int> others, Span<double> result)
    {
        var row = Entries[i];
        for (var k = 0; k < others.Length; k++)
        {
            result[k] = row[others[k]];
        }
    }

    /// <summary>sumsᵢ += Σₖ weights[k] · K(i, points[k]). The sums must be padded as a row of a <see cref="PaddedMatrix{T}"/> is.</summary>
    public void AddRows(ReadOnlySpan<int> points, ReadOnlySpan<double> weights, Span<double> sums) =>
        Entries.AddRows(points, weights, sums[..Entries.Stride]);

    /// <summary>The kernel of some of the points, which may be listed twice. It is valid until the next one is asked for.</summary>
    public StoredGram Select(int[] points)
    {
        (part ??= new()).Entries.Reshape(points.Length, points.Length);
        for (var i = 0; i < points.Length; i++)
        {
            Between(points[i], points, part.Entries[i]);
        }

        return part;
    }
}
