using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The free points F of an <see cref="ActiveSet"/>, with the inverse M of their KKT matrix [0, 1ᵀ; 1, K_FF]. Slot 0 belongs to
/// the constraint Σβ = Δ, and the slots from 1 on to the points. A point joins or leaves by an update of rank one.
/// </summary>
internal sealed class FreeSet(int capacity)
{
    private readonly PaddedMatrix inverse = new(capacity + 1, capacity + 1);
    private readonly int[] slots = Indexing.Where(capacity + 1, _ => true);
    private readonly int[] points = new int[capacity + 1];
    private readonly double[] column = new double[PaddedMatrix.Padded(capacity + 1)];

    /// <summary>The number of free points, which is also the last slot.</summary>
    public int Count { get; private set; }

    public bool IsFull => Count == capacity;

    /// <summary>The point in each slot. The entry of slot 0 means nothing.</summary>
    public ReadOnlySpan<int> Points => points.AsSpan(0, Count + 1);

    /// <summary>An array with an entry for each slot, padded as the methods need it.</summary>
    public double[] NewVector() => new double[column.Length];

    public void Clear() => Count = 0;

    /// <summary>Makes one point the only free one. The inverse of [0, 1; 1, k] is [−k, 1; 1, 0].</summary>
    public void StartWith(int point, double selfKernel)
    {
        (Count, points[1]) = (1, point);
        (inverse[0, 0], inverse[0, 1], inverse[1, 0], inverse[1, 1]) = (-selfKernel, 1, 1, 0);
    }

    /// <summary>result = M · right.</summary>
    public void Solve(double[] right, double[] result)
    {
        var sum = result.AsSpan(0, PaddedMatrix.Padded(Count + 1));
        sum.Clear();
        inverse.AddRows(slots.AsSpan(0, Count + 1), right, sum);
    }

    /// <summary>
    /// Adds a point i, given its direction u = −M(1; K_Fi) and its curvature γ > 0: M grows by (u; 1)(u; 1)ᵀ / γ.
    /// </summary>
    public void Add(int point, double[] direction, double curvature)
    {
        var slot = ++Count;
        (points[slot], direction[slot]) = (point, 1);
        inverse[slot][..(slot + 1)].Clear();
        for (var k = 0; k < slot; k++)
        {
            inverse[k, slot] = 0;
        }

        direction.AsSpan(slot + 1, PaddedMatrix.Padded(slot + 1) - slot - 1).Clear();
        inverse.AddOuterProduct(direction, 1 / curvature, slot + 1);
    }

    /// <summary>
    /// Removes the point in slot j, whose column of M is m, by M − mmᵀ / mⱼ. The last point takes its slot. A solution u of
    /// the old system becomes u − m · uⱼ / mⱼ, which solves the new one.
    /// </summary>
    /// <returns>uⱼ² / mⱼ, by which the curvature along u grows.</returns>
    public double Remove(int slot, double[] solution)
    {
        var last = Count--;
        if (Count == 0)
        {
            return 0;
        }

        inverse[slot][..(last + 1)].CopyTo(column);
        var (pivot, removed) = (column[slot], solution[slot]);
        (points[slot], column[slot], solution[slot]) = (points[last], column[last], solution[last]);
        inverse[last][..(last + 1)].CopyTo(inverse[slot]);
        var share = removed / pivot;
        for (var k = 0; k < last; k++)
        {
            inverse[k, slot] = inverse[k, last];
            solution[k] -= share * column[k];
        }

        column.AsSpan(last, PaddedMatrix.Padded(last) - last).Clear();
        inverse.AddOuterProduct(column, -1 / pivot, last);
        return share * removed;
    }

    public void CopyFrom(FreeSet other)
    {
        Count = other.Count;
        other.Points.CopyTo(points);
        for (var k = 0; k <= Count; k++)
        {
            other.inverse[k][..(Count + 1)].CopyTo(inverse[k]);
        }
    }
}
