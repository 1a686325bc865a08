using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Calibration;

/// <summary>How the noise of each site's z is correlated with that of its surroundings, from <see cref="OwnEvidence.Noise"/>.</summary>
internal static class NoiseCorrelations
{
    private const float Largest = 0.95f;

    // On a grid, an edge has the direction d from one end and 26 − d from the other. It is stored at the end from which its
    // direction is above 13. Without a grid every direction is 14, so each end has its own value.
    private const int Centre = Domain.DirectionCount / 2;

    // In the average of the wide mean's covariance, a site weighs this many times as much as one of its neighbours.
    private const double OwnWeight = 4;

    /// <summary>Where <see cref="OfEdges"/> holds the edge from a site to a neighbour in some direction.</summary>
    public static int PlaceOf(int site, int neighbour, int direction) =>
        direction > Centre ? (site * Centre) + direction - Centre - 1 : (neighbour * Centre) + Centre - 1 - direction;

    /// <summary>ρ for each edge. One edge's is too noisy, so it is averaged with the edges in the same direction from the site's neighbours.</summary>
    public static float[] OfEdges(Domain domain, TimeSeries noise, Execution execution)
    {
        // For each site, the sum of ρ in each direction, and from this place on the number of edges in each.
        const int Counts = 16;
        void Measure(int site, Span<float> sums)
        {
            var directions = domain.DirectionsFrom(site);
            var neighbours = domain.Neighbours.Neighbours(site);
            var own = noise[site];
            for (var k = neighbours.Length - 1; k >= 0 && directions[k] - Centre - 1 is >= 0 and var place; k--)
            {
                sums[place] += Simd.ShortDot(own, noise[neighbours[k]]);
                sums[Counts + place]++;
            }
        }

        var correlations = GC.AllocateUninitializedArray<float>(checked(domain.Count * Centre));
        void Average(int site, Span<float> sums)
        {
            var vectors = MemoryMarshal.Cast<float, Vector128<float>>(sums);
            for (var v = 0; v < vectors.Length / 2; v++)
            {
                var counts = Vector128.MaxNative(Vector128<float>.One, vectors[(vectors.Length / 2) + v]);
                vectors[v] = Vector128.ClampNative(
                    vectors[v] / counts,
                    Vector128<float>.Zero,
                    Vector128.Create(Largest)
                );
            }

            sums[..Centre].CopyTo(correlations.AsSpan(site * Centre));
        }

        Slabs.SumAround(domain, 2 * Counts, Measure, Average, execution);
        return correlations;
    }

    /// <summary>For the mean over two steps of neighbours, its correlation with the site's own z and its standard deviation.</summary>
    public static (float Correlation, float Deviation)[] OfWideMean(
        Domain domain,
        TimeSeries noise,
        Execution execution
    )
    {
        void ToMean(int site, Span<float> sum) =>
            TensorPrimitives.Multiply(sum, 1f / (domain.Neighbours.Neighbours(site).Length + 1), sum);

        Action<int, Span<float>> OneStep(int first)
        {
            var around = new SlidingSum(noise, domain);
            return (k, near) =>
            {
                around.Of(first + k, near);
                ToMean(first + k, near);
            };
        }

        var (deviations, own) = (new float[domain.Count], new double[domain.Count]);
        void TwoSteps(int site, Span<float> far)
        {
            ToMean(site, far);
            deviations[site] = Math.Max(1e-6f, MathF.Sqrt(Simd.Dot(far, far)));
            own[site] = Simd.Dot(far, noise[site]);
        }

        Slabs.SumAround(
            domain,
            noise.Length,
            (storage, first, past) => storage.Refill(past - first, (_, _) => OneStep(first), execution),
            TwoSteps,
            execution
        );
        var covariance = LocalMean.Of(domain.Neighbours, own, OwnWeight, execution);
        return noise.PerVoxel(
            site => (Math.Clamp((float)covariance[site] / deviations[site], 0, Largest), deviations[site]),
            execution
        );
    }
}
