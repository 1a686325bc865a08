using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>
/// Sums each site's course with its neighbours' without ever holding all courses in memory. The sites are cut into slabs of
/// consecutive numbers. For each slab, its own courses and those of its neighbours are computed, summed, and then overwritten.
/// </summary>
internal static class Slabs
{
    private const int UsualSites = 1 << 15;

    /// <summary>
    /// Calls <c>use(site, sum)</c> once for every site, with the sum of its own and its neighbours' courses. <c>fill(site, course)</c>
    /// writes a site's course into a span of zeros. A site that borders on another slab is filled again for that slab. Both
    /// functions are called from several threads.
    /// </summary>
    public static void SumAround(
        Domain domain,
        int length,
        Action<int, Span<float>> fill,
        Action<int, Span<float>> use,
        Execution execution,
        int slabSites = UsualSites
    ) =>
        SumAround(
            domain,
            length,
            (storage, first, past) => storage.Refill(past - first, (k, course) => fill(first + k, course), execution),
            use,
            execution,
            slabSites
        );

    /// <summary>The same, where <c>fill(storage, first, past)</c> writes the courses of a range of sites into the start of the storage.</summary>
    public static void SumAround(
        Domain domain,
        int length,
        Action<TimeSeries, int, int> fill,
        Action<int, Span<float>> use,
        Execution execution,
        int slabSites = UsualSites
    )
    {
        var slabs = Cut(domain.Neighbours, slabSites);
        var storage = TimeSeries.Scratch(slabs.Max(slab => slab.Needed.Past - slab.Needed.First), length);
        foreach (var (start, end, (first, past)) in slabs)
        {
            fill(storage, first, past);
            execution.ForBlocks(end - start, Matrix.BlockRows, (from, to) =>
            {
                var (sum, around) = (new float[length], new SlidingSum(storage, domain, first: first));
                for (var site = start + from; site < start + to; site++)
                {
                    around.Of(site, sum);
                    use(site, sum);
                }
            });
        }
    }

    /// <summary>
    /// Cuts the sites into slabs of the given size. If that would compute the courses over 1.5 times on average, the size is
    /// doubled. On a grid, neighbours have close numbers and the borders are thin. On a mesh they need not, and one slab may
    /// end up holding every site.
    /// </summary>
    private static ImmutableArray<Slab> Cut(Graph graph, int size)
    {
        var count = graph.VertexCount;
        if (size >= count)
        {
            return [new(0, count, (0, count))];
        }

        var slabs = Execution.Sequential.MapBlocks(count, size, (start, end) =>
            new Slab(start, end, graph.Reach(start, end))
        );
        return slabs.Sum(slab => (long)slab.Needed.Past - slab.Needed.First) <= 1.5 * count
            ? slabs
            : Cut(graph, 2 * size);
    }

    /// <summary>The sites from Start up to End, and the wider range of sites whose courses their sums need.</summary>
    private readonly record struct Slab(int Start, int End, (int First, int Past) Needed);
}
