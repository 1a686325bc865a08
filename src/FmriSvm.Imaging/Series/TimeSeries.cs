using System.Buffers;
using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>
/// An immutable time course for each voxel of a mask, in single precision. Each course is contiguous, and courses are
/// stored in blocks, so that a long run is not bound by the size of one array.
/// </summary>
public sealed class TimeSeries
{
    private const int BlockVoxels = 1024;

    // Volumes gathered before they are transposed, so that each write fills a cache line.
    private const int VolumesAtOnce = 16;

    private readonly float[][] blocks;
    private readonly PackedCourses? packed;

    private TimeSeries(int voxelCount, int length, PackedCourses? packed = null)
    {
        (VoxelCount, Length, this.packed) = (voxelCount, length, packed);
        blocks = new float[(voxelCount + BlockVoxels - 1) / BlockVoxels][];
    }

    /// <summary>The number of voxels.</summary>
    public int VoxelCount { get; }

    /// <summary>The number of volumes.</summary>
    public int Length { get; }

    /// <summary>One voxel's course.</summary>
    public ReadOnlySpan<float> this[int voxel] =>
        packed is null
            ? blocks[voxel / BlockVoxels].AsSpan(voxel % BlockVoxels * Length, Length)
            : packed.Unpack(voxel);

    /// <summary>One value, without unpacking its course.</summary>
    internal float this[int voxel, int volume] => packed?[voxel, volume] ?? this[voxel][volume];

    /// <summary>The series in which <c>fill(voxel, course)</c> has written each course, given to it as zeros.</summary>
    public static TimeSeries Create(int voxelCount, int length, Action<int, Span<float>> fill, Execution execution)
    {
        var series = new TimeSeries(voxelCount, length);
        execution.For(series.blocks.Length, b => series.blocks[b] = series.Block(b, fill));
        return series;
    }

    /// <summary>The series from a stream: <c>next(values)</c> writes each volume's masked values in turn.</summary>
    public static TimeSeries FromVolumes(int voxelCount, int length, Action<Span<float>> next)
    {
        var series = new TimeSeries(voxelCount, length);
        var blocks = Enumerable
            .Range(0, series.blocks.Length)
            .Select(b => series.blocks[b] = GC.AllocateUninitializedArray<float>(series.SizeOf(b)))
            .ToArray();
        var volumes = Enumerable.Range(0, Math.Min(length, VolumesAtOnce)).Select(_ => new float[voxelCount]).ToArray();
        for (var first = 0; first < length; first += VolumesAtOnce)
        {
            var count = Math.Min(VolumesAtOnce, length - first);
            for (var k = 0; k < count; k++)
            {
                next(volumes[k]);
            }

            for (var voxel = 0; voxel < voxelCount; voxel++)
            {
                var course = blocks[voxel / BlockVoxels].AsSpan((voxel % BlockVoxels * length) + first, count);
                for (var k = 0; k < course.Length; k++)
                {
                    course[k] = volumes[k][voxel];
                }
            }
        }

        return series;
    }

    /// <summary>Whether a voxel's course is finite throughout and not constant.</summary>
    public bool Varies(int voxel) =>
        TensorPrimitives.IsFiniteAll(this[voxel]) && this[voxel].ContainsAnyExcept(this[voxel][0]);

    /// <summary>The courses of the given voxels.</summary>
    public TimeSeries Select(ImmutableArray<int> voxels, Execution execution) =>
        Create(voxels.Length, Length, (k, course) => this[voxels[k]].CopyTo(course), execution);

    /// <summary>
    /// Calls <c>use(voxel, projections)</c> with the projections of each course's <paramref name="volumes"/> on some
    /// directions. It is called from several threads, and the span may be longer than the number of directions.
    /// </summary>
    internal void Project(Range volumes, Directions directions, Action<int, Span<float>> use, Execution execution)
    {
        const int VoxelsAtOnce = 128;
        var length = volumes.GetOffsetAndLength(Length).Length;
        execution.ForBlocks(VoxelCount, VoxelsAtOnce, (start, end) =>
        {
            var courses = ArrayPool<float>.Shared.Rent(VoxelsAtOnce * length);
            var rows = ArrayPool<float>.Shared.Rent(VoxelsAtOnce * directions.Width);
            for (var voxel = start; voxel < end; voxel++)
            {
                this[voxel][volumes].CopyTo(courses.AsSpan((voxel - start) * length));
            }

            directions.Project(courses, end - start, rows);
            for (var voxel = start; voxel < end; voxel++)
            {
                use(voxel, rows.AsSpan((voxel - start) * directions.Width, directions.Width));
            }

            ArrayPool<float>.Shared.Return(courses);
            ArrayPool<float>.Shared.Return(rows);
        });
    }

    /// <summary>The series of <see cref="Create"/> in half the memory. Each reading of a course unpacks all of it.</summary>
    internal static TimeSeries Packed(int voxelCount, int length, Action<int, Span<float>> fill, Execution execution) =>
        new(voxelCount, length, new(voxelCount, length, fill, execution));

    /// <summary>A copy of one course in double precision.</summary>
    internal double[] Course(int voxel)
    {
        var course = new double[Length];
        TensorPrimitives.ConvertChecked<float, double>(this[voxel], course);
        return course;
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
    internal T[] PerVoxel<T>(Func<int, T> value, Execution execution)
    {
        var values = new T[VoxelCount];
        execution.ForBlocks(VoxelCount, BlockVoxels, (start, end) =>
        {
            for (var voxel = start; voxel < end; voxel++)
            {
                values[voxel] = value(voxel);
            }
        });
        return values;
    }

    private int SizeOf(int block) => checked(Math.Min(BlockVoxels, VoxelCount - (block * BlockVoxels)) * Length);

    private float[] Block(int block, Action<int, Span<float>> fill)
    {
        var values = new float[SizeOf(block)];
        for (var k = 0; k < Math.Min(BlockVoxels, VoxelCount - (block * BlockVoxels)); k++)
        {
            fill((block * BlockVoxels) + k, values.AsSpan(k * Length, Length));
        }

        return values;
    }
}
