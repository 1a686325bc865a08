using System.Numerics;
using System.Numerics.Tensors;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// The inverse M of a small symmetric matrix that gains and loses rows, each by an update of rank one. An update waits for the next
/// product with M, so that one pass serves both. It is mutable. Vectors must be padded as a row of a <see cref="PaddedMatrix{T}"/> is.
/// </summary>
internal sealed class UpdatedInverse<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // M is the stored matrix plus scale · pending pendingᵀ. Its rows are zero beyond the size.
    private readonly PaddedMatrix<T> stored = new();
    private T[] pending = [];
    private T scale;
    private T[] scaled = [];
    private T[] unused = [];
    private int[] all = [];

    /// <summary>The number of rows.</summary>
    public int Size { get; private set; }

    private int Padded => PaddedMatrix<T>.Padded(Size);

    /// <summary>Starts with no rows, and with room for some.</summary>
    public void Clear(int capacity)
    {
        stored.Reshape(capacity, capacity);
        (Size, scale) = (0, T.Zero);
        if (all.Length < stored.Stride)
        {
            all = [.. Enumerable.Range(0, stored.Stride)];
            (pending, scaled, unused) = (new T[stored.Stride], new T[stored.Stride], new T[stored.Stride]);
        }
    }

    /// <summary>Starts as the inverse of [0, 1; 1, k], which is [−k, 1; 1, 0].</summary>
    public void StartBordered(T k)
    {
        (Size, scale) = (2, T.Zero);
        stored.From(0, 0)[..(2 * stored.Stride)].Clear();
        (stored[0, 0], stored[0, 1], stored[1, 0], stored[1, 1]) = (-k, T.One, T.One, T.Zero);
    }

    /// <summary>result = M · right.</summary>
    public void Solve(ReadOnlySpan<T> right, Span<T> result)
    {
        if (scale == T.Zero)
        {
            result[..Padded].Clear();
            stored.AddRows(all.AsSpan(0, Size), right, result[..Padded]);
        }
        else
        {
            TensorPrimitives.Multiply<T>(pending.AsSpan(0, Padded), scale, scaled);
            stored.AddOuterProduct(pending, scaled, right[..Size], result);
            scale = T.Zero;
        }
    }

    /// <summary>The matrix gains the row (h, h₀). Given u = −Mh and γ = h₀ + h · u, M grows by (u; 1)(u; 1)ᵀ / γ.</summary>
    public void Add(ReadOnlySpan<T> u, T gamma)
    {
        Flush();
        var added = Size++;
        u[..added].CopyTo(pending);
        pending.AsSpan(added..Padded).Clear();
        (pending[added], scale) = (T.One, T.One / gamma);
        stored[added].Clear();
    }

    /// <summary>
    /// The matrix loses row j, whose row of M is m, and the last row takes its place. M becomes M − mmᵀ / mⱼ. A solution u of the
    /// old system becomes u − m · uⱼ / mⱼ, which solves the new one.
    /// </summary>
    /// <returns>uⱼ² / mⱼ.</returns>
    public T Remove(int j, Span<T> solution)
    {
        Flush();
        stored[j][..Size].CopyTo(pending);
        var (last, pivot, removed) = (--Size, pending[j], solution[j]);
        (pending[j], solution[j]) = (pending[last], solution[last]);
        stored[last][..(last + 1)].CopyTo(stored[j]);
        for (var k = 0; k < last; k++)
        {
            (stored[k, j], stored[k, last]) = (stored[k, last], T.Zero);
        }

        pending.AsSpan(last..Padded).Clear();
        TensorPrimitives.MultiplyAdd(pending.AsSpan(0, last), -removed / pivot, solution[..last], solution);
        scale = -T.One / pivot;
        return removed * removed / pivot;
    }

    /// <summary>M, in the leading rows and columns.</summary>
    public PaddedMatrix<T> Entries()
    {
        Flush();
        return stored;
    }

    public void CopyFrom(UpdatedInverse<T> other)
    {
        other.Flush();
        Clear(other.stored.RowCount);
        Size = other.Size;
        other.stored.From(0, 0)[..(Size * stored.Stride)].CopyTo(stored.From(0, 0));
    }

    private void Flush()
    {
        if (scale != T.Zero)
        {
            Solve(pending, unused);
        }
    }
}
