using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Groups;

/// <summary>Gaussian smoothing of a subject's map, in a volume or along a surface. Missing sites stay missing, and do not dim their neighbours.</summary>
public static class MapSmoothing
{
    // In one step a site gives at most this share to its neighbours. With more, diffusion oscillates.
    private const double MostGiven = 0.6;

    // The steps are short enough for all but this share of the sites, which have the shortest edges and are smoothed a little less.
    private const double ShortShare = 0.02;

    /// <summary>A function that smooths maps to a full width at half maximum in millimetres. Their variances are dropped.</summary>
    public static Func<ImmutableArray<Estimate>, ImmutableArray<Estimate>> On(
        Domain domain,
        double fwhm,
        Execution execution
    )
    {
        Require.Positive(fwhm, "The smoothing width");
        var smooth = domain.Mask is { } mask
            ? series => GaussianSmoothing.InMillimetres(series, mask, fwhm, execution)
            : Diffusion(domain, fwhm * fwhm / (8 * Math.Log(2)), execution);
        return map =>
        {
            // The smoothed values are divided by the smoothed mask of the sites that are present.
            void Write(int site, Span<float> pair) =>
                (pair[0], pair[1]) = map[site].IsPresent ? (map[site].Value, 1) : (0, 0);
            var pairs = smooth(TimeSeries.Create(domain.Count, 2, Write, execution));
            return [.. map.Select((one, site) => one.IsPresent ? new(pairs[site][0] / pairs[site][1], 0) : one)];
        };
    }

    /// <summary>
    /// Steps towards the neighbours' mean. Giving the share g to neighbours at a mean squared distance d², in D dimensions, adds
    /// g d² / D to the variance of the kernel along each axis.
    /// </summary>
    private static Func<TimeSeries, TimeSeries> Diffusion(Domain domain, double variance, Execution execution)
    {
        var graph = domain.Neighbours;
        double Needed(int site) =>
            variance
            * (domain.OrdinateOf(site)?.Model.IsSurface == false ? 3 : 2)
            / graph
                .Neighbours(site)
                .ToArray()
                .Select(other => Math.Pow((domain.PositionOf(other) - domain.PositionOf(site)).Length, 2))
                .DefaultIfEmpty(double.PositiveInfinity)
                .Average();
        double[] needed = [.. Enumerable.Range(0, domain.Count).Select(Needed)];
        var steps = Math.Ceiling(needed.OrderDescending().ElementAt((int)(ShortShare * needed.Length)) / MostGiven);
        if (!(steps <= domain.Count))
        {
            throw new InvalidInputException(
                "The smoothing is wider than the surface, or the mesh has no true positions."
            );
        }

        return series =>
        {
            void Step(int site, Span<float> values)
            {
                var (given, count) = ((float)Math.Min(MostGiven, needed[site] / steps), graph.Neighbours(site).Length);
                LocalSum.Plain.Of(series, domain, site, values);
                for (var k = 0; k < values.Length && count > 0; k++)
                {
                    values[k] = ((1 - given) * series[site][k]) + (given * (values[k] - series[site][k]) / count);
                }
            }

            for (var step = 0; step < steps; step++)
            {
                series = TimeSeries.Create(domain.Count, series.Length, Step, execution);
            }

            return series;
        };
    }
}
