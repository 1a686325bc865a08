using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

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
                blocks[start / BlockVoxels] = GC.AllocateUninitializedArray<short>(checked((end - start) * length))
            );
            var fill = writer(start, end);
            for (var voxel = start; voxel < end; voxel++)
            {
                Array.Clear(course);
                fill(voxel, course);
                steps[voxel] = Math.Abs(TensorPrimitives.MaxMagnitude<float>(course)) / short.MaxValue;
                Pack(course, steps[voxel] > 0 ? 1 / steps[voxel] : 0, block.AsSpan((voxel - start) * length, length));
            }
        });
    }

    public float this[int voxel, int volume] =>
        blocks[voxel / BlockVoxels][(voxel % BlockVoxels * length) + volume] * steps[voxel];

    public float[] Unpack(int voxel)
    {
        var course = new float[length];
        AddTo(voxel, 1, course);
        return course;
    }

    /// <summary>Consecutive courses, one after another, in an array of the shared pool.</summary>
    public float[] Rent(int start, int end)
    {
        var courses = ArrayPool<float>.Shared.Rent((end - start) * length);
        for (var voxel = start; voxel < end; voxel++)
        {
            var course = courses.AsSpan((voxel - start) * length, length);
            course.Clear();
            AddTo(voxel, 1, course);
        }

        return courses;
    }

    /// <summary>Adds a multiple of a course to a sum.</summary>
    public void AddTo(int voxel, float weight, Span<float> sum)
    {
        var stored = blocks[voxel / BlockVoxels].AsSpan(voxel % BlockVoxels * length, length);
        var shorts = MemoryMarshal.Cast<short, Vector<short>>(stored);
        var floats = MemoryMarshal.Cast<float, Vector<float>>(sum);
        var step = weight * steps[voxel];
        for (var v = 0; v < shorts.Length; v++)
        {
            Vector.Widen(shorts[v], out var low, out var high);
            floats[2 * v] = Vector.MultiplyAddEstimate(Vector.ConvertToSingle(low), new(step), floats[2 * v]);
            floats[(2 * v) + 1] = Vector.MultiplyAddEstimate(
                Vector.ConvertToSingle(high),
                new(step),
                floats[(2 * v) + 1]
            );
        }

        for (var t = shorts.Length * Vector<short>.Count; t < length; t++)
        {
            sum[t] += stored[t] * step;
        }
    }

    private static void Pack(Span<float> course, float scale, Span<short> stored)
    {
        var shorts = MemoryMarshal.Cast<short, Vector<short>>(stored);
        var floats = MemoryMarshal.Cast<float, Vector<float>>(course);
        for (var v = 0; v < shorts.Length; v++)
        {
            shorts[v] = Vector.Narrow(
                Vector.ConvertToInt32Native(Vector.Round(floats[2 * v] * scale)),
                Vector.ConvertToInt32Native(Vector.Round(floats[(2 * v) + 1] * scale))
            );
        }

        for (var t = shorts.Length * Vector<short>.Count; t < stored.Length; t++)
        {
            stored[t] = short.CreateTruncating(float.ConvertToIntegerNative<int>(MathF.Round(course[t] * scale)));
        }
    }
}
