using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>
/// A <see cref="LocalSum"/> in which a neighbour weighs wᵏ, if the step to it moves along k axes. The 27 voxels are three squares
/// of nine, side by side along x. Two of them are those of the voxel before, so sites that are taken in order cost a third as
/// much. Each square is summed in the order of storage, so the order of the sites changes no bit. One instance serves one thread.
/// </summary>
/// <param name="series">The courses.</param>
/// <param name="domain">Their sites.</param>
/// <param name="w">The weight of one step.</param>
/// <param name="first">The site at which the series starts, if it holds only a range of them.</param>
internal sealed class SlidingSum(TimeSeries series, Domain domain, float w = 1, int first = 0)
{
    // The direction of one step back along x, and that of no step at all.
    private const byte Back = 12;
    private const byte Own = 13;

    private static readonly int[] AxesWithin =
    [
        .. Enumerable
            .Range(0, Domain.DirectionCount)
            .Select(direction => Domain.AxesOf(direction - (direction % 3) + 1)),
    ];

    // The weight of each direction within its square.
    private readonly float[] weightOf =
    [
        .. AxesWithin.Select(axes =>
            axes == 0 ? 1
            : axes == 1 ? w
            : w * w
        ),
    ];
    private readonly float[] ofFullSquare = [w * w, w, w * w, w, 1, w, w * w, w, w * w];
    private int[] sites = [];
    private float[] factors = [];
    private float[] left = new float[series.Length];
    private float[] middle = new float[series.Length];
    private float[] right = new float[series.Length];
    private int previous = int.MinValue;

    /// <summary>Where the square at x + 1 lies among all 26 neighbours: in every third place, but for the gap of the site itself.</summary>
    private static ReadOnlySpan<int> LastSquare => [2, 5, 8, 11, 13, 16, 19, 22, 25];

    /// <summary>Writes the sum around a site.</summary>
    public void Of(int site, Span<float> sum)
    {
        var neighbours = domain.Neighbours.Neighbours(site);
        var directions = domain.DirectionsFrom(site);
        if (sites.Length <= neighbours.Length)
        {
            (sites, factors) = (new int[2 * (neighbours.Length + 1)], new float[2 * (neighbours.Length + 1)]);
        }

        if (site == previous + 1 && directions.Contains(Back))
        {
            (left, middle, right) = (middle, right, left);
        }
        else
        {
            Sum(Gather(neighbours, directions, 0, 0), left);
            var before = directions.IndexOfAnyInRange(Own, byte.MaxValue) is >= 0 and var after
                ? after
                : directions.Length;
            var count = Gather(neighbours[..before], directions, 1, 0);
            (sites[count], factors[count]) = (site - first, 1);
            Sum(Gather(neighbours[before..], directions[before..], 1, count + 1), middle);
        }

        // Most voxels have all their neighbours.
        if (neighbours.Length == Domain.DirectionCount - 1 && directions[0] == 0)
        {
            for (var k = 0; k < LastSquare.Length; k++)
            {
                sites[k] = neighbours[LastSquare[k]] - first;
            }

            series.Combine(sites.AsSpan(0, LastSquare.Length), ofFullSquare, right);
        }
        else
        {
            Sum(Gather(neighbours, directions, 2, 0), right);
        }

        previous = site;
        Singles.Combine<float>(left, middle, right, new(w, 1, w), sum, adds: false);
    }

    private void Sum(int count, float[] sum) => series.Combine(sites.AsSpan(0, count), factors, sum);

    /// <summary>
    /// Lists the neighbours in one square after so many earlier entries, and returns the new count. Square 0 is the one at x − 1, 1 is
    /// the site's own, and 2 is at x + 1.
    /// </summary>
    private int Gather(ReadOnlySpan<int> neighbours, ReadOnlySpan<byte> directions, int square, int count)
    {
        Span<int> chosen = sites;
        Span<float> weights = factors;
        for (var k = 0; k < neighbours.Length; k++)
        {
            var direction = directions[k];
            (chosen[count], weights[count]) = (neighbours[k] - first, weightOf[direction]);
            count += direction % 3 == square ? 1 : 0;
        }

        return count;
    }
}
