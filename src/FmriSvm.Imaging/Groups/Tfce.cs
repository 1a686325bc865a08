using System.Runtime.CompilerServices;
using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Threshold-free cluster enhancement (Smith and Nichols, 2009). A site of height t scores ∫ √e(h) h² dh from 0 to t, where
/// e(h) is the number of sites in its cluster at the height h. The integral is exact: sites are added from the highest down,
/// and between two additions to a cluster e is constant, which gives √e (h₁³ − h₂³) / 3. One instance serves one thread.
/// </summary>
internal sealed class Tfce(Graph graph)
{
    private const int DigitBits = 11;
    private const int Absent = int.MinValue;
    private const int Batch = 256;

    // The neighbours that come before site k of a batch are higher[ends[k] .. ends[k + 1]].
    private readonly int[] ends = new int[Batch + 1];
    private readonly int[] higher = new int[
        Batch
            * Enumerable
                .Range(0, graph.VertexCount)
                .Select(site => graph.Neighbours(site).Length)
                .DefaultIfEmpty()
                .Max()
    ];

    // Union-find over the sites: a site's parent, or at a root the complement (~) of the step that last added to its cluster.
    private readonly int[] parents = new int[graph.VertexCount];
    private readonly Step[] steps = new Step[graph.VertexCount];
    private readonly ulong[] keys = new ulong[graph.VertexCount];
    private readonly ulong[] spareKeys = new ulong[graph.VertexCount];

    /// <summary>Returns the largest score, and writes each site's unless <paramref name="scores"/> is empty.</summary>
    public double Score(ReadOnlySpan<float> heights, Span<double> scores)
    {
        var order = Descending(heights);
        Array.Fill(parents, Absent);
        for (var first = 0; first < order.Length; first += Batch)
        {
            var batch = order.Slice(first, Math.Min(Batch, order.Length - first));
            ListHigherNeighbours(batch);
            for (var k = 0; k < batch.Length; k++)
            {
                var height = BitConverter.UInt32BitsToSingle(~(uint)(batch[k] >> 32));
                Add((int)batch[k], first + k, height, higher.AsSpan(ends[k], ends[k + 1] - ends[k]));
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
                scores[(int)order[k]] = step.Score;
            }
        }

        return largest;
    }

    /// <summary>
    /// Sites in order of height lie all over the memory. This loop has no branch that depends on what it reads, so the processor
    /// fetches many at once, and they are in its cache when they are added.
    /// </summary>
    private void ListHigherNeighbours(ReadOnlySpan<ulong> batch)
    {
        var count = 0;
        for (var k = 0; k < batch.Length; k++)
        {
            var site = (int)batch[k];
            foreach (var neighbour in graph.Neighbours(site))
            {
                higher[count] = neighbour;
                count += parents[neighbour] != Absent ? 1 : 0;
            }

            (parents[site], ends[k + 1]) = (site, count);
        }
    }

    /// <summary>Step k adds a site, and merges the clusters around it. The largest keeps its root.</summary>
    private void Add(int site, int k, double height, ReadOnlySpan<int> neighbours)
    {
        var (root, rootSize, size) = (site, 0, 1);
        foreach (var neighbour in neighbours)
        {
            var other = parents[neighbour] == root ? root : Root(neighbour);
            if (other == root)
            {
                continue;
            }

            ref var last = ref steps[~parents[other]];
            last.Next = k;
            size += last.Size;
            if (last.Size > rootSize)
            {
                parents[root] = other;
                (root, rootSize) = (other, last.Size);
            }
            else
            {
                parents[other] = root;
            }
        }

        parents[root] = ~k;
        steps[k] = new()
        {
            Cube = height * height * height,
            Size = size,
            Next = -1,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Root(int site)
    {
        var root = site;
        while (parents[root] >= 0)
        {
            root = parents[root];
        }

        if (site != root)
        {
            parents[site] = root;
        }

        return root;
    }

    /// <summary>
    /// The sites above zero, highest first, by a radix sort. A key has the site in its low half, and in its high half the
    /// height's inverted bits: positive floats are ordered as their bits are.
    /// </summary>
    private Span<ulong> Descending(ReadOnlySpan<float> heights)
    {
        var count = 0;
        for (var site = 0; site < heights.Length; site++)
        {
            keys[count] = ((ulong)~BitConverter.SingleToUInt32Bits(heights[site]) << 32) | (uint)site;
            count += heights[site] > 0 ? 1 : 0;
        }

        var (from, to) = (keys, spareKeys);
        Span<int> starts = stackalloc int[1 << DigitBits];
        for (var shift = 32; shift < 64; shift += DigitBits)
        {
            starts.Clear();
            foreach (var key in from.AsSpan(0, count))
            {
                starts[(int)(key >> shift) & ((1 << DigitBits) - 1)]++;
            }

            for (int digit = 0, start = 0; digit < starts.Length; digit++)
            {
                (starts[digit], start) = (start, start + starts[digit]);
            }

            foreach (var key in from.AsSpan(0, count))
            {
                to[starts[(int)(key >> shift) & ((1 << DigitBits) - 1)]++] = key;
            }

            (from, to) = (to, from);
        }

        return from.AsSpan(0, count);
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
