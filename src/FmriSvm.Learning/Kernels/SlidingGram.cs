using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>
/// The Gram matrix K = Σₖ xₖxₖᵀ of some points over a set of features that changes little from one use to the next, as the
/// voxels of neighbouring spheres do. Only the features that join or leave are added or subtracted. It is mutable.
/// </summary>
/// <param name="points">The number of points.</param>
/// <param name="read"><c>read(k, x)</c> writes feature k of every point.</param>
internal sealed class SlidingGram(int points, Action<int, Span<float>> read)
{
    private const int Batch = 64;

    private readonly PaddedMatrix<double> columns = new(Batch, points);
    private readonly float[] feature = new float[points];
    private readonly int[] rows = Indexing.Where(Batch, _ => true);
    private readonly double[] signs = new double[Batch];
    private readonly double[] weights = new double[Batch];
    private ImmutableArray<int> current = [];

    /// <summary>K for the features of the last move.</summary>
    public StoredGram Kernel { get; } = new();

    private PaddedMatrix<double> Matrix => Kernel.Entries;

    /// <summary>Makes the next move start from nothing, so that its rounding does not depend on the earlier ones.</summary>
    public void Forget() => current = [];

    /// <summary>Changes to these features, which must be in ascending order.</summary>
    public void MoveTo(ImmutableArray<int> features)
    {
        var changes = Differences(current, features);
        if (changes.Count >= features.Length)
        {
            changes = Differences([], features);
            Matrix.Reshape(points, points);
            for (var i = 0; i < points; i++)
            {
                Matrix[i].Clear();
            }
        }

        for (var first = 0; first < changes.Count; first += Batch)
        {
            var count = Math.Min(Batch, changes.Count - first);
            for (var k = 0; k < count; k++)
            {
                var change = changes[first + k];
                read(change < 0 ? ~change : change, feature);
                Singles.Widen(feature, columns[k]);
                signs[k] = change < 0 ? -1 : 1;
            }

            AddToLowerTriangle(count);
        }

        Mirror();
        current = features;
    }

    /// <summary>The features that join, and the bitwise complements of those that leave.</summary>
    private static List<int> Differences(ImmutableArray<int> from, ImmutableArray<int> to)
    {
        List<int> changes = [];
        var (i, j) = (0, 0);
        while (i < from.Length || j < to.Length)
        {
            if (j == to.Length || (i < from.Length && from[i] < to[j]))
            {
                changes.Add(~from[i++]);
            }
            else if (i == from.Length || to[j] < from[i])
            {
                changes.Add(to[j++]);
            }
            else
            {
                (i, j) = (i + 1, j + 1);
            }
        }

        return changes;
    }

    private void AddToLowerTriangle(int count)
    {
        for (var i = 0; i < points; i++)
        {
            for (var k = 0; k < count; k++)
            {
                weights[k] = signs[k] * columns[k, i];
            }

            columns.AddRows(rows.AsSpan(0, count), weights, Matrix[i][..PaddedMatrix<double>.Padded(i + 1)]);
        }
    }

    /// <summary>Fills the upper triangle. Four rows at a time take their values from the same stretch of each row below.</summary>
    private void Mirror()
    {
        for (var i = 0; i + 3 < points; i += 4)
        {
            Span<double> a = Matrix[i],
                b = Matrix[i + 1],
                c = Matrix[i + 2],
                d = Matrix[i + 3];
            for (var j = PaddedMatrix<double>.Padded(i + 1); j < points; j++)
            {
                var below = Matrix[j].Slice(i, 4);
                (a[j], b[j], c[j], d[j]) = (below[0], below[1], below[2], below[3]);
            }
        }
    }
}
