using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Statistics;

/// <summary>The sites around a seed. Scans are smooth, so these follow the seed whether or not it belongs to a network.</summary>
public static class SeedSurroundings
{
    /// <summary>How far they reach from the seed's own sites. For a sphere of 6 mm, that is 20 mm from its centre.</summary>
    public const double Millimetres = 14;

    /// <summary>Whether each site is in the seed, touches it, or can be reached from it without going further than that.</summary>
    public static ImmutableArray<bool> Of(Domain domain, ImmutableArray<int> seed)
    {
        var (isNear, waiting) = (
            new bool[domain.Count],
            new Queue<(int Site, int Origin)>(seed.Select(site => (site, site)))
        );
        foreach (var site in seed)
        {
            isNear[site] = true;
        }

        while (waiting.TryDequeue(out var next))
        {
            foreach (var other in domain.Neighbours.Neighbours(next.Site))
            {
                if (
                    !isNear[other]
                    && (
                        next.Site == next.Origin
                        || (domain.PositionOf(other) - domain.PositionOf(next.Origin)).Length <= Millimetres
                    )
                )
                {
                    isNear[other] = true;
                    waiting.Enqueue((other, next.Origin));
                }
            }
        }

        return [.. isNear];
    }
}
