using System.Numerics.Tensors;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Two levels of the undecimated Haar transform of a masked volume: (x ± Sx) / 2 along each axis, where S shifts by one
/// voxel and then by two. The filters form a tight frame, so the sum of their transposes is the inverse. A slice has
/// three detail bands to a level, and a volume seven.
/// </summary>
internal sealed class StationaryHaar
{
    // How far the two levels spread a voxel. With this much room after the mask, no shift wraps onto data.
    private const int Padding = 3;

    private readonly int[] places;
    private readonly int[] shifts;
    private readonly int axes;

    public StationaryHaar(Mask mask)
    {
        VoxelIndex[] voxels = [.. Enumerable.Range(0, mask.Count).Select(mask.IndexOf)];
        (places, Size) = (new int[mask.Count], 1);
        List<int> strides = [];
        foreach (var index in new Func<VoxelIndex, int>[] { v => v.X, v => v.Y, v => v.Z })
        {
            var (first, last) = (voxels.Min(index), voxels.Max(index));
            if (last > first)
            {
                for (var v = 0; v < voxels.Length; v++)
                {
                    places[v] += Size * (index(voxels[v]) - first);
                }

                strides.Add(Size);
                Size = checked(Size * (last - first + 1 + Padding));
            }
        }

        (axes, shifts) = (strides.Count, [.. strides, .. strides.Select(stride => 2 * stride)]);
    }

    /// <summary>The number of coefficients in a band.</summary>
    public int Size { get; }

    /// <summary>The number of detail bands.</summary>
    public int Bands => 2 * ((1 << axes) - 1);

    /// <summary>Buffers for one thread.</summary>
    public float[][] Workspace() => [.. Enumerable.Range(0, (2 * shifts.Length) + 1).Select(_ => new float[Size])];

    /// <summary>Calls <c>visit(band, coefficients)</c> on each detail band of the volume whose voxels are <c>value(voxel)</c>.</summary>
    public void Analyse(Func<int, float> value, Action<int, float[]> visit, float[][] workspace) =>
        Split(Load(value, workspace[^1]), 0, 0, visit, rebuild: false, workspace);

    /// <summary>The volume's voxels after each detail coefficient is multiplied by its gain.</summary>
    public float[] Filter(Func<int, float> value, float[][] gains, float[][] workspace)
    {
        var box = Load(value, workspace[^1]);
        Split(
            box,
            0,
            0,
            (band, details) => TensorPrimitives.Multiply(details, gains[band], details),
            rebuild: true,
            workspace
        );
        return Array.ConvertAll(places, place => box[place]);
    }

    private float[] Load(Func<int, float> value, float[] box)
    {
        Array.Clear(box);
        for (var voxel = 0; voxel < places.Length; voxel++)
        {
            box[places[voxel]] = value(voxel);
        }

        return box;
    }

    /// <summary>One axis of one level. The bits of <paramref name="path"/> are the level's high-pass filters so far.</summary>
    private void Split(
        float[] signal,
        int stage,
        int path,
        Action<int, float[]> visit,
        bool rebuild,
        float[][] workspace
    )
    {
        if (path != 0 && stage % axes == 0)
        {
            visit((((stage / axes) - 1) * Bands / 2) + path - 1, signal);
            return;
        }

        if (stage == shifts.Length)
        {
            return;
        }

        var (low, high, shift) = (workspace[2 * stage], workspace[(2 * stage) + 1], shifts[stage]);
        TensorPrimitives.Multiply(signal, 0.5f, signal);
        signal.AsSpan(..shift).CopyTo(low);
        signal.AsSpan(..shift).CopyTo(high);
        TensorPrimitives.Add(signal.AsSpan(shift), signal.AsSpan(..^shift), low.AsSpan(shift));
        TensorPrimitives.Subtract(signal.AsSpan(shift), signal.AsSpan(..^shift), high.AsSpan(shift));
        Split(low, stage + 1, 2 * path, visit, rebuild, workspace);
        Split(high, stage + 1, (2 * path) + 1, visit, rebuild, workspace);
        if (rebuild)
        {
            TensorPrimitives.AddMultiply(low, high, 0.5f, signal);
            TensorPrimitives.Subtract(low, high, low);
            TensorPrimitives.MultiplyAdd(low.AsSpan(shift), 0.5f, signal.AsSpan(..^shift), signal.AsSpan(..^shift));
        }
    }
}
