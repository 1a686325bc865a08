using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Generators;

namespace FmriSvm.Tests.Imaging;

[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class MorphologyProperties
{
    [Property]
    public void Dilation_reaches_every_voxel_within_the_distance_and_no_other(Scan scan, Fraction share)
    {
        var (mask, reach) = (scan.Mask, 0.01 + (9 * share.Value));
        double Distance(int offset) =>
            Enumerable
                .Range(0, mask.Count)
                .Min(voxel => (mask.PositionOf(voxel) - mask.Grid.Affine.Apply(mask.Grid.VoxelAt(offset))).Length);
        Assert.Equal(
            Enumerable.Range(0, mask.Grid.Count).Select(offset => Distance(offset) <= Math.Sqrt(1.001) * reach),
            Morphology.Dilated(mask.Grid, [.. mask.Unmask(_ => true)], reach)
        );
    }

    [Property]
    public void Parts_and_holes_are_the_components_of_the_graph_of_faces(ulong seed, Fraction density, Fraction share)
    {
        var random = new SplitMix64(seed);
        var grid = new Grid(
            1 + random.NextIndex(12),
            1 + random.NextIndex(9),
            1 + random.NextIndex(6),
            Affine.Scaling(3, 3, 3)
        );
        bool[] set = [.. Enumerable.Range(0, grid.Count).Select(_ => random.NextUniform() < density.Value)];
        var faces = new Mask(grid, _ => true).FaceNeighbours;
        bool IsAtFace(int offset) =>
            grid.VoxelAt(offset) is var (x, y, z)
            && new[] { (x, grid.SizeX), (y, grid.SizeY), (z, grid.SizeZ) }.Any(axis =>
                axis.Item2 > 1 && axis.Item1 % (axis.Item2 - 1) == 0
            );
        IEnumerable<bool> Flags(IEnumerable<ImmutableArray<int>> parts) =>
            Enumerable.Range(0, grid.Count).Select(parts.SelectMany(part => part).ToHashSet().Contains);

        var parts = faces.Components([.. set]);
        Assert.Equal(
            Flags(parts.Where(part => part.Length >= share.Value * parts.Max(other => other.Length))),
            Morphology.LargeParts(grid, set, share.Value)
        );
        Assert.Equal(
            Flags([
                .. parts,
                .. faces.Components([.. set.Select(inside => !inside)]).Where(part => !part.Any(IsAtFace)),
            ]),
            Morphology.Filled(grid, set)
        );
    }

    [Property]
    public void A_field_whose_logarithm_is_cubic_is_removed(Fraction a, Fraction b)
    {
        var grid = new Grid(14, 12, 10, Affine.Scaling(3, 3, 3));
        double[] image =
        [
            .. Enumerable
                .Range(0, grid.Count)
                .Select(grid.VoxelAt)
                .Select(v => 500 * Math.Exp((a.Value * v.X * v.Y * v.Z / 1000) - (b.Value * v.Y * v.Y / 100))),
        ];
        Assert.All(BiasField.Removed(grid, image, Array.ConvertAll(image, _ => true)), value =>
            Assert.Equal(1, value, 1e-3)
        );
    }
}
