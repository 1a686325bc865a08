using System.Buffers;
using System.Numerics;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>Centred courses as 16-bit multiples of a step, which is 1 / 32,767 of each course's largest magnitude.</summary>
internal sealed class PackedCourses
{
    private const int BlockVoxels = 1024;

    private readonly int length;
    private readonly short[][] blocks;
    private readonly float[] steps;

    /// <summary><c>writer(start, end)</c> gives what writes the courses of those voxels. It is called for each of them in turn.</summary>
    public PackedCourses(int count, int length, Func<int, int, Action<int, Span<float>>> writer, Execution execution)
    {
        (this.length, blocks, steps) = (length, new short[(count + BlockVoxels - 1) / BlockVoxels][], new float[count]);
        execution.ForBlocks(count, BlockVoxels, (start, end) =>
        {
            var (course, block) = (
                new float[length],
                blocks[start / BlockVoxels] = GC.AllocateUninitializedArray<short>(checked(((end - start) * length) + Vector<short>.Count))
            );
            var fill = writer(start, end);
            for (var voxel = start; voxel < end; voxel++)
            {
                Array.Clear(course);
                fill(voxel, course);
                steps[voxel] = Singles.LargestMagnitude(course) / short.MaxValue;
                Singles.Narrow(course, steps[voxel] > 0 ? 1 / steps[voxel] : 0, block.AsSpan((voxel - start) * length, length));
            }
        });
    }

    public float this[int voxel, int volume] =>
        blocks[voxel / BlockVoxels][(voxel % BlockVoxels * length) + volume] * steps[voxel];

    public float[] Unpack(int voxel)
    {
        var course = GC.AllocateUninitializedArray<float>(length);
        CopyTo(voxel, course);
        return course;
    }

    public void CopyTo(int voxel, Span<float> course) => Singles.Widen(From(voxel), steps[voxel], course[..length]);

    /// <summary>Consecutive courses, one after another, in an array of the shared pool.</summary>
    public float[] Rent(int start, int end)
    {
        var courses = ArrayPool<float>.Shared.Rent((end - start) * length);
        for (var voxel = start; voxel < end; voxel++)
        {
            CopyTo(voxel, courses.AsSpan((voxel - start) * length));
        }

        return courses;
    }

    /// <summary>Writes a weighted sum of three courses, or adds it.</summary>
    public void Combine(int a, int b, int c, Vector3 weights, Span<float> sum, bool adds) =>
        Singles.Combine(From(a), From(b), From(c), weights * new Vector3(steps[a], steps[b], steps[c]), sum, adds);

    /// <summary>A block from one course on. Each block ends in a spare vector, as <see cref="Singles"/> needs.</summary>
    private ReadOnlySpan<short> From(int voxel) => blocks[voxel / BlockVoxels].AsSpan(voxel % BlockVoxels * length);

    }
