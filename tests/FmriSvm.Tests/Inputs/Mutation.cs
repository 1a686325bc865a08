using System.Text;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Inputs;

/// <summary>Random damage to a file's bytes.</summary>
internal static class Mutation
{
    private static readonly byte[][] Words =
    [
        .. "\t|\n|\r|\"|,|;| |#|:|.|-|0|-1|n/a|NaN|1e308|-1e308|1e-320|2147483647|4294967296|1,000|\uFEFF|é|{|[|]|null|\\ud800|onset|SV"
            .Split('|')
            .Select(Encoding.UTF8.GetBytes),
    ];

    private static readonly byte[][] Extremes =
    [
        .. new[] { float.NaN, float.PositiveInfinity, float.MaxValue, float.Epsilon, -1, 0 }.Select(
            BitConverter.GetBytes
        ),
        .. new[] { double.NaN, double.MaxValue, double.Epsilon, 1e150 }.Select(BitConverter.GetBytes),
        .. new short[] { -1, 0, 1, 7, 64, short.MaxValue, short.MinValue }.Select(BitConverter.GetBytes),
        .. new[] { long.MaxValue, long.MinValue, 1L << 32 }.Select(BitConverter.GetBytes),
    ];

    /// <summary>One to four changes. Binary files are mostly overwritten in place, so that later fields are still reached.</summary>
    public static byte[] Of(byte[] original, bool isText, SplitMix64 random)
    {
        int Below(int count) => (int)(random.NextBits() % (ulong)count);
        var bytes = original;
        for (var changes = 1 + Below(4); changes > 0 && bytes.Length > 0; changes--)
        {
            var at = Below(bytes.Length);
            var end = Math.Min(bytes.Length, at + 1 + Below(12));
            var (word, extreme) = (Words[Below(Words.Length)], Extremes[Below(Extremes.Length)]);
            var aligned = at - (at % extreme.Length);
            bytes = Below(isText ? 12 : 40) switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..at], .. bytes[end..]],
                2 => [.. bytes[..end], .. bytes[Below(end)..]],
                < 5 or >= 25 => [.. bytes[..at], (byte)(bytes[at] ^ (1 << Below(8))), .. bytes[(at + 1)..]],
                < 9 when isText => [.. bytes[..at], .. word, .. bytes[at..]],
                _ when isText => [.. bytes[..at], .. word, .. bytes[(at + 1)..]],
                _ => [.. bytes[..aligned], .. extreme, .. bytes.Skip(aligned + extreme.Length)],
            };
        }

        return bytes;
    }
}
