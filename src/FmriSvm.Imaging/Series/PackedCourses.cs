using System.Buffers;
using System.Numerics;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>Courses as 16-bit multiples of a step.</summary>
internal sealed class PackedCourses
{
    private const int BlockVoxels = 1024;

    private readonly int length;
    private readonly short[][] blocks;
    private readonly float[] steps;

    /// <summary>
    /// Rounds centred courses, each to 1 / 32,767 of its largest magnitude. <c>writer(start, end)</c> gives what writes the courses of
    /// those voxels. It is called for each of them in turn.
    /// </summary>
    public PackedCourses(int count, int length, Func<int, int, Action<int, Span<float>>> writer, Execution execution)
        : this(count, length, 0)
    {
        execution.ForBlocks(count, BlockVoxels, (start, end) =>
        {
            var (course, block) = (new float[length], blocks[start / BlockVoxels]);
            var fill = writer(start, end);
            for (var voxel = start; voxel < end; voxel++)
            {
                Array.Clear(course);
                fill(voxel, course);
                steps[voxel] = Singles.LargestMagnitude(course) / short.MaxValue;
                Singles.Narrow(
                    course,
                    steps[voxel] > 0 ? 1 / steps[voxel] : 0,
                    block.AsSpan((voxel - start) * length, length)
                );
            }
        });
    }

    /// <summary>Room for courses that share one step. The caller must fill it by <see cref="Transpose"/>.</summary>
    public PackedCourses(int count, int length, float step)
    {
        (this.length, steps) = (length, [.. Enumerable.Repeat(step, count)]);
        blocks =
        [
            .. Execution.Sequential.MapBlocks(count, BlockVoxels, (start, end) =>
                GC.AllocateUninitializedArray<short>(checked(((end - start) * length) + Vector<short>.Count))
            ),
        ];
    }

    public float this[int voxel, int volume] =>
        blocks[voxel / BlockVoxels][(voxel % BlockVoxels * length) + volume] * steps[voxel];

    /// <summary>Writes some volumes, from a time on, into some courses of one block.</summary>
    public void Transpose(short[][] volumes, int time, int start, int count) =>
        Singles.Transpose<short>(volumes, start, count, From(start)[time..], length);

    public float[] Unpack(int voxel)
    {
        var course = GC.AllocateUninitializedArray<float>(length);
        CopyTo(voxel, 0, course);
        return course;
    }

    /// <summary>Fills a span with a course's values from some volume on.</summary>
    public void CopyTo(int voxel, int start, Span<float> values) =>
        Singles.Widen(From(voxel)[start..], steps[voxel], values);

    /// <summary>Consecutive courses, one after another, in an array of the shared pool.</summary>
    public float[] Rent(int start, int end)
    {
        var courses = ArrayPool<float>.Shared.Rent((end - start) * length);
        for (var voxel = start; voxel < end; voxel++)
        {
            CopyTo(voxel, 0, courses.AsSpan((voxel - start) * length, length));
        }

        return courses;
    }

    /// <summary>Whether a course is not constant.</summary>
    public bool Varies(int voxel) => From(voxel)[..length].ContainsAnyExcept(From(voxel)[0]) && steps[voxel] != 0;

    /// <summary>Overwrites one course with another.</summary>
    public void Copy(int from, int to)
    {
        From(from)[..length].CopyTo(From(to));
        steps[to] = steps[from];
    }

    /// <summary>Writes a weighted sum of three courses, or adds it.</summary>
    public void Combine(int a, int b, int c, Vector3 weights, Span<float> sum, bool adds) =>
        Singles.Combine<short>(
            From(a),
            From(b),
            From(c),
            weights * new Vector3(steps[a], steps[b], steps[c]),
            sum,
            adds
        );

    /// <summary>A block from one course on. Each block ends in a spare vector, as <see cref="Singles"/> needs.</summary>
    private Span<short> From(int voxel) => blocks[voxel / BlockVoxels].AsSpan(voxel % BlockVoxels * length);
}
