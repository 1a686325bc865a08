using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>
/// Sums over neighbours of courses that are needed for nothing else. The sites are taken in slabs of consecutive numbers, so
/// only the courses of one slab and of the sites that touch it are in memory at a time.
/// </summary>
internal static class Slabs
{
    private const int UsualSites = 1 << 15;

    /// <summary>
    /// Calls <c>use(site, sum)</c> once for every site, with the sum of its own and its neighbours' courses. <c>fill(site, course)</c>
    /// writes a course into zeros, and may be asked for the same one again. Both are called from several threads.
    /// </summary>
    public static void SumAround(
        Domain domain,
        int length,
        Action<int, Span<float>> fill,
        Action<int, Span<float>> use,
        Execution execution,
        int slabSites = UsualSites
    )
    {
        var slabs = Cut(domain.Neighbours, slabSites);
        var storage = TimeSeries.Scratch(slabs.Max(slab => slab.Past - slab.First), length);
        foreach (var (start, end, first, past) in slabs)
        {
            storage.Refill(past - first, (k, course) => fill(first + k, course), execution);
            execution.ForBlocks(end - start, Matrix.BlockRows, (from, to) =>
            {
                Span<float> sum = stackalloc float[length];
                for (var site = start + from; site < start + to; site++)
                {
                    LocalSum.Plain.Of(storage, domain, site, sum, first);
                    use(site, sum);
                }
            });
        }
    }

    /// <summary>
    /// Doubles the slabs until at most half of the courses are made twice. Neighbours on a grid have close numbers; those on
    /// a mesh need not, and then all sites are one slab.
    /// </summary>
    private static Slab[] Cut(Graph graph, int sites)
    {
        var count = graph.VertexCount;
        if (sites >= count)
        {
            return [new(0, count, 0, count)];
        }

        var slabs = new Slab[(count + sites - 1) / sites];
        for (var k = 0; k < slabs.Length; k++)
        {
            var (start, end) = (k * sites, Math.Min(count, (k + 1) * sites));
            var (first, past) = (start, end);
            for (var site = start; site < end; site++)
            {
                if (graph.Neighbours(site) is { IsEmpty: false } ascending)
                {
                    (first, past) = (Math.Min(first, ascending[0]), Math.Max(past, ascending[^1] + 1));
                }
            }

            slabs[k] = new(start, end, first, past);
        }

        return slabs.Sum(slab => (long)slab.Past - slab.First) <= 1.5 * count ? slabs : Cut(graph, 2 * sites);
    }

    /// <summary>The sites from Start up to End. They and their neighbours lie from First up to Past.</summary>
    private readonly record struct Slab(int Start, int End, int First, int Past);
}
