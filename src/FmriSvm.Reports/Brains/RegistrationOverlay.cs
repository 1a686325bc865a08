using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Reports.Figures;

namespace FmriSvm.Reports.Brains;

/// <summary>
/// A picture for checking a normalisation: the scan in grey, under the template's outline in orange and its brightest third
/// in blue. The rows are axial, coronal and sagittal slices; the subject's right, or front, is on the right.
/// </summary>
internal static class RegistrationOverlay
{
    private const int Slices = 5;
    private const int Tile = 240;

    /// <summary>Writes the picture as PNG.</summary>
    public static void Write(string path, Volume scan, Volume template, Affine templateToScan, Execution execution)
    {
        var (scanLevels, templateLevels) = (BrightValues(scan), BrightValues(template));
        var (white, outline, inner) = (
            scanLevels[(int)(0.995 * scanLevels.Length)],
            templateLevels[templateLevels.Length / 2] / 2,
            templateLevels[2 * templateLevels.Length / 3]
        );
        var head = Array.ConvertAll(
            Indexing.Where(template.Grid.Count, offset => template.Data[offset] > outline),
            offset => template.Grid.Affine.Apply(template.Grid.VoxelAt(offset))
        );
        var extents = Plane.All.ToDictionary(
            plane => plane.Through,
            plane => Extent.Of(head.Select(place => place.Dot(plane.Through)))
        );

        // Every tile is a square of one size about the middle of the template's head, and the slices are spread through it.
        var side = 1.1 * extents.Values.Max(extent => extent.Length);
        Extent Square(Position axis) => extents[axis].Widened((side - extents[axis].Length) / 2);
        Slice[] tiles =
        [
            .. from plane in Plane.All
            from k in Enumerable.Range(1, Slices)
            select new Slice(
                plane,
                extents[plane.Through].At(k / (Slices + 1.0)),
                Square(plane.Across),
                Square(plane.Up)
            ),
        ];
        var sampled = Array.ConvertAll(tiles, tile =>
            (Template: Pixels(template, tile, AffineAlgebra.Identity), Scan: Pixels(scan, tile, templateToScan))
        );
        Colour Paint(double across, double up)
        {
            var (column, x) = Math.DivRem((int)(across * Slices * Tile), Tile);
            var (row, y) = Math.DivRem((int)(up * Plane.All.Length * Tile), Tile);
            var ((levels, grey), at) = (sampled[(row * Slices) + column], x + 1 + (y * (Tile + 1)));
            var (own, beside, over) = (levels[at], levels[at - 1], levels[at + Tile + 1]);
            bool Crosses(float level) => own > level != beside > level || own > level != over > level;
            return Crosses(outline) ? new(255, 130, 0)
                : Crosses(inner) ? new(0, 114, 210)
                : Colour.Grey(0).Towards(Colour.White, grey[at] / white);
        }

        var picture = Picture.Of(Slices * Tile, Plane.All.Length * Tile, Paint, execution);
        OutputFile.Write(path, stream => stream.Write(Png.Encode(picture.Pixels, picture.Columns)));
    }

    /// <summary>An image at a tile's pixels, row by row from the bottom. There is one more column at the left, and one more row on top.</summary>
    private static ImmutableArray<float> Pixels(Volume image, Slice tile, Affine toImage)
    {
        Position At(double x, double y) => tile.At((x - 0.5) / Tile, (y + 0.5) / Tile);
        var affine = new Affine(At(1, 0) - At(0, 0), At(0, 1) - At(0, 0), tile.Plane.Through, At(0, 0));
        return image.On(new(Tile + 1, Tile + 1, 1, affine), toImage).Values;
    }

    /// <summary>The values above the image's mean, sorted. They are a rough sample of the head's intensities.</summary>
    private static float[] BrightValues(Volume volume)
    {
        var finite = volume.IsFinite ? volume.Data : Array.FindAll(volume.Data, float.IsFinite);
        var mean = finite.Average();
        return RadixSort.Sorted(Array.FindAll(finite, value => value >= mean));
    }
}
