using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>
/// An immutable time course for each voxel of a mask, in single precision. Each course is contiguous, and courses are
/// stored in blocks, so that a long run is not bound by the size of one array.
/// </summary>
public sealed class TimeSeries
{
    // The voxels of one parallel task. A block holds a whole number of tasks.
    private const int TaskVoxels = 256;

    // Blocks have up to this many values. Memory in such large pieces can be mapped in large pages, which is quicker.
    private const int BlockValues = 1 << 23;

    private readonly float[][] blocks;
    private readonly PackedCourses? packed;

    // Each block holds 1 << blockShift voxels, so a shift and a mask find a voxel's block and its place there.
    private readonly int blockShift;

    /// <summary>Wraps packed courses, or else allocates blocks that the caller must fill.</summary>
    private TimeSeries(int voxelCount, int length, PackedCourses? packed = null)
    {
        (VoxelCount, Length, this.packed) = (voxelCount, length, packed);
        blockShift = BitOperations.Log2((uint)Math.Max(TaskVoxels, BlockValues / Math.Max(1, length)));
        blocks = new float[packed is null ? (voxelCount + (1 << blockShift) - 1) >> blockShift : 0][];
        for (var b = 0; b < blocks.Length; b++)
        {
            blocks[b] = GC.AllocateUninitializedArray<float>(
                checked(Math.Min(1 << blockShift, voxelCount - (b << blockShift)) * length)
            );
        }
    }

    /// <summary>The first courses of another series, in the same memory.</summary>
    private TimeSeries(TimeSeries whole, int voxelCount) =>
        (VoxelCount, Length, blocks, blockShift, packed) = (
            voxelCount,
            whole.Length,
            whole.blocks,
            whole.blockShift,
            whole.packed
        );

    /// <summary>The number of voxels.</summary>
    public int VoxelCount { get; }

    /// <summary>The number of volumes.</summary>
    public int Length { get; }

    internal PackedCourses? PackedCourses => packed;

