using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Calibration;

/// <summary>
/// What a site's neighbours say that its own noise does not. If the noise of a site and a neighbour n has the correlation ρ,
/// then O = (zₙ − ρz) / √(1 − ρ²) is independent of z where nothing responds. So features made of O can be combined with z
/// without counting the same noise twice.
/// </summary>
public sealed class NeighbourEvidence
{
    private const float LargestCorrelation = 0.95f;

    // One very strong neighbour must not outvote the rest.
    private const float LargestVote = 4;
    private const double LargestWideVote = 5;

    // A soft vote is 1 / (1 + e^(2 − 2O)): about whether the neighbour responds, however strongly.
    private const float SoftSlope = 2;
    private const float SoftMiddle = 1;

    // In the average of the wide sum's covariance, a site counts this many times beside each of its neighbours.
    private const double OwnWeight = 4;

    private const int BlockSites = 1024;

    private static readonly ImmutableArray<string> Names = ["face-mean", "mean", "face-soft-mean", "soft-mean", "wide"];

    // For each direction, 1 if it leads through a face, and otherwise 0.
    private static readonly float[] IsFace =
    [
        .. Enumerable.Range(0, Domain.DirectionCount).Select(direction => Domain.AxesOf(direction) == 1 ? 1f : 0),
    ];

    private readonly Domain domain;

    // ρ and 1 / √(1 − ρ²) for each edge, in the order of the table of neighbours.
    private readonly float[] correlations;
    private readonly float[] scales;

    // The same for the wide sum of each site, with the standard deviation of that sum.
    private readonly (double Correlation, double Deviation)[] wide;

    private NeighbourEvidence(Domain domain, float[] correlations, (double, double)[] wide) =>
        (this.domain, this.correlations, scales, this.wide) = (
            domain,
            correlations,
            Array.ConvertAll(correlations, rho => 1 / MathF.Sqrt(1 - (rho * rho))),
            wide
        );

    /// <summary>Measures how the noise is correlated between sites.</summary>
    public static NeighbourEvidence Of(OwnEvidence own, Execution execution)
    {
        execution.Begin("Weighing the neighbours");
        return new(
            own.Domain,
            EdgeCorrelations(own.Domain, own.Noise, execution),
            WideNoise(own.Domain, own.Noise, execution)
        );
    }

    /// <summary>
    /// The features of a map of z, which may be the real one or a decoy: the means of O and of its soft vote, over the
    /// neighbours that share a face and over all of them; and the O of the mean z over two steps of neighbours.
    /// </summary>
    public FeatureSet Features(ImmutableArray<double> z, Execution execution)
    {
        Require.Count(z.Length, domain.Count, "z values", "sites");
        float[] map = [.. z.Select(value => (float)value)];
        double[][] columns = [.. Names.Select(_ => new double[domain.Count])];
        var far = LocalMean.Of(domain.Neighbours, LocalMean.Of(domain.Neighbours, [.. z], 1, execution), 1, execution);
        execution.ForBlocks(domain.Count, BlockSites, (start, end) =>
        {
            var (first, last) = (domain.Neighbours.FirstArc(start), domain.Neighbours.FirstArc(end));
            var buffer = ArrayPool<float>.Shared.Rent(2 * (last - first));
            var votes = buffer.AsSpan(0, last - first);
            var soft = buffer.AsSpan(last - first, last - first);
            Vote(map, start, end, votes);
            Soften(votes, soft);
            for (var (site, arc) = (start, 0); site < end; site++)
            {
                var directions = domain.DirectionsFrom(site);
                var (all, faces) = (Vector3.Zero, Vector3.Zero);
                foreach (var direction in directions)
                {
                    // The third element counts the neighbours.
                    var term = new Vector3(votes[arc], soft[arc++], 1);
                    (all, faces) = (all + term, faces + (IsFace[direction] * term));
                }

                (all, faces) = (all / Math.Max(1, all.Z), faces / Math.Max(1, faces.Z));
                (columns[0][site], columns[1][site], columns[2][site], columns[3][site]) = (
                    faces.X,
                    all.X,
                    faces.Y,
                    all.Y
                );
                var (rho, deviation) = wide[site];
                columns[4][site] = Math.Clamp(
                    ((far[site] / deviation) - (rho * z[site])) / Math.Sqrt(1 - (rho * rho)),
                    -LargestWideVote,
                    LargestWideVote
                );
            }

            ArrayPool<float>.Shared.Return(buffer);
        });
        return FeatureSet.FromColumns(domain.Count, Names, columns);
    }

