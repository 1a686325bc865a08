using System.Buffers;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// Takes a run from its own grid to another. Motion and normalisation are composed, so that each volume is interpolated
/// once, by cubic spline, and smoothing follows. Voxels outside the reference volume's field of view are zero throughout.
/// </summary>
public sealed record Reslicing(Grid Source, Grid Target)
{
    /// <summary>The motion to undo in each volume; empty for none.</summary>
    public ImmutableArray<RigidMotion> Motion { get; init; } = [];

    /// <summary>From the target's world to that of the reference volume.</summary>
    public Affine TargetToSource { get; init; } = AffineAlgebra.Identity;

    /// <summary>The FWHM of Gaussian smoothing in millimetres; zero for none.</summary>
    public double SmoothingMillimetres
    {
        get;
        init => field = Require.NonNegative(value, "The smoothing width");
    }

    private bool Moves => !Motion.IsEmpty || Source != Target || TargetToSource != AffineAlgebra.Identity;

    /// <summary>A grid over the same box with cubic voxels of another size.</summary>
    public static Grid WithVoxelSize(Grid grid, double millimetres)
    {
        var (x, y, z) = grid.VoxelSize;
        Require.Positive(millimetres, "The voxel size");
        double Count(int size, double voxel) => Math.Floor(((size - 1) * voxel / millimetres) + 1e-6) + 1;
        var (nx, ny, nz) = (Count(grid.SizeX, x), Count(grid.SizeY, y), Count(grid.SizeZ, z));
        return nx * ny * nz is >= 8 and <= 1 << 27
            ? new(
                (int)nx,
                (int)ny,
                (int)nz,
                grid.Affine.After(Affine.Scaling(millimetres / x, millimetres / y, millimetres / z))
            )
            : throw new InvalidInputException(
                Invariant(
                    $"A voxel size of {millimetres} mm gives a grid of {nx} x {ny} x {nz} voxels, which cannot be used."
                )
            );
    }

    /// <summary>
    /// The same reslicing for a run on any grid in the source's world. Its motion was measured on the source's grid, so it
    /// is restated as a turn about the middle of the run's own.
    /// </summary>
    internal Reslicing From(Grid grid, ImmutableArray<RigidMotion> motion) =>
        grid.Matches(Source)
            ? this with
            {
                Motion = motion,
            }
            : this with
            {
                Source = grid,
                Motion = [.. motion.Select(move => RigidMotion.Of(move.ToAffine(Source.Centre()), grid.Centre()))],
            };

    /// <summary>The resliced volumes, computed as they are asked for.</summary>
    public IEnumerable<ReadOnlyMemory<float>> Apply(IEnumerable<ReadOnlyMemory<float>> volumes, Execution execution)
    {
        var covered = Covered(null);
        ReadOnlyMemory<float> Whole(Volume volume, int t)
        {
            var values = new float[Target.Count];
            if (SmoothingMillimetres == 0)
            {
                Move(volume, t, covered, values);
                return values;
            }

            // What lies beyond the field of view must not dim the rest, so it is missing while the volume is smoothed.
            Array.Fill(values, float.NaN);
            Move(volume, t, covered, values);
            var smooth = new Volume(Target, values).Blurred(SmoothingMillimetres);
            Array.Clear(values);
            Copy(smooth, covered, values);
            return values;
        }

        return VolumeBatches.Map(Source, volumes, Moves ? "Reslicing" : "Smoothing", Whole, execution);
    }

    /// <summary>
    /// The same without smoothing, for the <paramref name="wanted"/> voxels alone. The others are zero. Each volume is valid until
    /// the next is asked for.
    /// </summary>
    internal IEnumerable<ReadOnlyMemory<float>> Within(
        bool[] wanted,
        IEnumerable<ReadOnlyMemory<float>> volumes,
        Execution execution
    )
    {
        var (stretches, results) = (Covered(wanted), new float[]?[VolumeBatches.Size(execution)]);
        ReadOnlyMemory<float> Part(Volume volume, int t)
        {
            var values = results[t % results.Length] ??= new float[Target.Count];
            Move(volume, t, stretches, values);
            return values;
        }

        foreach (var volume in VolumeBatches.Map(Source, volumes, "Reslicing", Part, execution))
        {
            yield return volume;
        }
    }

    private static void Copy(Volume volume, Stretch[] stretches, float[] values) =>
        Array.ForEach(stretches, part => Array.Copy(volume.Data, part.Start, values, part.Start, part.Length));

    /// <summary>The target's voxels that lie in the reference volume's field of view; of the wanted ones, if those are given.</summary>
    private Stretch[] Covered(bool[]? wanted)
    {
        var toIndex = Source.Affine.Inverse().After(TargetToSource).After(Target.Affine);
        return Stretch.Of(Target, voxel =>
            wanted?[Target.OffsetOf(voxel)] != false && Source.Covers(toIndex.Apply(voxel))
        );
    }

    /// <summary>Writes some stretches of volume t on the target's grid.</summary>
    private void Move(Volume volume, int t, Stretch[] stretches, float[] values)
    {
        if (!Moves)
        {
            Copy(volume, stretches, values);
            return;
        }

        var toSource = Motion.IsEmpty ? TargetToSource : Motion[t].ToAffine(Source.Centre()).After(TargetToSource);
        var storage = ArrayPool<float>.Shared.Rent(CubicSpline.Size(Source));
        new CubicSpline(volume, storage).Resample(Target, toSource, stretches, values);
        ArrayPool<float>.Shared.Return(storage);
    }
}
