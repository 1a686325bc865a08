using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Registration;

/// <summary>One image: a value for every voxel of a grid, in storage order.</summary>
public sealed class Volume
{
    private readonly Affine toIndex;
    private readonly Lazy<bool> isFinite;

    /// <summary>An image of these values.</summary>
    public Volume(Grid grid, ImmutableArray<float> values)
        : this(grid, ImmutableCollectionsMarshal.AsArray(values) ?? []) { }

    /// <summary>Wraps the array without copying it. The caller must not change it afterwards.</summary>
    internal Volume(Grid grid, float[] data)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(data.Length, grid.Count);
        (Grid, Data, toIndex) = (grid, data, grid.Affine.Inverse());
        isFinite = new(() => TensorPrimitives.IsFiniteAll<float>(data));
    }

    /// <summary>The grid.</summary>
    public Grid Grid { get; }

    /// <summary>The values.</summary>
    public ImmutableArray<float> Values => ImmutableCollectionsMarshal.AsImmutableArray(Data);

    internal float[] Data { get; }

    /// <summary>The image <see cref="Filled"/> and <see cref="Stripped"/>. Several fits need it, so it is kept.</summary>
    internal Volume Brain => field ??= Filled().Stripped();

    internal bool IsFinite => isFinite.Value;

    /// <summary>The centre and value of each voxel that is not zero.</summary>
    internal IEnumerable<(Position Place, float Value)> Voxels =>
        Indexing
            .Where(Data.Length, offset => Data[offset] != 0)
            .Select(offset => (Grid.Affine.Apply(Grid.VoxelAt(offset)), Data[offset]));

    /// <summary>Where the voxel that holds a place is stored; −1 outside the box.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal int OffsetAt(Position place)
    {
        var (x, y, z) = toIndex.Map(place);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static int Nearest(double index) =>
            double.ConvertToIntegerNative<int>(double.ClampNative(index + 1.5, 0, int.MaxValue)) - 1;
        var voxel = new VoxelIndex(Nearest(x), Nearest(y), Nearest(z));
        return Grid.Contains(voxel) ? Grid.OffsetOf(voxel) : -1;
    }

    /// <summary>The value of the voxel that holds a place; zero outside the box.</summary>
    internal float Nearest(Position place) => OffsetAt(place) is >= 0 and var offset ? Data[offset] : 0;

    /// <summary>The trilinear value at a place; zero outside the box.</summary>
    internal double Blended(Position place) =>
        toIndex.Map(place) is var index && Grid.Covers(index) ? Sample(index, out _) : 0;

    /// <summary>The trilinear value at a place. Beyond the box, the edge continues.</summary>
    internal double Extended(Position place) => Sample(toIndex.Map(place), out _);

    /// <summary>Each value that is not finite becomes the mean of its finite face neighbours, or else zero.</summary>
    internal Volume Filled()
    {
        VoxelIndex[] steps = [new(1, 0, 0), new(-1, 0, 0), new(0, 1, 0), new(0, -1, 0), new(0, 0, 1), new(0, 0, -1)];
        float Around(VoxelIndex voxel)
        {
            var (sum, count) = (0f, 0);
            foreach (var step in steps)
            {
                var other = new VoxelIndex(voxel.X + step.X, voxel.Y + step.Y, voxel.Z + step.Z);
                if (Grid.Contains(other) && Data[Grid.OffsetOf(other)] is var value && float.IsFinite(value))
                {
                    (sum, count) = (sum + value, count + 1);
                }
            }

            return sum / Math.Max(1, count);
        }

        return IsFinite
            ? this
            : new(Grid, Data.Select((value, i) => float.IsFinite(value) ? value : Around(Grid.VoxelAt(i))).ToArray());
    }

    /// <summary>The brain alone, without the coil's bias field, and zero from a voxel beyond it. An image that shows no anatomy stays as it is.</summary>
    private Volume Stripped()
    {
        ImmutableArray<double> values = [.. Data.Select(value => (double)value)];
        if (!BrainMask.ShowsAnatomy(values))
        {
            return this;
        }

        var (brain, corrected) = BrainMask.Find(Grid, values);
        var kept = Morphology.Dilated(
            Grid,
            brain,
            Math.Max(Grid.VoxelSize.X, Math.Max(Grid.VoxelSize.Y, Grid.VoxelSize.Z))
        );
        return new(Grid, corrected.Select((value, offset) => kept[offset] ? (float)value : 0).ToArray());
    }

    /// <summary>Gaussian smoothing to a FWHM in millimetres. Values that are not finite stay, and count for nothing.</summary>
    internal Volume Blurred(double fwhm)
    {
        if (!IsFinite)
        {
            float[] Smooth(Converter<float, float> of) =>
                new Volume(Grid, Array.ConvertAll(Data, of)).Blurred(fwhm).Data;
            var (sums, weights) = (Smooth(v => float.IsFinite(v) ? v : 0), Smooth(v => float.IsFinite(v) ? 1 : 0));
            for (var i = 0; i < sums.Length; i++)
            {
                sums[i] = float.IsFinite(Data[i]) ? sums[i] / weights[i] : Data[i];
            }

            return new(Grid, sums);
        }

        var blurred = GC.AllocateUninitializedArray<float>(Data.Length);
        Blur(fwhm, blurred);
        return new(Grid, blurred);
    }

    /// <summary>Writes the values of <see cref="Blurred"/>, for an image that <see cref="IsFinite"/>.</summary>
    internal void Blur(double fwhm, Span<float> result)
    {
        float[] Along(double size, int count) => SeparableFilter.Gaussian(fwhm / size, count);
        var (x, y, z) = Grid.VoxelSize;
        SeparableFilter.Apply(this, [Along(x, Grid.SizeX), Along(y, Grid.SizeY), Along(z, Grid.SizeZ)], 0, result);
    }

    /// <summary>The image with cubic voxels of some millimetres, blurred to suit them; or the image itself, if its voxels are not much smaller.</summary>
    internal Volume Coarser(double millimetres) =>
        Grid.MeanEdge > 0.8 * millimetres
            ? this
            : Blurred(0.7 * millimetres).On(Reslicing.WithVoxelSize(Grid, millimetres), AffineAlgebra.Identity);

    /// <summary>
    /// The trilinear image on a grid whose world <paramref name="toOwn"/> takes to this one's. It is zero from
    /// <paramref name="margin"/> voxels beyond the outermost centres, which by default is the face of the box.
    /// </summary>
    internal Volume On(Grid target, Affine toOwn, double margin = 0.5)
    {
        var (targetToIndex, row) = (toIndex.After(toOwn).After(target.Affine), Points.RowOf(target));
        var (image, values) = (new Trilinear(Grid, Data, new(margin, margin, margin), 0), new float[target.Count]);
        for (var start = 0; start < values.Length; start += target.SizeX)
        {
            var ofRow = targetToIndex with { Origin = targetToIndex.Apply(target.VoxelAt(start)) };
            image.Sample(row, ofRow, values.AsSpan(start));
        }

        return new(target, values);
    }

    /// <summary>The trilinear value at fractional voxel indices, and its gradient in them. Beyond the box, the edge continues.</summary>
    internal double Sample(Position index, out Position gradient)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static (int Offset, int Step, double Fraction) Cell(double x, int size, int stride)
        {
            x = Math.Clamp(x, 0, size - 1);
            var first = Math.Max(0, Math.Min((int)x, size - 2));
            return (first * stride, size > 1 ? stride : 0, x - first);
        }

        var (x, dx, fx) = Cell(index.X, Grid.SizeX, 1);
        var (y, dy, fy) = Cell(index.Y, Grid.SizeY, Grid.SizeX);
        var (z, dz, fz) = Cell(index.Z, Grid.SizeZ, Grid.SizeX * Grid.SizeY);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        (double Value, double SlopeX, double SlopeY) Plane(int at)
        {
            double nearSlope = Data[at + dx] - Data[at],
                farSlope = Data[at + dy + dx] - Data[at + dy];
            var (near, far) = (Data[at] + (fx * nearSlope), Data[at + dy] + (fx * farSlope));
            return (near + (fy * (far - near)), nearSlope + (fy * (farSlope - nearSlope)), far - near);
        }

        var (low, high) = (Plane(x + y + z), Plane(x + y + z + dz));
        gradient = new(
            low.SlopeX + (fz * (high.SlopeX - low.SlopeX)),
            low.SlopeY + (fz * (high.SlopeY - low.SlopeY)),
            high.Value - low.Value
        );
        return low.Value + (fz * gradient.Z);
    }
}
