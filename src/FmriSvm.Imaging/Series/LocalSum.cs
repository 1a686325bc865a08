using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Series;

/// <summary>A weighted sum of the courses of a site and its neighbours.</summary>
/// <param name="ownWeight">The weight of the site itself.</param>
/// <param name="weightOf">The weight of a neighbour in each of a domain's directions; 1 if it is not given.</param>
internal sealed class LocalSum(float ownWeight, Func<int, float>? weightOf = null)
{
    private readonly float[] weights = [.. Enumerable.Range(0, Domain.DirectionCount).Select(weightOf ?? (_ => 1))];

    /// <summary>The sum in which all count alike.</summary>
    public static LocalSum Plain { get; } = new(1);

    /// <summary>Writes the sum around one site.</summary>
    public void Of(TimeSeries series, Domain domain, int site, Span<float> sum)
    {
        var neighbours = domain.Neighbours.Neighbours(site);
        var directions = domain.DirectionsFrom(site);
        var sites = neighbours.Length < 64 ? stackalloc int[neighbours.Length + 1] : new int[neighbours.Length + 1];
        var factors = sites.Length <= 64 ? stackalloc float[sites.Length] : new float[sites.Length];
        (sites[0], factors[0]) = (site, ownWeight);
        for (var k = 0; k < neighbours.Length; k++)
        {
            (sites[k + 1], factors[k + 1]) = (neighbours[k], weights[directions[k]]);
        }

        series.Combine(sites, factors, sum);
    }
}
