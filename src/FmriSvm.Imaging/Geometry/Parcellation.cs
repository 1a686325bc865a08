namespace FmriSvm.Imaging.Geometry;

/// <summary>The sites of a domain, sorted into named regions.</summary>
/// <param name="Domain">The sites.</param>
/// <param name="Indices">The index of each site's region; null for none.</param>
/// <param name="Names">Every region's name by its index, including the regions that have no site.</param>
internal sealed record Parcellation(
    Domain Domain,
    ImmutableArray<int?> Indices,
    ImmutableSortedDictionary<int, string> Names
)
{
    // How far to look for the nearest region, in millimetres.
    private const double Reach = 10;

    /// <summary>The sites of each region, in the order of <see cref="Names"/>.</summary>
    public ImmutableArray<ImmutableArray<int>> Sites()
    {
        var sites = Enumerable.Range(0, Indices.Length).ToLookup(site => Indices[site]);
        return [.. Names.Keys.Select(index => sites[index].ToImmutableArray())];
    }

    /// <summary>The name of a site's region; null if it lies in none.</summary>
    public string? NameAt(int site) => Indices[site] is { } index ? Names[index] : null;

    /// <summary>The nearest region within 10 mm that can be reached through the domain, and its distance; null if there is none.</summary>
    public (string Name, double Millimetres)? Nearest(int site)
    {
        var (origin, seen, nearest) = (
            Domain.PositionOf(site),
            new HashSet<int> { site },
            new PriorityQueue<int, double>([(site, 0)])
        );
        while (nearest.TryDequeue(out var next, out var distance) && distance <= Reach)
        {
            if (NameAt(next) is { } name)
            {
                return (name, distance);
            }

            foreach (var other in Domain.Neighbours.Neighbours(next))
            {
                if (seen.Add(other))
                {
                    nearest.Enqueue(other, (Domain.PositionOf(other) - origin).Length);
                }
            }
        }

        return null;
    }

    /// <summary>The share of some sites that lies in each region, the largest first.</summary>
    public IEnumerable<(string Name, double Share)> Shares(ImmutableArray<int> sites) =>
        from region in sites.Select(site => Indices[site]).OfType<int>().CountBy(index => index)
        orderby region.Value descending, region.Key
        select (Names[region.Key], (double)region.Value / sites.Length);

    /// <summary>For each region in the order of <see cref="Names"/>, the number of its finite values and their mean.</summary>
    public (int Count, double Mean)[] Means(Func<int, double> value)
    {
        var (place, sums) = (
            Names.Keys.Index().ToDictionary(region => region.Item, region => region.Index),
            new (int Count, double Sum)[Names.Count]
        );
        for (var site = 0; site < Indices.Length; site++)
        {
            if (Indices[site] is { } index && value(site) is var own && double.IsFinite(own))
            {
                ref var sum = ref sums[place[index]];
                sum = (sum.Count + 1, sum.Sum + own);
            }
        }

        return Array.ConvertAll(sums, sum => (sum.Count, sum.Sum / sum.Count));
    }
}
