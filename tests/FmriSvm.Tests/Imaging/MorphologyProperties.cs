using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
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
