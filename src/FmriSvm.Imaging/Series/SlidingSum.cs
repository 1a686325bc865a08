using System.Numerics.Tensors;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Series;

/// <summary>
/// The <see cref="LocalSum"/> in which a neighbour weighs wᵏ, if the step to it moves along k axes. The 27 voxels are three squares
/// of nine, side by side along x. Two of them are those of the voxel before, so sites that are taken in order cost a third as
/// much. One instance serves one thread.
/// </summary>
internal sealed class SlidingSum(TimeSeries series, Domain domain, float w)
{
    // The direction of one step back along x, and that of no step at all.
    private const byte Back = 12;
    private const byte Own = 13;

    // The weight of each direction within its square.
    private readonly float[] weights =
    [
        .. Enumerable
            .Range(0, Domain.DirectionCount)
            .Select(direction => MathF.Pow(w, Domain.AxesOf(direction - (direction % 3) + 1))),
    ];

    private float[] left = new float[series.Length];
    private float[] middle = new float[series.Length];
    private float[] right = new float[series.Length];
    private int previous = int.MinValue;

    /// <summary>Writes the sum around a site.</summary>
    public void Of(int site, Span<float> sum)
    {
        if (site == previous + 1 && domain.DirectionsFrom(site).Contains(Back))
        {
            (left, middle, right) = (middle, right, left);
        }
        else
        {
            Square(site, 0, left);
            Square(site, 1, middle);
        }

        Square(site, 2, right);
        previous = site;
        TensorPrimitives.Add<float>(left, right, sum);
        TensorPrimitives.MultiplyAdd(sum, w, middle, sum);
    }

    /// <summary>Sums the courses in one of a site's squares: 0 for the one at x − 1, 1 for its own and 2 for the one at x + 1.</summary>
    private void Square(int site, int square, float[] sum)
    {
        var neighbours = domain.Neighbours.Neighbours(site);
        var directions = domain.DirectionsFrom(site);
        var sites = neighbours.Length < 64 ? stackalloc int[neighbours.Length + 1] : new int[neighbours.Length + 1];
        var factors = sites.Length <= 64 ? stackalloc float[sites.Length] : new float[sites.Length];
        (sites[0], factors[0]) = (site, 1);
        var count = square == Own % 3 ? 1 : 0;
        for (var k = 0; k < neighbours.Length; k++)
        {
            (sites[count], factors[count]) = (neighbours[k], weights[directions[k]]);
            count += directions[k] % 3 == square ? 1 : 0;
        }

        series.Combine(sites[..count], factors, sum);
    }
}
