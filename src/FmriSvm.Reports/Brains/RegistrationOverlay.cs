using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;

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
        var stacks = Stacks(template, outline);
        var pixels = new byte[3 * Slices * Tile * stacks.Length * Tile];
        execution.For(stacks.Length, row =>
        {
            float[] Slice(Volume volume, Reslicing reslicing) =>
                reslicing.Apply([volume.Values.AsMemory()], Execution.Sequential).Single().ToArray();
            var grey = Slice(scan, new(scan.Grid, stacks[row]) { TargetToSource = templateToScan });
            var contours = Slice(template, new(template.Grid, stacks[row]));
            for (var offset = 0; offset < grey.Length; offset++)
            {
                var (x, y, slice) = stacks[row].VoxelAt(offset);
                bool Crosses(float level) =>
                    x > 0
                    && y > 0
                    && (
                        contours[offset] > level != contours[offset - 1] > level
                        || contours[offset] > level != contours[offset - Tile] > level
                    );
                var shade = (byte)Math.Clamp(255 * grey[offset] / white, 0, 255);
                ReadOnlySpan<byte> colour =
                    Crosses(outline) ? [255, 130, 0]
                    : Crosses(inner) ? [0, 114, 210]
                    : [shade, shade, shade];
                colour.CopyTo(pixels.AsSpan(3 * ((((row * Tile) + y) * Slices * Tile) + (slice * Tile) + x)));
            }
        });
        OutputFile.Write(path, stream => stream.Write(Png.Encode(pixels, Slices * Tile)));
    }

    /// <summary>The values above the image's mean, sorted. They are a rough sample of the head's intensities.</summary>
    private static float[] BrightValues(Volume volume)
    {
        var mean = volume.Values.Where(float.IsFinite).Average();
        return [.. volume.Values.Where(value => float.IsFinite(value) && value >= mean).Order()];
    }

    /// <summary>For each row, a grid whose slices are the tiles, spread through the template's head.</summary>
    private static Grid[] Stacks(Volume template, float outline)
    {
        var grid = template.Grid;
        var head = Enumerable
            .Range(0, grid.Count)
            .Where(offset => template.Values[offset] > outline)
            .Select(offset => grid.Affine.Apply(grid.VoxelAt(offset)));
        var low = head.Aggregate((a, b) => new(Math.Min(a.X, b.X), Math.Min(a.Y, b.Y), Math.Min(a.Z, b.Z)));
        var size = head.Aggregate((a, b) => new(Math.Max(a.X, b.X), Math.Max(a.Y, b.Y), Math.Max(a.Z, b.Z))) - low;
        var pixel = 1.1 * Math.Max(size.X, Math.Max(size.Y, size.Z)) / Tile;
        Grid Stack(Position right, Position down, Position through) =>
            new(
                Tile,
                Tile,
                Slices,
                new(
                    pixel * right,
                    pixel * down,
                    1.0 / (Slices + 1) * through,
                    low
                        + (0.5 * size)
                        - (pixel * Tile / 2 * (right + down))
                        - ((Slices - 1) / (2.0 * (Slices + 1)) * through)
                )
            );
        return
        [
            Stack(new(1, 0, 0), new(0, -1, 0), new(0, 0, size.Z)),
            Stack(new(1, 0, 0), new(0, 0, -1), new(0, size.Y, 0)),
            Stack(new(0, 1, 0), new(0, 0, -1), new(size.X, 0, 0)),
        ];
    }
}
