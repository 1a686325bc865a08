using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Series;

/// <summary>The sum of the courses of a site and its neighbours.</summary>
/// <param name="ownWeight">The weight of the site itself. That of a neighbour is 1.</param>
internal sealed class LocalSum(float ownWeight)
{
    /// <summary>The sum in which all count alike.</summary>
    public static LocalSum Plain { get; } = new(1);

    /// <summary>Writes the sum around one site.</summary>
    public void Of(TimeSeries series, Domain domain, int site, Span<float> sum)
    {
        var neighbours = domain.Neighbours.Neighbours(site);
        var sites = neighbours.Length < 64 ? stackalloc int[neighbours.Length + 1] : new int[neighbours.Length + 1];
        var factors = sites.Length <= 64 ? stackalloc float[sites.Length] : new float[sites.Length];
        neighbours.CopyTo(sites[1..]);
        factors.Fill(1);
        (sites[0], factors[0]) = (site, ownWeight);
        series.Combine(sites, factors, sum);
    }
}
