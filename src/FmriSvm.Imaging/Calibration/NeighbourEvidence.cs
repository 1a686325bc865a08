using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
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
            var room = new Lanes[4 * Enumerable.Range(start, end - start).Max(site => graph.Neighbours(site).Length)];
            for (var site = start; site < end; site++)
            {
                var (rho, deviation) = wide[site];
                (features[0][site], features[1][site], features[2][site], features[3][site]) = VotesAround(
                    z,
                    site,
                    room
                );
                features[4][site] = Vote(
                    MeanAround(near, site, graph.Neighbours(site)) / deviation,
                    z[site],
                    rho,
                    1 / MathF.Sqrt(1 - (rho * rho)),
                    LargestWideVote
                );
            }
        });
        return new(Names, features, maps.Length);
    }

    /// <summary>O, held within a limit. The scale is 1 / √(1 − ρ²).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Vote(Lanes other, Lanes own, float rho, float scale, float limit) =>
        Vector256.ClampNative((other - (rho * own)) * scale, Vector256.Create(-limit), Vector256.Create(limit));

    /// <summary>The means of votes and of their soft forms, over the faces and over all directions.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (Lanes, Lanes, Lanes, Lanes) Means(
        ReadOnlySpan<Lanes> votes,
        Span<Lanes> odds,
        ReadOnlySpan<byte> directions
    )
    {
        for (var k = 0; k < votes.Length; k++)
        {
            odds[k] = Exponential.Of(SoftSlope * (Vector256.Create(SoftMiddle) - votes[k]));
        }

        Lanes faces = default,
            all = default,
            softFaces = default,
            softAll = default;
        var (faceCount, faceOf) = (0f, IsFace);
        for (var k = 0; k < votes.Length; k++)
        {
            var (vote, soft, isFace) = (votes[k], Lanes.One / (Lanes.One + odds[k]), faceOf[directions[k]]);
            all += vote;
            softAll += soft;
            faces += isFace * vote;
            softFaces += isFace * soft;
            faceCount += isFace;
        }

        var (ofFaces, ofAll) = (1 / float.MaxNative(1, faceCount), 1f / Math.Max(1, votes.Length));
        return (faces * ofFaces, all * ofAll, softFaces * ofFaces, softAll * ofAll);
    }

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

    /// <summary>
    /// The means of O and of its soft vote. Each step has a short loop of its own, whose rounds the processor can overlap. They need room
    /// for four vectors for each neighbour.
    /// </summary>
    private (Lanes Faces, Lanes All, Lanes SoftFaces, Lanes SoftAll) VotesAround(Lanes[] z, int site, Span<Lanes> room)
    {
        var neighbours = domain.Neighbours.Neighbours(site);
        var directions = domain.DirectionsFrom(site);
        var (count, vectors) = (neighbours.Length, (neighbours.Length + Lanes.Count - 1) / Lanes.Count);
        Span<Lanes> votes = room[..count],
            ofRho = room.Slice(2 * count, vectors),
            ofScale = room.Slice(3 * count, vectors);
        Span<float> rho = MemoryMarshal.Cast<Lanes, float>(ofRho),
            scale = MemoryMarshal.Cast<Lanes, float>(ofScale);
        for (var k = 0; k < count; k++)
        {
            rho[k] = edges[NoiseCorrelations.PlaceOf(site, neighbours[k], directions[k])];
        }

        for (var v = 0; v < vectors; v++)
        {
            ofScale[v] = Lanes.One / Vector256.Sqrt(Lanes.One - (ofRho[v] * ofRho[v]));
        }

        var own = z[site];
        for (var k = 0; k < count; k++)
        {
            votes[k] = Vote(z[neighbours[k]], own, rho[k], scale[k], LargestVote);
        }

        return Means(votes, room.Slice(count, count), directions);
    }
}
