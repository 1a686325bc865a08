using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;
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
        Position[] head = [.. template.Voxels.Where(voxel => voxel.Value > outline).Select(voxel => voxel.Place)];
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
        Colour Paint(double across, double up)
        {
            var (column, row) = (across * Slices, up * Plane.All.Length);
            var (tile, x, y) = (tiles[((int)row * Slices) + (int)column], column % 1, row % 1);
            double Template(double left, double above) =>
                template.Blended(tile.At(x - (left / Tile), y + (above / Tile)));
            var (own, beside, over) = (Template(0, 0), Template(1, 0), Template(0, 1));
            bool Crosses(float level) => own > level != beside > level || own > level != over > level;
            return Crosses(outline) ? new(255, 130, 0)
                : Crosses(inner) ? new(0, 114, 210)
                : Colour.Grey(0).Towards(Colour.White, scan.Blended(templateToScan.Map(tile.At(x, y))) / white);
        }

        var picture = Picture.Of(Slices * Tile, Plane.All.Length * Tile, Paint, execution);
        OutputFile.Write(path, stream => stream.Write(Png.Encode(picture.Pixels, picture.Columns)));
    }

    /// <summary>The values above the image's mean, sorted. They are a rough sample of the head's intensities.</summary>
    private static float[] BrightValues(Volume volume)
    {
        var mean = volume.Values.Where(float.IsFinite).Average();
        return [.. volume.Values.Where(value => float.IsFinite(value) && value >= mean).Order()];
    }
}
