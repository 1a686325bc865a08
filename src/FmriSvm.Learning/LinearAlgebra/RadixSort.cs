using System.Buffers;
using System.Numerics.Tensors;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Sorts by digits, in three passes. For a whole image that is ten times as fast as sorting by comparisons.</summary>
internal static class RadixSort
{
    private const int DigitBits = 11;
    private const uint SignBit = 1u << 31;

    /// <summary>The values in ascending order. None may be NaN.</summary>
    public static float[] Sorted(ReadOnlySpan<float> values)
    {
        var keys = GC.AllocateUninitializedArray<ulong>(values.Length);
        for (var i = 0; i < keys.Length; i++)
        {
            keys[i] = Key(values[i], BitConverter.SingleToUInt32Bits(values[i]));
        }

        var order = ByHighHalf(keys, GC.AllocateUninitializedArray<ulong>(keys.Length));
        var sorted = new float[order.Length];
        for (var i = 0; i < sorted.Length; i++)
        {
            sorted[i] = BitConverter.UInt32BitsToSingle((uint)order[i]);
        }

        return sorted;
    }

    /// <summary>Some indices in ascending order of their values, as far as single precision tells those apart from a level.</summary>
    public static int[] Roughly(int[] indices, double[] values, double level)
    {
        var keys = ArrayPool<ulong>.Shared.Rent(2 * indices.Length);
        for (var k = 0; k < indices.Length; k++)
        {
            keys[k] = Key((float)(values[indices[k]] - level), (uint)indices[k]);
        }

        var sorted = ByHighHalf(keys.AsSpan(0, indices.Length), keys.AsSpan(indices.Length));
        var order = new int[indices.Length];
        TensorPrimitives.ConvertTruncating<ulong, int>(sorted, order);
        ArrayPool<ulong>.Shared.Return(keys);
        return order;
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

    /// <summary>With the sign bit turned over, and all others too for a negative number, floats are ordered as their bits are.</summary>
    private static ulong Key(float value, uint lowHalf) =>
        (
            (ulong)(
                BitConverter.SingleToUInt32Bits(value) ^ ((uint)(BitConverter.SingleToInt32Bits(value) >> 31) | SignBit)
            ) << 32
        ) | lowHalf;
}
