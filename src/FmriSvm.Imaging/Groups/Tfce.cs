using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Threshold-free cluster enhancement (Smith and Nichols, 2009). A site of height t scores ∫ √e(h) h² dh from 0 to t, where
/// e(h) is the number of sites in its cluster at the height h. The integral is exact: sites are added from the highest down,
/// and between two additions to a cluster e is constant, which gives √e (h₁³ − h₂³) / 3. One instance serves one thread.
/// </summary>
/// <remarks>
/// Sites in order of height lie all over the memory, so their neighbours are read beforehand, in storage order. Each site
/// belongs to the hill whose top is reached by always stepping to the highest neighbour. From its own height down it is in
/// one cluster with that top, so clusters are sets of hills, and those are few enough to stay in the processor's cache.
/// </remarks>
internal sealed class Tfce(Graph graph)
{
    private const int Batch = 256;

    // For each site above zero: its highest neighbour, or, once that is known, the complement (~) of its hill's number.
    private readonly int[] uphill = new int[graph.VertexCount];

    // A record for each site above zero: the site, a count, and that many hills. Its own is first, then those of higher neighbours.
    private readonly int[] records = new int[(3 * graph.VertexCount) + (graph.ArcCount / 2) + 1];

    // Union-find over the hills. A root has its cluster's size, and the step that last added to it.
    private readonly (int Parent, int Size, int Last)[] hills = new (int, int, int)[graph.VertexCount];
    private readonly Step[] steps = new Step[graph.VertexCount];
    private readonly ulong[] keys = new ulong[graph.VertexCount];
    private readonly ulong[] spareKeys = new ulong[graph.VertexCount];

    /// <summary>Returns the largest score, and writes each site's unless <paramref name="scores"/> is empty.</summary>
    public double Score(ReadOnlySpan<float> heights, Span<double> scores)
    {
        FindHills(heights);
        var order = RadixSort.ByHighHalf(keys.AsSpan(0, Record(heights)), spareKeys);
        Span<int> counts = stackalloc int[Batch];
        for (var first = 0; first < order.Length; first += Batch)
        {
            // In a loop as short as this the processor fetches many records at once, and they are in its cache for the next.
            var batch = order.Slice(first, Math.Min(Batch, order.Length - first));
            for (var k = 0; k < batch.Length; k++)
            {
                counts[k] = records[(int)batch[k] + 1];
            }

            for (var k = 0; k < batch.Length; k++)
            {
                Add(
                    first + k,
                    BitConverter.UInt32BitsToSingle(~(uint)(batch[k] >> 32)),
                    records.AsSpan((int)batch[k] + 2, counts[k])
                );
            }
        }

        // A site's score is the sum of the pieces along its chain of steps, which ends at height zero.
        var largest = 0.0;
        scores.Clear();
        for (var k = order.Length - 1; k >= 0; k--)
        {
            ref var step = ref steps[k];
            var (cube, below) = step.Next < 0 ? (0, 0) : (steps[step.Next].Cube, steps[step.Next].Score);
            step.Score = below + (Math.Sqrt(step.Size) * (step.Cube - cube) / 3);
            largest = step.Score > largest ? step.Score : largest;
            if (!scores.IsEmpty)
            {
                scores[records[(int)order[k]]] = step.Score;
            }
        }

        return largest;
    }

    /// <summary>A number that is larger for a higher site, and for the earlier of two that tie. Positive floats are ordered as their bits are.</summary>
    private static long Rank(ReadOnlySpan<float> heights, int site) =>
        ((long)BitConverter.SingleToInt32Bits(heights[site]) << 32) | (uint)~site;

    private void FindHills(ReadOnlySpan<float> heights)
    {
        for (int site = 0, count = 0; site < heights.Length; site++)
        {
            if (heights[site] > 0)
            {
                var best = Rank(heights, site);
                foreach (var neighbour in graph.Neighbours(site))
                {
                    // The larger of the two, without a branch, which the processor would often guess wrongly.
                    var rank = Rank(heights, neighbour);
                    best ^= (best ^ rank) & -(rank > best ? 1 : 0);
                }

                hills[count] = (count, 0, -1);
                uphill[site] = ~(int)best == site ? ~count++ : ~(int)best;
            }
        }

        for (var site = 0; site < heights.Length; site++)
        {
            if (heights[site] > 0)
            {
                var hill = site;
                while (hill >= 0)
                {
                    hill = uphill[hill];
                }

                var on = site;
                while (on >= 0)
                {
                    (uphill[on], on) = (hill, uphill[on]);
                }
            }
        }
    }

    /// <summary>Writes the records, and returns their number. Each gets a key: its place in the low half, and the height's inverted bits in the high one.</summary>
    private int Record(ReadOnlySpan<float> heights)
    {
        var (count, end) = (0, 0);
        for (var site = 0; site < heights.Length; site++)
        {
            if (heights[site] > 0)
            {
                var (start, own, rank) = (end, uphill[site], Rank(heights, site));
                end += 3;
                foreach (var neighbour in graph.Neighbours(site))
                {
                    records[end] = ~uphill[neighbour];
                    end += (Rank(heights, neighbour) > rank) & (uphill[neighbour] != own) ? 1 : 0;
                }

                (records[start], records[start + 1], records[start + 2]) = (site, end - start - 2, ~own);
                keys[count++] = ((ulong)~BitConverter.SingleToUInt32Bits(heights[site]) << 32) | (uint)start;
            }
        }

        return count;
    }

    /// <summary>Step k adds a site, and merges the clusters of the hills that meet at it. The largest keeps its root.</summary>
    private void Add(int k, double height, ReadOnlySpan<int> meeting)
    {
        var root = -1;
        foreach (var hill in meeting)
        {
            var other = Root(hill);
            if (other == root)
            {
                continue;
            }

            if (hills[other].Last >= 0)
            {
                steps[hills[other].Last].Next = k;
            }

            if (root >= 0)
            {
                (other, root) = hills[other].Size > hills[root].Size ? (other, root) : (root, other);
                hills[root].Parent = other;
                hills[other].Size += hills[root].Size;
            }

            root = other;
        }

        hills[root].Last = k;
        steps[k] = new()
        {
            Cube = height * height * height,
            Size = ++hills[root].Size,
            Next = -1,
        };
    }

    private int Root(int hill)
    {
        var root = hills[hill].Parent;
        while (hills[root].Parent != root)
        {
            root = hills[root].Parent;
        }

        return hills[hill].Parent = root;
    }

    /// <summary>The addition of one site.</summary>
    private struct Step
    {
        /// <summary>The cube of its height.</summary>
        public double Cube;

        public double Score;

        /// <summary>The size of its cluster just after it.</summary>
        public int Size;

        /// <summary>The next step that adds to that cluster; −1 if none does.</summary>
        public int Next;
    }
}