    /// <summary>One voxel's course.</summary>
    public ReadOnlySpan<float> this[int voxel]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => packed is null ? Stored(voxel, 1) : packed.Unpack(voxel);
    }

    /// <summary>One value, without unpacking its course.</summary>
    internal float this[int voxel, int volume] => packed?[voxel, volume] ?? this[voxel][volume];

    /// <summary>The series in which <c>fill(voxel, course)</c> has written each course, given to it as zeros.</summary>
    public static TimeSeries Create(int voxelCount, int length, Action<int, Span<float>> fill, Execution execution)
    {
        var series = new TimeSeries(voxelCount, length);
        series.Refill(voxelCount, fill, execution);
        return series;
    }

    /// <summary>The series from a stream: <c>next(values)</c> writes each volume's masked values in turn.</summary>
    public static TimeSeries FromVolumes(int voxelCount, int length, Action<Span<float>> next) =>
        FromVolumes(voxelCount, length, next, Execution.Sequential);

    /// <summary>The same. If all values are 16-bit multiples of a <paramref name="step"/>, they are kept so, in half the memory and with no loss.</summary>
    internal static TimeSeries FromVolumes(
        int voxelCount,
        int length,
        Action<Span<float>> next,
        Execution execution,
        float? step = null
    )
    {
        void Read<T>(Action<T[]> write, Action<T[][], int, int, int> transpose)
        {
            // Volumes are gathered before they are transposed, so that each write fills a cache line.
            var atOnce = 64 / Unsafe.SizeOf<T>();
            var volumes = Array.ConvertAll(new int[Math.Min(length, atOnce)], _ => new T[voxelCount]);
            for (var first = 0; first < length; first += atOnce)
            {
                var (time, gathered) = (first, volumes[..Math.Min(atOnce, length - first)]);
                Array.ForEach(gathered, write);

                // Tasks this large keep two threads from waiting for the same fresh page of memory.
                execution.ForBlocks(voxelCount, 32 * TaskVoxels, (from, to) =>
                {
                    for (var start = from; start < to; start += TaskVoxels)
                    {
                        transpose(gathered, time, start, Math.Min(TaskVoxels, to - start));
                    }
                });
            }
        }

        if (step is { } size)
        {
            var (packed, values) = (new PackedCourses(voxelCount, length, size), new float[voxelCount]);
            Read<short>(
                volume =>
                {
                    next(values);
                    Singles.Narrow(values, 1 / size, volume);
                },
                packed.Transpose
            );
            return new(voxelCount, length, packed);
        }

        var series = new TimeSeries(voxelCount, length);
        Read<float>(
            volume => next(volume),
            (volumes, time, start, count) =>
                Singles.Transpose<float>(volumes, start, count, series.Stored(start, count)[time..], length)
        );
        return series;
    }

    /// <summary>Whether a voxel's course is finite throughout and not constant.</summary>
    public bool Varies(int voxel) =>
        packed?.Varies(voxel)
        ?? (TensorPrimitives.IsFiniteAll(this[voxel]) && this[voxel].ContainsAnyExcept(this[voxel][0]));

    /// <summary>The courses of the given voxels.</summary>
    public TimeSeries Select(ImmutableArray<int> voxels, Execution execution) =>
        InTurn(voxels.Length, Length, (_, _) => (k, course) => CopyTo(voxels[k], course), packed: false, execution);

    /// <summary>As <see cref="Select"/> for ascending voxels, but in this series' own memory. So this one must not be used again.</summary>
    internal TimeSeries Compact(ImmutableArray<int> voxels)
    {
        foreach (var (k, voxel) in voxels.Index())
        {
            if (packed is null)
            {
                this[voxel].CopyTo(Stored(k, 1));
            }
            else
            {
                packed.Copy(voxel, k);
            }
        }

        return new(this, voxels.Length);
    }

    /// <summary>
    /// Each part is a range of volumes with its own directions. Every course is projected on them, and
    /// <c>fill(voxel, projections, values)</c> turns its projections into the voxel's values in the new series. The projections
    /// hold the parts one after another, each as long as its <see cref="Directions{T}.Width"/>.
    /// </summary>
    internal TimeSeries Project(
        (Range Volumes, Directions<float> Directions)[] parts,
        int length,
        Action<int, Span<float>, Span<float>> fill,
        Execution execution
    )
    {
        var result = new TimeSeries(VoxelCount, length);
        ProjectInto(result, 0, VoxelCount, parts, fill, execution);
        return result;
    }

    /// <summary>The same for the voxels from <paramref name="first"/> up to <paramref name="past"/>, into the start of a <see cref="Scratch"/>.</summary>
    internal void ProjectInto(
        TimeSeries result,
        int first,
        int past,
        (Range Volumes, Directions<float> Directions)[] parts,
        Action<int, Span<float>, Span<float>> fill,
        Execution execution
    )
    {
        // Tasks start at multiples of their size, so that none spans two blocks.
        var (width, origin) = (parts.Sum(part => part.Directions.Width), first - (first % TaskVoxels));
        execution.ForBlocks(past - origin, TaskVoxels, (from, to) =>
        {
            var (start, end) = (Math.Max(first, origin + from), origin + to);
            var rows = ArrayPool<float>.Shared.Rent((TaskVoxels + Tile<float>.Points) * width);
            var unpacked = packed?.Rent(start, end);
            var courses = unpacked ?? Stored(start, end - start);
            var column = 0;
            foreach (var (volumes, directions) in parts)
            {
                directions.Project(
                    courses[volumes.Start.GetOffset(Length)..],
                    end - start,
                    Length,
                    rows.AsSpan(column),
                    width
                );
                column += directions.Width;
            }

            for (var voxel = start; voxel < end; voxel++)
            {
                var values = result.Stored(voxel - first, 1);
                values.Clear();
                fill(voxel, rows.AsSpan((voxel - start) * width, width), values);
            }

            ArrayPool<float>.Shared.Return(rows);
            ArrayPool<float>.Shared.Return(unpacked ?? []);
        });
    }

    /// <summary>The projections of some volumes of each course on some directions.</summary>
    internal TimeSeries Project(Range volumes, double[][] directions, Execution execution) =>
        Project(
            [(volumes, new(directions))],
            directions.Length,
            (_, projections, values) => projections[..values.Length].CopyTo(values),
            execution
        );

    /// <summary>The series of <see cref="Create"/> in half the memory. Each reading of a course unpacks all of it.</summary>
    internal static TimeSeries Packed(int voxelCount, int length, Action<int, Span<float>> fill, Execution execution) =>
        new(voxelCount, length, new(voxelCount, length, (_, _) => fill, execution));

    /// <summary>
    /// The series in which <c>writer(start, end)</c> gives what writes the courses of those voxels. It is called for each in turn, and
    /// must write every value. Unless it is packed, it takes over the memory of a <paramref name="spare"/> series of the same size.
    /// </summary>
    internal static TimeSeries InTurn(
        int voxelCount,
        int length,
        Func<int, int, Action<int, Span<float>>> writer,
        bool packed,
        Execution execution,
        TimeSeries? spare = null
    )
    {
        if (packed)
        {
            return new(voxelCount, length, new(voxelCount, length, writer, execution));
        }

        var series = spare ?? new(voxelCount, length);
        series.Refill(voxelCount, writer, execution);
        return series;
    }

    /// <summary>Storage that is refilled. Unlike any other series it changes, so it must stay with the code that made it.</summary>
    internal static TimeSeries Scratch(int voxelCount, int length) => new(voxelCount, length);

    /// <summary>Writes the first courses of a <see cref="Scratch"/>, as <see cref="Create"/> does.</summary>
    internal void Refill(int voxelCount, Action<int, Span<float>> fill, Execution execution) =>
        Refill(
            voxelCount,
            (start, end) =>
            {
                Stored(start, end - start).Clear();
                return fill;
            },
            execution
        );

    /// <summary>The same, as <see cref="InTurn"/> does.</summary>
    internal void Refill(int voxelCount, Func<int, int, Action<int, Span<float>>> writer, Execution execution) =>
        execution.ForBlocks(voxelCount, TaskVoxels, (start, end) => Fill(start, end, writer(start, end)));

    /// <summary>Writes the sum of some voxels' courses, each times its weight.</summary>
    internal void Combine(ReadOnlySpan<int> voxels, ReadOnlySpan<float> weights, Span<float> sum)
    {
        if (voxels.IsEmpty)
        {
            sum.Clear();
        }

        for (int k = 0, last = voxels.Length - 1; k <= last; k += 3)
        {
            // If fewer than three remain, the last one is repeated with no weight.
            var (a, b, c) = (voxels[k], voxels[Math.Min(k + 1, last)], voxels[Math.Min(k + 2, last)]);
            var three = new Vector3(weights[k], k + 1 <= last ? weights[k + 1] : 0, k + 2 <= last ? weights[k + 2] : 0);
            if (packed is null)
            {
                Singles.Combine<float>(Stored(a, 1), Stored(b, 1), Stored(c, 1), three, sum, adds: k > 0);
            }
            else
            {
                packed.Combine(a, b, c, three, sum, adds: k > 0);
            }
        }
    }

    /// <summary>Writes one course. Unlike the indexer, it allocates nothing for a packed one.</summary>
    internal void CopyTo(int voxel, Span<float> course) => CopyTo(voxel, 0, course[..Length]);

    /// <summary>Fills a span with a course's values from some volume on.</summary>
    internal void CopyTo(int voxel, int start, Span<float> values)
    {
        if (packed is null)
        {
            Stored(voxel, 1).Slice(start, values.Length).CopyTo(values);
        }
        else
        {
            packed.CopyTo(voxel, start, values);
        }
    }

    /// <summary>One course. If it has to be unpacked, that is done in the room that is given.</summary>
    internal ReadOnlySpan<float> In(int voxel, Span<float> room)
    {
        packed?.CopyTo(voxel, 0, room[..Length]);
        return packed is null ? Stored(voxel, 1) : room[..Length];
    }

    /// <summary>A copy of one course in double precision.</summary>
    internal double[] Course(int voxel)
    {
        var course = new double[Length];
        TensorPrimitives.ConvertChecked<float, double>(this[voxel], course);
        return course;
    }

    /// <summary>The mean of some voxels' courses; zeros if there are none.</summary>
    internal double[] MeanCourse(IReadOnlyCollection<int> voxels)
    {
        var (mean, course) = (new double[Length], new double[Length]);
        foreach (var voxel in voxels)
        {
            TensorPrimitives.ConvertChecked<float, double>(this[voxel], course);
            TensorPrimitives.MultiplyAdd<double>(course, 1.0 / voxels.Count, mean, mean);
        }

        return mean;
    }

    /// <summary>The correlation of each centred course with a centred reference of unit length; zero for a course of zeros.</summary>
    internal double[] CorrelationsWith(double[] reference, Execution execution)
    {
        var unit = Array.ConvertAll(reference, value => (float)value);
        double Correlation(ReadOnlySpan<float> course) =>
            Simd.Dot(course, course) is > 0 and var power ? Simd.Dot(course, unit) / Math.Sqrt(power) : 0;
        return PerVoxel(v => Correlation(this[v]), execution);
    }

    /// <summary><c>value(voxel)</c> for every voxel.</summary>
    internal T[] PerVoxel<T>(Func<int, T> value, Execution execution) =>
        execution.Tabulate(VoxelCount, 4 * TaskVoxels, value);

    /// <summary>The values of consecutive voxels of one block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<float> Stored(int first, int count) =>
        new(blocks[first >> blockShift], (first & ((1 << blockShift) - 1)) * Length, count * Length);

    private void Fill(int start, int end, Action<int, Span<float>> fill)
    {
        for (var voxel = start; voxel < end; voxel++)
        {
            fill(voxel, Stored(voxel, 1));
        }
    }
}
