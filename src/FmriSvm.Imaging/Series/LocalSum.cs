using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>A weighted sum of the courses of a site and its neighbours.</summary>
/// <param name="ownWeight">The weight of the site itself.</param>
/// <param name="weightOf">The weight of a neighbour in each of a domain's directions; 1 if it is not given.</param>
internal sealed class LocalSum(float ownWeight, Func<int, float>? weightOf = null)
{
    private readonly float[] weights = [.. Enumerable.Range(0, Domain.DirectionCount).Select(weightOf ?? (_ => 1))];

    /// <summary>The sum in which all count alike.</summary>
    public static LocalSum Plain { get; } = new(1);

    /// <summary>Writes the sum around one site. If the series holds only a range of the sites, <paramref name="first"/> is where it starts.</summary>
    public void Of(TimeSeries series, Domain domain, int site, Span<float> sum, int first = 0)
    {
        var neighbours = domain.Neighbours.Neighbours(site);
        var directions = domain.DirectionsFrom(site);
        void Add(int other, float weight, Span<float> to)
        {
            if (series.PackedCourses is { } packed)
            {
                packed.AddTo(other - first, weight, to);
            }
            else
            {
                Simd.AddScaled(series[other - first], weight, to);
            }
        }

        sum.Clear();
        Add(site, ownWeight, sum);
        var k = 0;
        for (; k + 3 < neighbours.Length && series.PackedCourses is null; k += 4)
        {
            Singles.AddFour(
                series[neighbours[k] - first],
                series[neighbours[k + 1] - first],
                series[neighbours[k + 2] - first],
                series[neighbours[k + 3] - first],
                new(
                    weights[directions[k]],
                    weights[directions[k + 1]],
                    weights[directions[k + 2]],
                    weights[directions[k + 3]]
                ),
                sum
            );
        }

        for (; k < neighbours.Length; k++)
        {
            Add(neighbours[k], weights[directions[k]], sum);
        }
    }
}
