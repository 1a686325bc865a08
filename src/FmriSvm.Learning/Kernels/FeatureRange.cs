namespace FmriSvm.Learning.Kernels;

/// <summary>The feature indices of a set of points. LIBSVM numbers features from 1, and scikit-learn from 0.</summary>
/// <param name="First">0 or 1.</param>
/// <param name="Last">The largest index; 0 if there are no features.</param>
internal readonly record struct FeatureRange(int First, int Last)
{
    public long Count => (long)Last - First + 1;

    /// <summary>The range that holds every stored feature. It starts at 0 only if some point stores feature 0.</summary>
    public static FeatureRange Of(ImmutableArray<SparseVector> points)
    {
        var (first, last) = (1, 0);
        foreach (var point in points)
        {
            if (point.Indices is [var lowest, ..] indices)
            {
                (first, last) = (lowest == 0 ? 0 : first, Math.Max(last, indices[^1]));
            }
        }

        return new(first, last);
    }

    public bool Contains(int index) => index >= First && index <= Last;

    /// <summary>The features of x inside this range as a dense vector, and the squared norm of those outside it.</summary>
    public (double[] Inside, double Outside) Split(SparseVector x)
    {
        var inside = new double[Count];
        var outside = 0.0;
        for (var k = 0; k < x.Indices.Length; k++)
        {
            if (Contains(x.Indices[k]))
            {
                inside[x.Indices[k] - First] = x.Values[k];
            }
            else
            {
                outside += x.Values[k] * x.Values[k];
            }
        }

        return (inside, outside);
    }
}
