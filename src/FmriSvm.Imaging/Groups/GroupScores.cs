using System.Numerics.Tensors;
using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// One direction of a group's map and of its decoys. A site's support is √(local mean of max(t, 0)²), and its score is
/// t + 2 · support.
/// </summary>
public sealed class GroupScores
{
    private const float SupportWeight = 2;
    private const float MostOddsNeeded = 100;

    private readonly TimeSeries t;
    private readonly TimeSeries support;
    private readonly Domain domain;

    private GroupScores(TimeSeries t, TimeSeries support, Domain domain, int sign) =>
        (this.t, this.support, this.domain, Sign) = (t, support, domain, sign);

    /// <summary>1 for effects above zero, and −1 for those below.</summary>
    public int Sign { get; }

    private ImmutableArray<double> OwnLogOdds { get; init; } = [];

    internal bool OfEdges => domain.Edges is not null;

    private bool HasNeighbours => domain.Neighbours.ArcCount > 0;

    /// <summary>The number of sites.</summary>
    public int Sites => t.VoxelCount;

    /// <summary>The number of maps: the real one, and then its decoys.</summary>
    public int Maps => t.Length;

    /// <summary>Scores the maps of <see cref="PooledT"/> in one direction.</summary>
    public static GroupScores Of(TimeSeries t, Domain domain, bool negative, Execution execution)
    {
        var sign = negative ? -1 : 1;
        void Square(int site, Span<float> squares)
        {
            TensorPrimitives.Multiply(t[site], sign, squares);
            TensorPrimitives.Max(squares, 0, squares);
            TensorPrimitives.Multiply<float>(squares, squares, squares);
        }

        return new(t, PooledT.LocalMean(domain, t.Length, Square, execution), domain, sign);
    }

    /// <summary>A site's score in the real map.</summary>
    public float Real(int site) => (SupportWeight * MathF.Sqrt(support[site][0])) + (Sign * t[site][0]);

    /// <summary>Writes a site's score in every map.</summary>
    public void Write(int site, Span<float> scores)
    {
        TensorPrimitives.Sqrt(support[site], scores);
        TensorPrimitives.Multiply(scores, SupportWeight, scores);
        TensorPrimitives.MultiplyAdd(t[site], Sign, scores, scores);
    }

    /// <summary>
    /// The log odds that each site has an effect of its own, from the mixture for its t given its support. A strong, sharp region
    /// lifts the scores of its rim, and only these odds tell the two apart. Sites without neighbours are all given the same support.
    /// </summary>
    public ImmutableArray<double> LogOdds(Execution execution)
    {
        var squares = t.PerVoxel(site => (double)TensorPrimitives.SumOfSquares(t[site][1..]), execution);
        var deviation = Math.Sqrt(squares.Where(sum => sum > 0).DefaultIfEmpty(1).Average() / (Maps - 1));
        ImmutableArray<double> z = [.. t.PerVoxel(site => Sign * t[site][0] / deviation, execution)];
        ImmutableArray<double> given =
        [
            .. t.PerVoxel(site => HasNeighbours ? Math.Sqrt(support[site][0]) : 0, execution),
        ];
        return EvidenceMixture.Fit(z, given).LogOdds(z, given, execution);
    }

    /// <summary>The same scores, in which sites whose <see cref="LogOdds"/> are too low may not be marked. Sites without neighbours have no rim.</summary>
    public GroupScores WithoutRim(ImmutableArray<double> logOdds) =>
        new(t, support, domain, Sign) { OwnLogOdds = HasNeighbours ? logOdds : [] };

    /// <summary>
    /// Whether a site of the real map may be marked. The more its neighbours lift it, the better odds it needs: the square of its
    /// support, from 1 to 100. At even odds, much of the rim of a strong, sharp region would be marked.
    /// </summary>
    public bool MayMark(int site) =>
        OwnLogOdds.IsEmpty || OwnLogOdds[site] > Math.Log(Math.Clamp(support[site][0], 1, MostOddsNeeded));
}
