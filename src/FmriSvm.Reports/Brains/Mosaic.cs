using FmriSvm.Imaging.Geometry;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Brains;

/// <summary>
/// Slices of a map as plain pictures, which need neither scripts nor WebGL. They are the image's own slices, those nearest to
/// axial, turned so that the subject's right is on the right and the front is up. No voxel is interpolated.
/// </summary>
internal sealed class Mosaic
{
    public const int MostSlices = 12;

    private readonly Overlay overlay;
    private readonly VoxelAxis across;
    private readonly VoxelAxis up;
    private readonly VoxelAxis through;

    public Mosaic(Overlay overlay)
    {
        var axes = VoxelAxes(overlay.Mask);

        // A single slice is shown in its own plane, whichever that is.
        through = Array.FindLast(axes, axis => axis.Indices.Length == 1) ?? axes[2];
        VoxelAxis[] plane = [.. axes.Where(axis => axis != through)];
        (this.overlay, across, up) = (overlay, plane[0], plane[1]);
    }

    /// <summary>Draws the slices through the first few peaks, and fills up with evenly spread slices.</summary>
    public Html Draw(IEnumerable<VoxelIndex> peaks, int most = MostSlices)
    {
        var all = through.Indices;
        var chosen = peaks.Select(through.Of).Distinct().Take(most / 2).ToList();
        while (chosen.Count < Math.Min(most, all.Length))
        {
            int[] taken = [.. chosen, all.Min() - 1, all.Max() + 1];
            chosen.Add(all.MaxBy(index => taken.Min(other => Math.Abs(other - index))));
        }

        return $"""<div class="mosaic">{Html.Each(all.Where(chosen.Contains), Tile)}</div>""";
    }

    /// <summary>The voxel axes nearest to the world's x, y and z, each over the mask's extent and a margin.</summary>
    private static VoxelAxis[] VoxelAxes(Mask mask)
    {
        var (grid, affine) = (mask.Grid, mask.Grid.Affine);
        Position[] steps = [affine.StepX, affine.StepY, affine.StepZ];
        int[] sizes = [grid.SizeX, grid.SizeY, grid.SizeZ];
        int[] strides = [1, grid.SizeX, grid.SizeX * grid.SizeY];
        double Cosine(int own, int world) => Component(steps[own], world) / steps[own].Length;
        int[][] orders =
        [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ];
        var nearest = orders.MaxBy(order => order.Select((own, world) => Math.Abs(Cosine(own, world))).Sum()) ?? [];
        VoxelAxis Along(int own, int world)
        {
            var used = mask.Offsets.Select(offset => offset / strides[own] % sizes[own]);
            var margin = world == 2 ? 0 : sizes[own] / 20;
            var (first, last) = (Math.Max(0, used.Min() - margin), Math.Min(sizes[own] - 1, used.Max() + margin));
            var rising = Enumerable.Range(first, last - first + 1);
            return new(
                own,
                world,
                strides[own],
                steps[own].Length,
                [.. Cosine(own, world) > 0 ? rising : rising.Reverse()]
            );
        }

        return [.. nearest.Select(Along)];
    }

    private static double Component(Position place, int world) =>
        world == 0 ? place.X
        : world == 1 ? place.Y
        : place.Z;

    private Html Tile(int slice)
    {
        var (width, height) = (across.Indices.Length, up.Indices.Length);
        int Offset(int column, int row) =>
            (across.Indices[column] * across.Stride) + (up.Indices[^(row + 1)] * up.Stride) + (slice * through.Stride);
        var pixels = new byte[3 * width * height];
        for (var pixel = 0; pixel < width * height; pixel++)
        {
            overlay.Paint(Offset(pixel % width, pixel / width), pixels.AsSpan(3 * pixel));
        }

        var grid = overlay.Mask.Grid;
        var middle = Component(grid.Affine.Apply(grid.VoxelAt(Offset(width / 2, height / 2))), through.World);
        var (left, place, right) = overlay.Space.IsOriented
            ? (
                "LP"[across.World..][..1],
                Invariant($"{"xyz"[through.World]} = {Math.Round(middle, 1, MidpointRounding.AwayFromZero) + 0}"),
                "RA"[across.World..][..1]
            )
            : ("", Invariant($"{"ijk"[through.Own]} = {slice}"), "");
        return $"""
            <figure><img alt="The slice at {place}" style="aspect-ratio:{width
                * across.Step
                / (height * up.Step):0.###}" src="{Png.Address(Png.Encode(pixels, width))}">
            <figcaption><b>{left}</b> {place} <b>{right}</b></figcaption></figure>
            """;
    }

    /// <param name="Own">Which of the image's axes it is.</param>
    /// <param name="World">The world's axis that it is nearest to.</param>
    /// <param name="Stride">How far apart its voxels are stored.</param>
    /// <param name="Step">How far apart they lie, in millimetres.</param>
    /// <param name="Indices">The voxels to show, in the order in which the world's coordinate rises.</param>
    private sealed record VoxelAxis(int Own, int World, int Stride, double Step, int[] Indices)
    {
        public int Of(VoxelIndex voxel) =>
            Own == 0 ? voxel.X
            : Own == 1 ? voxel.Y
            : voxel.Z;
    }
}
