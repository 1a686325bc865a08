using System.Runtime.InteropServices;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>Points with mostly zero features. An inverted index lets a dot product touch only shared features.</summary>
internal sealed class SparsePoints(SparseVector[] vectors, FeatureRange features) : PointSet(features)
{
    // The index is built on first use, because a precomputed kernel never needs it.
    private readonly Lazy<Dictionary<int, List<(int Point, double Value)>>> byFeature = new(() => Invert(vectors));

    public override int Count => vectors.Length;

    public override SparseVector this[int point] => vectors[point];

    internal override double FeatureZero(int point) => vectors[point][0];

    internal override PointSet Select(int[] points) => new SparsePoints(vectors.Gather(points), Features);

    internal override void Dots(SparseVector x, Span<double> result)
    {
        result.Clear();
        for (var k = 0; k < x.Indices.Length; k++)
        {
            if (byFeature.Value.TryGetValue(x.Indices[k], out var entries))
            {
                foreach (var (point, value) in entries)
                {
                    result[point] += x.Values[k] * value;
                }
            }
        }
    }

    internal override void SquaredDistances(SparseVector x, Span<double> result)
    {
        Dots(x, result);
        for (var j = 0; j < vectors.Length; j++)
        {
            result[j] = Math.Max(0, x.SquaredNorm + vectors[j].SquaredNorm - (2 * result[j]));
        }
    }

    private static Dictionary<int, List<(int Point, double Value)>> Invert(SparseVector[] vectors)
    {
        var index = new Dictionary<int, List<(int, double)>>();
        for (var point = 0; point < vectors.Length; point++)
        {
            foreach (var (feature, value) in vectors[point].Indices.Zip(vectors[point].Values))
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(index, feature, out _) ??= []).Add((point, value));
            }
        }

        return index;
    }
}
