using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using FmriSvm.Imaging.Features;
using Lanes = System.Runtime.Intrinsics.Vector256<float>;

namespace FmriSvm.Imaging.Calibration;

/// <summary>The features of several maps. Each map has one lane of the SIMD vectors.</summary>
/// <param name="names">The features' names.</param>
/// <param name="features">Each feature's values at every site.</param>
/// <param name="maps">The number of maps.</param>
internal sealed class FeatureLanes(ImmutableArray<string> names, Lanes[][] features, int maps)
{
    private const int BlockSites = 1024;

    private int Count => features[0].Length;

    /// <summary>The features of the first map.</summary>
    public FeatureSet OfFirst(Execution execution) =>
        FeatureSet.FromColumns(
            Count,
            names,
            [.. execution.Map(features.Length, k => Array.ConvertAll(features[k], lanes => (double)lanes.ToScalar()))]
        );

    /// <summary>For each map after the first, a weighted sum of its features.</summary>
    public ImmutableArray<ImmutableArray<double>> WeightedSumsOfOthers(
        ImmutableArray<double> weights,
        Execution execution
    )
    {
        var sums = Array.ConvertAll(new int[maps - 1], _ => GC.AllocateUninitializedArray<double>(Count));
        execution.ForBlocks(Count, BlockSites, (start, end) =>
        {
            for (var site = start; site < end; site++)
            {
                var sum = Lanes.Zero;
                for (var k = 0; k < features.Length; k++)
                {
                    sum += (float)weights[k] * features[k][site];
                }

                for (var map = 0; map < sums.Length; map++)
                {
                    sums[map][site] = sum[map + 1];
                }
            }
        });
        return [.. sums.Select(ImmutableCollectionsMarshal.AsImmutableArray)];
    }
}
