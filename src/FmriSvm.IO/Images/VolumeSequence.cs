using System.Runtime.InteropServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.Images;

/// <summary>A run that is read a volume at a time, as often as needed, so that the 4-D box is never in memory.</summary>
/// <param name="Name">What to call it in messages.</param>
/// <param name="Space">Where its voxels lie.</param>
/// <param name="Count">The number of volumes.</param>
/// <param name="Volumes">Each enumeration is a pass over the run. A volume is valid until the next one is asked for.</param>
public sealed record VolumeSequence(
    string Name,
    ImageSpace Space,
    int Count,
    IEnumerable<ReadOnlyMemory<float>> Volumes
)
{
    // Volumes whose values are all 16-bit multiples of a step. It says nothing of any that have replaced them.
    private (object Volumes, float? Step) stored;

    /// <summary>The step of which all values are 16-bit multiples; null if that is not known.</summary>
    internal float? Step
    {
        get => ReferenceEquals(stored.Volumes, Volumes) ? stored.Step : null;
        init => stored = (Volumes, value);
    }

    /// <summary>One volume that is in memory already.</summary>
    public static VolumeSequence Of(string name, ImageSpace space, ImmutableArray<float> volume) =>
        new(name, space, 1, [volume.AsMemory()]);

    /// <summary>The volumes of masked series, with zero outside the mask.</summary>
    public static VolumeSequence Of(string name, ImageSpace space, Mask mask, TimeSeries series)
    {
        IEnumerable<ReadOnlyMemory<float>> Volumes()
        {
            // A course's values lie together in memory, so a few volumes are taken from it at a time.
            const int AtOnce = 4;
            var volumes = Array.ConvertAll(new int[Math.Min(AtOnce, series.Length)], _ => new float[mask.Grid.Count]);
            foreach (var times in Enumerable.Range(0, series.Length).Chunk(AtOnce))
            {
                Unmask(mask, series, times[0], volumes.AsSpan(0, times.Length));
                foreach (var volume in volumes[..times.Length])
                {
                    yield return volume;
                }
            }
        }

        return new(name, space, series.Length, Volumes());
    }

    /// <summary>Writes consecutive volumes of masked series, from a time on.</summary>
    private static void Unmask(Mask mask, TimeSeries series, int first, Span<float[]> volumes)
    {
        for (var voxel = 0; voxel < mask.Count; voxel++)
        {
            var offset = mask.Offsets[voxel];
            for (var k = 0; k < volumes.Length; k++)
            {
                volumes[k][offset] = series[voxel, first + k];
            }
        }
    }

    /// <summary>The run without its first volumes.</summary>
    public VolumeSequence Skip(int count) =>
        this with
        {
            Count = Count - count,
            Volumes = Volumes.Skip(count),
            Step = Step,
        };

    /// <summary>No more than the first volumes.</summary>
    public VolumeSequence Take(int count) =>
        count >= Count ? this : this with { Count = count, Volumes = Volumes.Take(count) };

    /// <summary>The run on another grid, if that has the same voxels in another order. Otherwise it stays as it is.</summary>
    internal VolumeSequence InOrderOf(Grid grid) =>
        Space.IsOriented && !grid.Matches(Space.Grid) && grid.OffsetsIn(Space.Grid) is { } offsets
            ? this with
            {
                Space = Space with { Grid = grid },
                Volumes = Volumes.Select(volume => new ReadOnlyMemory<float>(
                    Array.ConvertAll(offsets, offset => volume.Span[offset])
                )),
            }
            : this;

    /// <summary>The run's name, space and count, without its volumes and whatever was kept in memory to read them again.</summary>
    internal VolumeSequence Closed() =>
        new(
            Name,
            Space,
            Count,
            Enumerable
                .Repeat(Name, Count)
                .Select(static ReadOnlyMemory<float> (name) => throw new ObjectDisposedException(name))
        );

    /// <summary>The mean volume.</summary>
    public ImmutableArray<float> Mean() => Read(new(Space.Grid, _ => false)).Mean;

    /// <summary>The courses of the mask's voxels and the whole mean volume, in one pass.</summary>
    public (TimeSeries Series, ImmutableArray<float> Mean) Read(Mask mask) => Read(mask, Execution.Sequential);

    /// <summary>
    /// The same. If the run <paramref name="packs"/>, and was stored in 16 bits, it stays so. An action is called once,
    /// <paramref name="halfWay"/> through.
    /// </summary>
    internal (TimeSeries Series, ImmutableArray<float> Mean) Read(
        Mask mask,
        Execution execution,
        bool packs = false,
        Action? halfWay = null
    )
    {
        // The series, a cleaned copy, and a few whole volumes.
        Limits.RequireMemory(
            Name,
            sizeof(float) * ((2.0 * mask.Count * Count) + (8.0 * Space.Grid.Count)),
            "Use a smaller mask or a larger machine."
        );
        var (mean, done) = (new float[Space.Grid.Count], 0);
        using var volumes = Volumes.GetEnumerator();
        var series = TimeSeries.FromVolumes(
            mask.Count,
            Count,
            masked =>
            {
                var volume = volumes.MoveNext()
                    ? volumes.Current.Span
                    : throw new InvalidOperationException("The sequence has fewer volumes than its count.");
                if (done++ == Count / 2)
                {
                    halfWay?.Invoke();
                }

                Simd.AddScaled(volume, 1f / Count, mean);
                var offsets = mask.Offsets.AsSpan();
                for (var voxel = 0; voxel < masked.Length; voxel++)
                {
                    masked[voxel] = volume[offsets[voxel]];
                }
            },
            execution,
            packs ? Step : null
        );
        return (series, ImmutableCollectionsMarshal.AsImmutableArray(mean));
    }
}