    private static void Soften(ReadOnlySpan<float> votes, Span<float> soft)
    {
        // Sites without neighbours have no votes, and Sigmoid refuses an empty span.
        if (!votes.IsEmpty)
        {
            TensorPrimitives.Subtract(votes, SoftMiddle, soft);
            TensorPrimitives.Multiply(soft, SoftSlope, soft);
            TensorPrimitives.Sigmoid(soft, soft);
        }
    }

    /// <summary>O for each edge of some sites.</summary>
    private void Vote(float[] z, int start, int end, Span<float> votes)
    {
        var first = domain.Neighbours.FirstArc(start);
        for (var (site, arc) = (start, first); site < end; site++)
        {
            foreach (var neighbour in domain.Neighbours.Neighbours(site))
            {
                votes[arc - first] = (z[neighbour] - (correlations[arc] * z[site])) * scales[arc++];
            }
        }

        TensorPrimitives.Clamp(votes, -LargestVote, LargestVote, votes);
    }

    /// <summary>One edge's ρ is too noisy, so it is averaged with the edges in the same direction from the site's neighbours.</summary>
    private static float[] EdgeCorrelations(Domain domain, TimeSeries noise, Execution execution)
    {
        // For each site, the sum of ρ in each direction, and then the number of edges in each.
        const int Counts = 32;
        var graph = domain.Neighbours;
        var own = TimeSeries.Create(
            domain.Count,
            2 * Counts,
            (site, sums) =>
            {
                var directions = domain.DirectionsFrom(site);
                var neighbours = graph.Neighbours(site);
                for (var k = 0; k < neighbours.Length; k++)
                {
                    sums[directions[k]] += Simd.Dot(noise[site], noise[neighbours[k]]);
                    sums[Counts + directions[k]]++;
                }
            },
            execution
        );

        var correlations = new float[graph.ArcCount];
        execution.ForBlocks(domain.Count, BlockSites, (start, end) =>
        {
            Span<float> sums = stackalloc float[2 * Counts];
            for (var site = start; site < end; site++)
            {
                own[site].CopyTo(sums);
                foreach (var neighbour in graph.Neighbours(site))
                {
                    Simd.AddScaled(own[neighbour], 1, sums);
                }

                var directions = domain.DirectionsFrom(site);
                var edges = graph.Arcs(correlations, site);
                for (var k = 0; k < edges.Length; k++)
                {
                    edges[k] = Math.Clamp(sums[directions[k]] / sums[Counts + directions[k]], 0, LargestCorrelation);
                }
            }
        });
        return correlations;
    }

    /// <summary>For the mean over two steps of neighbours, its correlation with the site's own z and its standard deviation.</summary>
    private static (double, double)[] WideNoise(Domain domain, TimeSeries noise, Execution execution)
    {
        void Mean(TimeSeries values, int site, Span<float> mean)
        {
            var neighbours = domain.Neighbours.Neighbours(site);
            var weight = 1f / (neighbours.Length + 1);
            TensorPrimitives.Multiply(values[site], weight, mean);
            foreach (var neighbour in neighbours)
            {
                Simd.AddScaled(values[neighbour], weight, mean);
            }
        }

        var near = TimeSeries.Create(domain.Count, noise.Length, (site, mean) => Mean(noise, site, mean), execution);
        var moments = noise.PerVoxel(
            site =>
            {
                Span<float> far = stackalloc float[noise.Length];
                Mean(near, site, far);
                return (Variance: (double)Simd.Dot(far, far), Covariance: (double)Simd.Dot(far, noise[site]));
            },
            execution
        );
        var covariance = LocalMean.Of(
            domain.Neighbours,
            Array.ConvertAll(moments, site => site.Covariance),
            OwnWeight,
            execution
        );
        return noise.PerVoxel(
            site =>
            {
                var deviation = Math.Max(1e-6, Math.Sqrt(moments[site].Variance));
                return (Math.Clamp(covariance[site] / deviation, 0, LargestCorrelation), deviation);
            },
            execution
        );
    }
}
