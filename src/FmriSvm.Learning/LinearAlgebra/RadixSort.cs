namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Sorts by digits, in three passes. For a whole image that is ten times as fast as sorting by comparisons.</summary>
internal static class RadixSort
{
    private const int DigitBits = 11;
    private const uint SignBit = 1u << 31;

    /// <summary>The values in ascending order. None may be NaN.</summary>
    public static float[] Sorted(ReadOnlySpan<float> values)
    {
        // With the sign bit turned over, and all others too for a negative number, floats are ordered as their bits are.
        var keys = GC.AllocateUninitializedArray<ulong>(values.Length);
        for (var i = 0; i < keys.Length; i++)
        {
            var bits = BitConverter.SingleToUInt32Bits(values[i]);
            keys[i] = ((ulong)(bits < SignBit ? bits | SignBit : ~bits) << 32) | bits;
        }

        var order = ByHighHalf(keys, GC.AllocateUninitializedArray<ulong>(keys.Length));
        var sorted = new float[order.Length];
        for (var i = 0; i < sorted.Length; i++)
        {
            sorted[i] = BitConverter.UInt32BitsToSingle((uint)order[i]);
        }

        return sorted;
    }

    /// <summary>The keys in ascending order of their high 32 bits; those that tie stay in their order. Both spans are overwritten.</summary>
    public static Span<ulong> ByHighHalf(Span<ulong> keys, Span<ulong> spare)
    {
        var from = keys;
        var to = spare[..keys.Length];
        Span<int> starts = stackalloc int[1 << DigitBits];
        for (var shift = 32; shift < 64; shift += DigitBits)
        {
            starts.Clear();
            foreach (var key in from)
            {
                starts[(int)(key >> shift) & ((1 << DigitBits) - 1)]++;
            }

            for (int digit = 0, start = 0; digit < starts.Length; digit++)
            {
                (starts[digit], start) = (start, start + starts[digit]);
            }

            foreach (var key in from)
            {
                to[starts[(int)(key >> shift) & ((1 << DigitBits) - 1)]++] = key;
            }

            var sorted = to;
            to = from;
            from = sorted;
        }

        return from;
    }
}
