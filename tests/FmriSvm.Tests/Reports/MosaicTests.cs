using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Reports.Brains;
using StbImageSharp;

namespace FmriSvm.Tests.Reports;

public class MosaicTests
{
    private static readonly Affine Upright = Affine.Scaling(-3, 3, 4);
    private static readonly Affine Tilted = AffineAlgebra.Spin(new(0.4, 0, 0)).Exp().After(Upright);

    [Fact]
    public void Each_voxel_of_an_upright_scan_is_one_pixel()
    {
        var (_, pixels) = Assert.Single(Tiles(new(20, 24, 9, Upright), new(5, 20, 4)), tile => tile.Pixels.Any(IsWarm));
        Assert.Equal((1, 20 * 24), (pixels.Count(IsWarm), pixels.Count(pixel => pixel[0] > 0)));
    }

    [Fact]
    public void The_peak_of_an_oblique_scan_is_on_the_slice_that_bears_its_position()
    {
        var peak = new VoxelIndex(5, 22, 4);
        var showing = Tiles(new(20, 24, 9, Tilted), peak).Where(tile => tile.Pixels.Any(IsWarm));
        Assert.Contains(
            FormattableString.Invariant($"z = {Tilted.Apply(peak).Z:0.#}"),
            showing.Select(tile => tile.Label)
        );
    }

    [Fact]
    public void A_single_tilted_slice_is_shown_whole()
    {
        var (_, pixels) = Assert.Single(Tiles(new(20, 24, 1, Tilted), new(5, 20, 0)));
        Assert.Equal((1, 20 * 24), (pixels.Count(IsWarm), pixels.Count(pixel => pixel[0] > 0)));
    }

    private static bool IsWarm(byte[] pixel) => pixel[0] > pixel[2] + 60;

    /// <summary>The slices of a grey box in which one voxel is marked.</summary>
    private static (string Label, byte[][] Pixels)[] Tiles(Grid grid, VoxelIndex peak)
    {
        var box = new Mask(grid, _ => true);
        ImmutableArray<bool> marked = [.. box.Offsets.Select(offset => offset == grid.OffsetOf(peak))];
        var overlay = new Overlay(new(grid), box.Unmask(_ => 100f), box, [.. marked.Select(_ => 1.0)], marked, "t");
        var html = Viewer.Pictures(overlay, [grid.Affine.Apply(peak)], 4).ToString();
        static byte[][] Pixels(string png) =>
            [.. ImageResult.FromMemory(Convert.FromBase64String(png), ColorComponents.RedGreenBlue).Data.Chunk(3)];
        return
        [
            .. Regex
                .Matches(html, "The slice at (.*?)\".*?base64,(.*?)\"")
                .Select(tile => (tile.Groups[1].Value, Pixels(tile.Groups[2].Value))),
        ];
    }
}
