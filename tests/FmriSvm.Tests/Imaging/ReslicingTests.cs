using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Imaging;

[Trait("Category", "Vector")]
public class ReslicingTests
{
    private static readonly Grid Cube = new(31, 31, 31, Affine.Scaling(2, 3, 2));

    private static float[] Image(Grid grid, Func<VoxelIndex, double> value) =>
        [.. Enumerable.Range(0, grid.Count).Select(offset => (float)value(grid.VoxelAt(offset)))];

    private static float[] Apply(Reslicing reslicing, float[] volume) =>
        reslicing.Apply([volume], Execution.Sequential).Single().ToArray();

    [Property]
    public bool The_spline_passes_through_every_value(ulong seed)
    {
        var random = new SplitMix64(seed);
        var grid = new Grid(
            1 + random.NextIndex(20),
            1 + random.NextIndex(6),
            1 + random.NextIndex(4),
            Affine.Scaling(-2, 3, 4)
        );
        var volume = Image(grid, _ => random.NextGaussian());
        return Apply(new(grid, grid) { Motion = [default] }, volume)
            .Zip(volume)
            .All(pair => Math.Abs(pair.First - pair.Second) < 1e-4);
    }

    [Fact]
    public void Undoing_a_shift_is_exact_for_a_cubic()
    {
        var moved = Apply(
            new(Cube, Cube) { Motion = [new(new(1, 0, 0), default)] },
            Image(Cube, v => Math.Pow(v.X, 3))
        );
        Assert.Equal(Math.Pow(15.5, 3), moved[Cube.OffsetOf(new(15, 4, 4))], 0.01);
    }

    [Fact]
    public void Half_a_voxel_along_each_axis_leaves_two_thirds_of_the_noise()
    {
        var random = new SplitMix64(1);
        var moved = Apply(
            new(Cube, Cube) { Motion = [new(new(1, 1.5, 1), default)] },
            Image(Cube, _ => random.NextGaussian())
        );
        Assert.Equal(0.66, Math.Sqrt(moved.Average(value => value * value)), 0.03);
    }

    [Fact]
    public void Smoothing_halves_a_spike_at_half_its_width_in_millimetres()
    {
        var smooth = Apply(
            new(Cube, Cube) { SmoothingMillimetres = 12 },
            Image(Cube, v => v == new VoxelIndex(15, 15, 15) ? 1 : 0)
        );
        var peak = smooth.Max();
        Assert.Equal(1, smooth.Sum(), 1e-4);
        Assert.Equal(0.5, smooth[Cube.OffsetOf(new(18, 15, 15))] / peak, 1e-4);
        Assert.Equal(0.5, smooth[Cube.OffsetOf(new(15, 17, 15))] / peak, 1e-4);
    }

    [Fact]
    public void A_missing_value_stays_missing_and_harms_no_neighbour()
    {
        var result = Apply(
            new(Cube, Cube) { Motion = [new(new(0.4, 0, 0), default)], SmoothingMillimetres = 6 },
            Image(Cube, v => v == new VoxelIndex(9, 9, 9) ? double.NaN : 7)
        );
        Assert.Equal(Cube.OffsetOf(new(9, 9, 9)), Array.FindIndex(result, float.IsNaN));
        Assert.Equal(Cube.Count - 1, result.Count(value => Math.Abs(value - 7) < 1e-3));
    }

    [Fact]
    public void Voxels_outside_the_field_of_view_are_zero_and_do_not_dim_the_rest()
    {
        var result = Apply(
            new(Cube, Cube) { TargetToSource = AffineAlgebra.Shift(new(20, 0, 0)), SmoothingMillimetres = 6 },
            Image(Cube, _ => 7)
        );
        Assert.Equal(Image(Cube, v => v.X <= 20 ? 7 : 0), result, (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void A_new_voxel_size_keeps_the_box() =>
        Assert.Equal(new(11, 16, 11, Affine.Scaling(6, 6, 6)), Reslicing.WithVoxelSize(Cube, 6));
}
