using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// When each slice of a volume was acquired. The correction resamples every slice's series at the middle of the acquisition,
/// with Lanczos's windowed sinc: L(x) = sinc(x) sinc(x / 4) for |x| &lt; 4 volumes.
/// </summary>
/// <param name="Seconds">Each slice's time from the start of its volume, in the order of storage. Slices of one band share a time.</param>
/// <param name="Axis">The voxel axis along which the slices are stacked: 0, 1 or 2.</param>
public sealed record SliceTiming(ImmutableArray<double> Seconds, int Axis = 2)
{
    private const int Reach = 4;

    // A volume whose level is this far from that of its neighbours is blank or broken, and must not leak into them.
    private const double Gross = 0.1;

    /// <summary>The time within a volume for which the corrected volumes stand. Without pauses between volumes, it is half the repetition time.</summary>
    public double Middle =>
        Seconds.Distinct().Count() is > 1 and var times
            ? Seconds.Min() + ((Seconds.Max() - Seconds.Min()) * times / (times - 1) / 2)
            : Seconds[0];

    /// <summary>The corrected volumes, computed as they are asked for. The source may reuse its buffer.</summary>
    public IEnumerable<ReadOnlyMemory<float>> Correct(
        Grid grid,
        IEnumerable<ReadOnlyMemory<float>> volumes,
        double repetitionTime
    ) => InOneBuffer(grid, volumes, repetitionTime).Select(volume => new ReadOnlyMemory<float>(volume.ToArray()));

    /// <summary>The same in one buffer, so each volume is valid until the next is asked for.</summary>
    internal IEnumerable<ReadOnlyMemory<float>> InOneBuffer(
        Grid grid,
        IEnumerable<ReadOnlyMemory<float>> volumes,
        double repetitionTime
    )
    {
        int[] sizes = [grid.SizeX, grid.SizeY, grid.SizeZ];
        Require.Count(
            Seconds.Length,
            Axis is >= 0 and <= 2
                ? sizes[Axis]
                : throw new InvalidInputException("The slices' axis must be 0, 1 or 2."),
            "slice times",
            "slices"
        );
        if (Seconds.Any(time => !(time >= 0 && time <= repetitionTime)))
        {
            throw new InvalidInputException(
                Invariant(
                    $"Slice times must lie between 0 and the repetition time of {repetitionTime} s, and these run from {Seconds.Min()} to {Seconds.Max()}. Are they in milliseconds?"
                )
            );
        }

        // Seconds that were taken for milliseconds, and so divided by 1,000, would still fit if that were undone.
        if (Seconds.Max() > Seconds.Min() && 1000 * Seconds.Max() <= repetitionTime)
        {
            throw new InvalidInputException(
                Invariant(
                    $"The slice times end at {Seconds.Max()} s, and the repetition time is {repetitionTime} s. They seem 1,000 times too small: give them in seconds."
                )
            );
        }

        var (middle, stride) = (Middle, sizes[..Axis].Aggregate(1, (product, size) => product * size));
        float[][] weights = [.. Seconds.Select(time => Weights((middle - time) / repetitionTime))];
        IEnumerable<ReadOnlyMemory<float>> Corrected()
        {
            var result = new float[grid.Count];
            foreach (var window in Windows(volumes))
            {
                for (var start = 0; start < result.Length; start += stride)
                {
                    Interpolate(window, weights[start / stride % weights.Length], start, result.AsSpan(start, stride));
                }

                yield return result;
            }
        }

        return Corrected();
    }

    /// <summary>The weights of the volumes at −4 … 4 for the value at a fraction of a volume.</summary>
    private static float[] Weights(double shift)
    {
        static double Sinc(double x) => x == 0 ? 1 : Math.Sin(Math.PI * x) / (Math.PI * x);
        double[] weights =
        [
            .. Enumerable
                .Range(-Reach, (2 * Reach) + 1)
                .Select(k => Math.Abs(k - shift) < Reach ? Sinc(k - shift) * Sinc((k - shift) / Reach) : 0),
        ];
        return Array.ConvertAll(weights, weight => (float)(weight / weights.Sum()));
    }

    /// <summary>For each volume, the nine around it. One that is missing or unusable is replaced by the next nearer one.</summary>
    private static IEnumerable<float[][]> Windows(IEnumerable<ReadOnlyMemory<float>> volumes)
    {
        List<(float[] Values, double Level)> held = [];
        float[][] Around(int centre)
        {
            var levels = held.ConvertAll(volume => volume.Level);
            var (usual, spread) = (Descriptive.Median(levels), Descriptive.RobustScale(levels));
            bool IsUsable(int k) =>
                k >= 0
                && k < held.Count
                && Math.Abs(levels[k] - usual) <= Math.Max(Gross * Math.Abs(usual), 20 * spread);
            float[] At(int k) =>
                k == centre || (IsUsable(k) && IsUsable(centre)) ? held[k].Values : At(k + Math.Sign(centre - k));
            return [.. Enumerable.Range(centre - Reach, (2 * Reach) + 1).Select(At)];
        }

        var (next, spare) = (0, default(float[]));
        foreach (var volume in volumes)
        {
            var copy = spare ?? GC.AllocateUninitializedArray<float>(volume.Length);
            volume.CopyTo(copy);
            held.Add((copy, BadVolumes.Level(copy)));
            if (held.Count > next + Reach)
            {
                yield return Around(next++);
            }

            if (next > Reach)
            {
                spare = held[0].Values;
                held.RemoveAt(0);
                next--;
            }
        }

        while (next < held.Count)
        {
            yield return Around(next++);
        }
    }

    /// <summary>Writes the voxels of one slice from an offset on. A sum that is not finite leaves its voxel as it is.</summary>
    private static void Interpolate(float[][] window, float[] weights, int start, Span<float> result)
    {
        // Differences from the middle volume are summed, so that a voxel that never changes stays exactly as it is.
        var sums = MemoryMarshal.Cast<float, Vector<float>>(result);
        var v = 0;
        for (; v + 4 <= sums.Length; v += 4)
        {
            var offset = start + (v * Vector<float>.Count);
            var own = Four(window[Reach], offset);
            Vector<float> a = own[0],
                b = own[1],
                c = own[2],
                d = own[3],
                sa = a,
                sb = b,
                sc = c,
                sd = d;
            for (var k = 0; k < window.Length; k++)
            {
                var other = Four(window[k], offset);
                var weight = new Vector<float>(weights[k]);
                sa += (other[0] - a) * weight;
                sb += (other[1] - b) * weight;
                sc += (other[2] - c) * weight;
                sd += (other[3] - d) * weight;
            }

            sums[v] = Vector.ConditionalSelect(Vector.IsFinite(sa), sa, a);
            sums[v + 1] = Vector.ConditionalSelect(Vector.IsFinite(sb), sb, b);
            sums[v + 2] = Vector.ConditionalSelect(Vector.IsFinite(sc), sc, c);
            sums[v + 3] = Vector.ConditionalSelect(Vector.IsFinite(sd), sd, d);
        }

        for (var i = v * Vector<float>.Count; i < result.Length; i++)
        {
            var own = window[Reach][start + i];
            var sum = own;
            for (var k = 0; k < window.Length; k++)
            {
                sum += (window[k][start + i] - own) * weights[k];
            }

            result[i] = float.IsFinite(sum) ? sum : own;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<Vector<float>> Four(float[] volume, int offset) =>
        MemoryMarshal.Cast<float, Vector<float>>(new ReadOnlySpan<float>(volume, offset, 4 * Vector<float>.Count));
}
