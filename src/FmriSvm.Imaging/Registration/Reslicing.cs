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
        var toIndex = Source.Affine.Inverse().After(TargetToSource).After(Target.Affine);

        bool[] covered =
        [
            .. Enumerable.Range(0, Target.Count).Select(offset => Source.Covers(toIndex.Apply(Target.VoxelAt(offset)))),
        ];
        var moves = !Motion.IsEmpty || Source != Target || TargetToSource != AffineAlgebra.Identity;

        ReadOnlyMemory<float> Reslice(Volume volume, int t)
        {
            var toSource = Motion.IsEmpty ? TargetToSource : Motion[t].ToAffine(Source.Centre()).After(TargetToSource);
            volume = moves ? new CubicSpline(volume).Resample(Target, toSource, covered) : volume;
            var values = (SmoothingMillimetres > 0 ? volume.Blurred(SmoothingMillimetres) : volume).Data;
            for (var offset = 0; offset < values.Length; offset++)
            {
                values[offset] = covered[offset] ? values[offset] : 0;
            }

            return values;
        }

        return VolumeBatches.Map(Source, volumes, moves ? "Reslicing" : "Smoothing", Reslice, execution);
    }
}
