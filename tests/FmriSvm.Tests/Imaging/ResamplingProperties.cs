using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Tests.Imaging;

/// <summary>The SIMD loops of registration, each against its definition.</summary>
[Trait("Category", "Vector")]
public class ResamplingProperties
{
    [Property]
    public void A_separable_filter_is_the_sum_over_a_mirrored_box(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (volume, padding) = (Noise(random), random.NextIndex(3));
        float[][] kernels =
        [
            .. Enumerable.Range(0, 3).Select(_ => SeparableFilter.Kernel(random.NextIndex(3), k => 1.0 / (1 + k))),
        ];
        var (grid, (x, y, z)) = (volume.Grid, (kernels[0].Length / 2, kernels[1].Length / 2, kernels[2].Length / 2));
        var box = new Grid(
            grid.SizeX + (2 * padding),
            grid.SizeY + (2 * padding),
            grid.SizeZ + (2 * padding),
            grid.Affine
        );
        var found = new float[box.Count];
        SeparableFilter.Apply(volume, kernels, padding, found);
        double Plain(VoxelIndex voxel) =>
            VoxelIndex
                .Steps(x, y, z)
                .Sum(step =>
                    kernels[0][x + step.X]
                    * kernels[1][y + step.Y]
                    * kernels[2][z + step.Z]
                    * Mirrored(volume, voxel.Plus(step).Plus(new(-padding, -padding, -padding)))
                );
        Assert.All(found, (value, offset) => Assert.Equal(Plain(box.VoxelAt(offset)), value, 1e-5));
    }

    [Property]
    public void The_spline_is_the_sum_of_its_basis_functions(ulong seed)
    {
        // The image is made from known coefficients, as their sum at the voxel centres.
        var random = new SplitMix64(seed);
        var (coefficients, move) = (Noise(random), Heads.Rigid(random, 3).ToAffine(default));
        var (grid, target) = (coefficients.Grid, Noise(random).Grid);
        static double Basis(double x) =>
            Math.Abs(x) switch
            {
                < 1 and var t => (2.0 / 3) - (t * t) + (t * t * t / 2),
                < 2 and var t => Math.Pow(2 - t, 3) / 6,
                _ => 0,
            };
        double Plain(Position index)
        {
            var (x, y, z) = (
                Math.Clamp(index.X, 0, grid.SizeX - 1),
                Math.Clamp(index.Y, 0, grid.SizeY - 1),
                Math.Clamp(index.Z, 0, grid.SizeZ - 1)
            );
            var around = VoxelIndex.Steps(2, 2, 2).Select(step => step.Plus(new((int)x, (int)y, (int)z)));
            return around.Sum(v => Basis(x - v.X) * Basis(y - v.Y) * Basis(z - v.Z) * Mirrored(coefficients, v));
        }

        var image = Array.ConvertAll(Indices(grid, AffineAlgebra.Identity), index => (float)Plain(index));
        var floor = image.Min() >= 0 ? 0 : double.NegativeInfinity;
        Assert.Equal(
            Indices(target, grid.Affine.Inverse().After(move).After(target.Affine))
                .Select(index => Math.Max(floor, Plain(index))),
            new CubicSpline(new(grid, image)).Resample(target, move).Data.Select(value => (double)value),
            (a, b) => Math.Abs(a - b) < 1e-4
        );
    }

    [Property]
    public void Trilinear_values_in_blocks_are_those_of_single_points(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (volume, target, move) = (Noise(random), Noise(random).Grid, Heads.Rigid(random, 3).ToAffine(default));
        Assert.Equal(
            Indices(target, move.After(target.Affine)).Select(volume.Blended),
            volume.On(target, move).Data.Select(value => (double)value),
            (a, b) => Math.Abs(a - b) < 2e-4
        );
    }

    [Fact]
    public void A_transform_that_is_not_finite_puts_every_point_outside()
    {
        var volume = Noise(new(1));
        Assert.All(volume.On(volume.Grid, AffineAlgebra.Shift(new(double.NaN, 1e300, 0))).Data, value =>
            Assert.Equal(0, value)
        );
    }

    [Property]
    public void Reslicing_some_voxels_gives_what_the_whole_volumes_have_there(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (volume, target) = (Noise(random), Noise(random).Grid);
        ReadOnlyMemory<float>[] run =
        [
            .. Enumerable
                .Range(1, 11)
                .Select(t => new ReadOnlyMemory<float>(Array.ConvertAll(volume.Data, value => t * value))),
        ];
        var reslicing = new Reslicing(volume.Grid, target) { Motion = [.. run.Select(_ => Heads.Rigid(random, 3))] };
        var wanted = Array.ConvertAll(new bool[target.Count], _ => random.NextIndex(5) > 0);
        Assert.Equal(
            reslicing
                .Apply(run, Execution.Sequential)
                .Select(whole => whole.ToArray().Zip(wanted, (value, keep) => keep ? value : 0).ToArray())
                .ToList(),
            reslicing.Within(wanted, run, new() { Threads = 2 }).Select(part => part.ToArray()).ToList()
        );
    }

    [Property]
    public void Points_that_a_fit_lacks_count_as_with_no_weight(ulong seed)
    {
        const int Points = 61;
        var random = new SplitMix64(seed);
        float[] Draw(Func<double> value) => Array.ConvertAll(new float[Points], _ => (float)value());
        float[][] columns = [.. Enumerable.Range(0, 4).Select(_ => Draw(random.NextGaussian))];
        var (weights, y) = (Draw(random.NextUniform), Draw(() => random.NextIndex(4) == 0 ? 0 : random.NextGaussian()));
        double Root(int i) => y[i] == 0 ? 0 : Math.Sqrt(weights[i]);
        var plain = CreateMatrix
            .Dense(Points, 4, (i, k) => Root(i) * columns[k][i])
            .QR()
            .Solve(CreateVector.Dense(Points, i => Root(i) * y[i]));
        var found = new WeightedColumns(columns, weights).Solve(y, Indexing.Where(Points, i => y[i] == 0));
        Assert.Equal(plain, found, (a, b) => Math.Abs(a - b) < 1e-5);
    }

    /// <summary>Some rows are longer than a block of cells, some shorter than a SIMD vector, and some axes have one voxel.</summary>
    private static Volume Noise(SplitMix64 random)
    {
        var grid =
            random.NextIndex(8) == 0
                ? new Grid(130 + random.NextIndex(10), 1 + random.NextIndex(2), 1, Affine.Scaling(0.5, 3, 4))
                : new Grid(
                    1 + random.NextIndex(18),
                    1 + random.NextIndex(8),
                    1 + random.NextIndex(4),
                    Affine.Scaling(2, 3, 4)
                );
        return new(grid, Array.ConvertAll(new float[grid.Count], _ => (float)random.NextGaussian()));
    }

    private static Position[] Indices(Grid grid, Affine map) =>
        [.. Enumerable.Range(0, grid.Count).Select(grid.VoxelAt).Select(map.Apply)];

    private static double Mirrored(Volume volume, VoxelIndex voxel)
    {
        static int Into(int x, int size) =>
            size == 1 ? 0
            : x < 0 ? Into(-x, size)
            : x >= size ? Into((2 * (size - 1)) - x, size)
            : x;
        var grid = volume.Grid;
        return volume.Data[
            grid.OffsetOf(new(Into(voxel.X, grid.SizeX), Into(voxel.Y, grid.SizeY), Into(voxel.Z, grid.SizeZ)))
        ];
    }
}
