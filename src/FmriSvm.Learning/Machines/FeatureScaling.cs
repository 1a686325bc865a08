using FmriSvm.Learning.Kernels;

namespace FmriSvm.Learning.Machines;

/// <summary>A closed interval.</summary>
internal readonly record struct Interval(double Min, double Max)
{
    /// <summary>The linear map that takes this interval onto the target, exact at both ends.</summary>
    public double MapTo(Interval target, double value) =>
        value == Min ? target.Min
        : value == Max ? target.Max
        : target.Min + ((target.Max - target.Min) * (value - Min) / (Max - Min));
}

/// <summary>Maps each feature linearly from its range onto one target interval. Features without a range are dropped.</summary>
internal sealed record FeatureScaling(Interval Target, ImmutableSortedDictionary<int, Interval> Ranges)
{
    /// <summary>The scaling for the range of each feature that varies. A feature that a point leaves out is zero there.</summary>
    public static FeatureScaling Fit(ImmutableArray<SparseVector> points, Interval target)
    {
        var seen = new Dictionary<int, (double Min, double Max, int Count)>();
        foreach (var (index, value) in points.SelectMany(point => point.Indices.Zip(point.Values)))
        {
            var (min, max, count) = seen.GetValueOrDefault(index, (value, value, 0));
            seen[index] = (Math.Min(min, value), Math.Max(max, value), count + 1);
        }

        Interval Range((double Min, double Max, int Count) found) =>
            found.Count == points.Length
                ? new(found.Min, found.Max)
                : new(Math.Min(found.Min, 0), Math.Max(found.Max, 0));

        return new(
            target,
            seen.Select(feature => KeyValuePair.Create(feature.Key, Range(feature.Value)))
                .Where(feature => feature.Value.Min < feature.Value.Max)
                .ToImmutableSortedDictionary()
        );
    }

    /// <summary>The scaled point, without its zeros.</summary>
    public SparseVector Apply(SparseVector point)
    {
        var scaled = Ranges
            .Select(range => (Index: range.Key, Value: range.Value.MapTo(Target, point[range.Key])))
            .Where(feature => feature.Value != 0)
            .ToArray();
        return new([.. scaled.Select(feature => feature.Index)], [.. scaled.Select(feature => feature.Value)]);
    }
}
