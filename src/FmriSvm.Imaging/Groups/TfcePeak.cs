using System.Runtime.CompilerServices;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// The largest score of <see cref="Tfce"/>, which is all that a map with flipped signs is needed for. One instance serves one thread.
/// </summary>
/// <remarks>
/// Sites in order of height lie all over the memory, so their neighbours are read beforehand, in storage order. Each site
/// belongs to the hill whose top is reached by always stepping to the highest neighbour. From its own height down it is in
/// one cluster with that top, so clusters are sets of hills, and those are few enough to stay in the processor's cache.
/// The loops over neighbours choose by arithmetic, since the processor would often guess a branch wrongly.
/// </remarks>
internal sealed class TfcePeak(Graph graph)
{
    private const int Unranked = int.MaxValue;

    private readonly ulong[] keys = new ulong[graph.VertexCount + 1];
    private readonly ulong[] spareKeys = new ulong[graph.VertexCount + 1];

    // The sites above zero, in storage order. Each has a rank, which is 0 for the highest, and a hill.
    private readonly int[] above = new int[graph.VertexCount + 1];
    private readonly (int Rank, int Hill)[] sites = new (int, int)[graph.VertexCount];

    // For each rank: the site's hill, and another hill that a higher neighbour is on; its own again if there is none.
    private readonly int[] hills = new int[graph.VertexCount];
    private readonly int[] others = new int[graph.VertexCount];

    // Any further hills that a site meets, each in the low half of a key whose high half is the site's rank.
    private readonly ulong[] further = new ulong[(graph.ArcCount / 2) + 1];
    private ulong[] spareFurther = [];

    public double Of(ReadOnlySpan<float> heights)
    {
        var order = HighestFirst(heights);
        var clusters = new Clusters(FindHills(order));
        var count = FindMeetings(above.AsSpan(0, order.Length));
        spareFurther = spareFurther.Length < count ? new ulong[2 * count] : spareFurther;
        var meetings = RadixSort.ByHighHalf(further.AsSpan(0, count), spareFurther);
        for (int rank = 0, next = 0; rank < order.Length; rank++)
        {
            double height = BitConverter.UInt32BitsToSingle(~(uint)(order[rank] >> 32));
            var cube = height * height * height;
            clusters.Join(hills[rank], others[rank], cube);
            for (; next < meetings.Length && (int)(meetings[next] >> 32) == rank; next++)
            {
                clusters.Join(hills[rank], (int)meetings[next], cube);
            }

            clusters.Grow(hills[rank], cube);
        }

        return clusters.Largest();
    }

    /// <summary>The sites above zero, each in the low half of a key whose high half is its height's inverted bits. They are valid until the next call.</summary>
    public Span<ulong> HighestFirst(ReadOnlySpan<float> heights)
    {
        var count = 0;
        for (var site = 0; site < heights.Length; site++)
        {
            keys[count] = ((ulong)~BitConverter.SingleToUInt32Bits(heights[site]) << 32) | (uint)site;
            above[count] = site;
            count += heights[site] > 0 ? 1 : 0;
        }

        return RadixSort.ByHighHalf(keys.AsSpan(0, count), spareKeys);
    }

    /// <summary>All bits are set if a &lt; b, and none otherwise. Neither may be negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Below(int a, int b) => (a - b) >> 31;

    /// <summary>Gives each site its rank and its hill, and returns the number of hills.</summary>
    private int FindHills(ReadOnlySpan<ulong> order)
    {
        var (ranked, uphill, count) = (sites, hills, 0);
        ranked.AsSpan().Fill((Unranked, 0));
        for (var rank = 0; rank < order.Length; rank++)
        {
            ranked[(int)order[rank]].Rank = rank;
        }

        foreach (var site in above.AsSpan(0, order.Length))
        {
            var best = ranked[site].Rank;
            foreach (var neighbour in graph.Neighbours(site))
            {
                var difference = ranked[neighbour].Rank - best;
                best += difference & (difference >> 31);
            }

            uphill[ranked[site].Rank] = best;
        }

        // The step uphill leads to a site that came earlier, and so has its hill already.
        for (var rank = 0; rank < order.Length; rank++)
        {
            uphill[rank] = uphill[rank] == rank ? count++ : uphill[uphill[rank]];
            ranked[(int)order[rank]].Hill = uphill[rank];
        }

        return count;
    }

    /// <summary>Finds the other hills of each site's higher neighbours, and returns how many went into the list of further ones.</summary>
    private int FindMeetings(ReadOnlySpan<int> chosen)
    {
        var (ranked, list, count) = (sites, further, 0);
        foreach (var site in chosen)
        {
            var (rank, own) = ranked[site];
            var other = own;
            foreach (var neighbour in graph.Neighbours(site))
            {
                // A new hill takes the place of the other one, which goes into the list unless it was the site's own.
                var (theirRank, hill) = ranked[neighbour];
                var isNew = Below(theirRank, rank) & Below(0, hill ^ own) & Below(0, hill ^ other);
                list[count] = ((ulong)rank << 32) | (uint)other;
                count -= isNew & Below(0, other ^ own);
                other ^= (other ^ hill) & isNew;
            }

            others[rank] = other;
        }

        return count;
    }

    /// <summary>The clusters at some height. Each holds the integral, down to the last height at which it changed, of its best site.</summary>
    private readonly struct Clusters(int hillCount)
    {
        // Each hill names its cluster directly, and the hills of a cluster form a ring.
        private readonly int[] clusterOf = [.. Enumerable.Range(0, hillCount)];
        private readonly int[] nextHill = [.. Enumerable.Range(0, hillCount)];
        private readonly (double Size, double Cube, double Best)[] states = new (double, double, double)[hillCount];

        /// <summary>Adds a site to a hill's cluster.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Grow(int hill, double cube) => Lowered(clusterOf[hill], cube).Size++;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Join(int hill, int other, double cube)
        {
            if (clusterOf[hill] != clusterOf[other])
            {
                Merge(clusterOf[hill], clusterOf[other], cube);
            }
        }

        /// <summary>The largest score, once all sites are in.</summary>
        public double Largest()
        {
            var largest = 0.0;
            foreach (var cluster in clusterOf)
            {
                largest = Math.Max(largest, Lowered(cluster, 0).Best / 3);
            }

            return largest;
        }

        /// <summary>A cluster, with its integral carried down to a height.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private ref (double Size, double Cube, double Best) Lowered(int cluster, double cube)
        {
            ref var state = ref states[cluster];
            state.Best += Math.Sqrt(state.Size) * (state.Cube - cube);
            state.Cube = cube;
            return ref state;
        }

        private void Merge(int one, int other, double cube)
        {
            var (large, small) = states[one].Size >= states[other].Size ? (one, other) : (other, one);
            var (kept, gone) = (Lowered(large, cube), Lowered(small, cube));
            states[large] = (kept.Size + gone.Size, cube, Math.Max(kept.Best, gone.Best));
            for (var hill = small; clusterOf[hill] != large; hill = nextHill[hill])
            {
                clusterOf[hill] = large;
            }

            (nextHill[large], nextHill[small]) = (nextHill[small], nextHill[large]);
        }
    }
}
