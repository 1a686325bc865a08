using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The free points F of an <see cref="ActiveSet"/>, with the inverse M of their KKT matrix [0, 1ᵀ; 1, K_FF]. Slot 0 belongs to
/// the constraint Σβ = Δ, and the slots from 1 on to the points.
/// </summary>
internal sealed class FreeSet(int largest)
{
    private readonly UpdatedInverse<double> inverse = new();
    private readonly int[] points = new int[largest + 1];
    private int capacity;

    /// <summary>The number of free points, which is also the last slot.</summary>
    public int Count { get; private set; }

    public bool IsFull => Count == capacity;

    /// <summary>The point in each slot. The entry of slot 0 means nothing.</summary>
    public ReadOnlySpan<int> Points => points.AsSpan(0, Count + 1);

    /// <summary>An array with an entry for each slot, padded as the methods need it.</summary>
    public double[] NewVector() => new double[PaddedMatrix<double>.Padded(largest + 1)];

    /// <summary>Empties the set, for a problem of so many points.</summary>
    public void Clear(int size)
    {
        (Count, capacity) = (0, Math.Min(largest, size));
        inverse.Clear(capacity + 1);
    }

    /// <summary>Makes one point the only free one.</summary>
    public void StartWith(int point, double selfKernel)
    {
        (Count, points[1]) = (1, point);
        inverse.StartBordered(selfKernel);
    }

    /// <summary>result = M · right.</summary>
    public void Solve(double[] right, double[] result) => inverse.Solve(right, result);

    /// <summary>Adds a point i, given its direction u = −M(1; K_Fi) and its curvature, which must be positive.</summary>
    public void Add(int point, double[] direction, double curvature)
    {
        points[++Count] = point;
        inverse.Add(direction, curvature);
    }

    /// <summary>Removes the point in a slot, which the last point then takes. A solution of the old system becomes that of the new one.</summary>
    /// <returns>By how much the curvature along that solution grows.</returns>
    public double Remove(int slot, double[] solution)
    {
        points[slot] = points[Count--];
        return Count == 0 ? 0 : inverse.Remove(slot, solution);
    }

    public void CopyFrom(FreeSet other)
    {
        (Count, capacity) = (other.Count, other.capacity);
        other.Points.CopyTo(points);
        inverse.CopyFrom(other.inverse);
    }
}
