using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;
using Lanes = System.Runtime.Intrinsics.Vector256<float>;

namespace FmriSvm.Imaging.Calibration;

/// <summary>
/// What a site's neighbours say that its own noise does not. If the noise of a site and a neighbour n has the correlation ρ,
/// then O = (zₙ − ρz) / √(1 − ρ²) is independent of z where nothing responds. So features made of O can be combined with z
/// without counting the same noise twice.
/// </summary>
public sealed class NeighbourEvidence
{
    // One very strong neighbour must not outvote the rest.
    private const float LargestVote = 4;
    private const float LargestWideVote = 5;

    // A soft vote is 1 / (1 + e^(3 − 2O)): about whether the neighbour responds, however strongly.
    private const float SoftSlope = 2;
    private const float SoftMiddle = 1.5f;

    private const int BlockSites = 1024;

    private static readonly ImmutableArray<string> Names = ["face-mean", "mean", "face-soft-mean", "soft-mean", "wide"];

    // For each direction, 1 if it leads through a face, and otherwise 0.
    private static readonly float[] IsFace =
    [
        .. Enumerable.Range(0, Domain.DirectionCount).Select(direction => Domain.AxesOf(direction) == 1 ? 1f : 0),
    ];

    private readonly Domain domain;
    private readonly float[] edges;
    private readonly (float Correlation, float Deviation)[] wide;

    private NeighbourEvidence(Domain domain, float[] edges, (float, float)[] wide) =>
        (this.domain, this.edges, this.wide) = (domain, edges, wide);

    /// <summary>Measures how the noise is correlated between sites.</summary>
    public static NeighbourEvidence Of(OwnEvidence own, Execution execution)
    {
        execution.Begin("Weighing the surroundings");
        var wide = NoiseCorrelations.OfWideMean(own.Domain, own.Noise, execution);
        execution.Begin("Weighing the neighbours");
        return new(own.Domain, NoiseCorrelations.OfEdges(own.Domain, own.Noise, execution), wide);
    }

    /// <summary>
    /// The features of a map of z, which may be the real one or a decoy: the means of O and of its soft vote, over the
    /// neighbours that share a face and over all of them; and the O of the mean z over two steps of neighbours.
    /// </summary>
    public FeatureSet Features(ImmutableArray<double> z, Execution execution) =>
        Features([z], execution).OfFirst(execution);

    /// <summary>The same for up to eight maps, which take the time of one.</summary>
    internal FeatureLanes Features(ImmutableArray<ImmutableArray<double>> maps, Execution execution)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(maps.Length, Lanes.Count);
        foreach (var map in maps)
        {
            Require.Count(map.Length, domain.Count, "z values", "sites");
        }

        Lanes OfSite(int site)
        {
            Span<float> lanes = stackalloc float[Lanes.Count];
            for (var map = 0; map < maps.Length; map++)
            {
                lanes[map] = (float)maps[map][site];
            }

            return Vector256.Create<float>(lanes);
        }

        var (graph, features) = (
            domain.Neighbours,
            Array.ConvertAll([.. Names], _ => GC.AllocateUninitializedArray<Lanes>(domain.Count))
        );
        var z = execution.Tabulate(domain.Count, BlockSites, OfSite);
        var near = execution.Tabulate(domain.Count, BlockSites, site => MeanAround(z, site, graph.Neighbours(site)));
        execution.ForBlocks(domain.Count, BlockSites, (start, end) =>
        {
            for (var site = start; site < end; site++)
            {
                var (rho, deviation) = wide[site];
                (features[0][site], features[1][site], features[2][site], features[3][site]) = VotesAround(z, site);
                features[4][site] = Vote(
                    MeanAround(near, site, graph.Neighbours(site)) / deviation,
                    z[site],
                    rho,
                    LargestWideVote
                );
            }
        });
        return new(Names, features, maps.Length);
    }

    /// <summary>O, held within a limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Vote(Lanes other, Lanes own, float rho, float limit) =>
        Vector256.ClampNative(
            (other - (rho * own)) * (1 / MathF.Sqrt(1 - (rho * rho))),
            Vector256.Create(-limit),
            Vector256.Create(limit)
        );

    private static Lanes MeanAround(Lanes[] values, int site, ReadOnlySpan<int> neighbours)
    {
        // Two sums let the processor work on both at once.
        var (even, odd) = (values[site], neighbours.Length % 2 == 1 ? values[neighbours[^1]] : Lanes.Zero);
        for (var k = 1; k < neighbours.Length; k += 2)
        {
            even += values[neighbours[k - 1]];
            odd += values[neighbours[k]];
        }

        return (even + odd) / (neighbours.Length + 1);
    }

    /// <summary>The means of O and of its soft vote.</summary>
    private (Lanes Faces, Lanes All, Lanes SoftFaces, Lanes SoftAll) VotesAround(Lanes[] z, int site)
    {
        var neighbours = domain.Neighbours.Neighbours(site);
        var directions = domain.DirectionsFrom(site);
        Lanes faces = default,
            all = default,
            softFaces = default,
            softAll = default;
        var (faceCount, faceOf) = (0f, IsFace);

        // The votes are found first, and softened in a loop of their own. Short loops let the processor overlap their rounds.
        var votes =
            neighbours.Length <= Domain.DirectionCount
                ? stackalloc Lanes[neighbours.Length]
                : new Lanes[neighbours.Length];
        for (var k = 0; k < votes.Length; k++)
        {
            votes[k] = Vote(
                z[neighbours[k]],
                z[site],
                edges[NoiseCorrelations.PlaceOf(site, neighbours[k], directions[k])],
                LargestVote
            );
        }

        for (var k = 0; k < votes.Length; k++)
        {
            var vote = votes[k];
            var soft = Lanes.One / (Lanes.One + Exponential.Of(SoftSlope * (Vector256.Create(SoftMiddle) - vote)));
            var isFace = faceOf[directions[k]];
            all += vote;
            softAll += soft;
            faces += isFace * vote;
            softFaces += isFace * soft;
            faceCount += isFace;
        }

        var (ofFaces, ofAll) = (1 / Math.Max(1, faceCount), 1f / Math.Max(1, neighbours.Length));
        return (faces * ofFaces, all * ofAll, softFaces * ofFaces, softAll * ofAll);
    }
}
