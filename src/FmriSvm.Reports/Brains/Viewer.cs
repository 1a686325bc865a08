using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Reports.Figures;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Brains;

/// <summary>The map's part of a page: the mosaic, and the NiiVue viewer that takes its place where WebGL works.</summary>
internal static class Viewer
{
    // The pixels along the longer side of a view of a surface.
    private const int LongerSide = 640;

    /// <summary>The viewer opens at the first of the peaks, or else in the middle.</summary>
    public static Html Draw(Overlay overlay, IReadOnlyList<Position> peaks)
    {
        var places = overlay.Seed is { } seed ? peaks.Prepend(seed) : peaks;
        var mosaic = Pictures(overlay, places, Mosaic.MostSlices);
        var coordinates = overlay.Coordinates is { } name ? $" Positions are in millimetres, in {name}." : "";
        var sides =
            overlay.Space.Surface is not null ? $"Dark grey was not analysed.{coordinates}"
            : overlay.Space.IsOriented ? $"L and R are the subject's left and right.{coordinates}"
            : "The header gives no orientation, so left and right are unknown.";
        Html legend = $"""<p class="note">{overlay.Legend()} {sides}</p>""";
        return !Asset.HasNiiVue || overlay.Space.Surface is not null
            ? Html.Of($"{mosaic}{legend}")
            : Html.Of(
                $"""
                <div id="viewer" hidden><div class="screen"><canvas></canvas></div><output></output> <span class="note">After a click, the wheel steps through the slices.</span></div>
                {legend}
                <details id="slices" open><summary>Slices</summary>{mosaic}</details>
                <script type="application/json" id="volumes">{Html.Trusted(
                    Volumes(overlay, peaks).ToJsonString()
                )}</script>
                <script>/* NiiVue. Copyright (c) 2021, Niivue. BSD 2-Clause License. */{Asset.Read(
                    "niivue.js"
                )}</script>
                <script type="module">{Asset.Read("viewer.js")}</script>
                """
            );
    }

    /// <summary>A button that moves the viewer to a place. Without a viewer, it is plain text.</summary>
    public static Html Button(string text, Position place) =>
        $"""<button disabled data-place="{place.X},{place.Y},{place.Z}">{text}</button>""";

    /// <summary>Still pictures: the views of any surface, and slices through the peaks of any volume.</summary>
    public static Html Pictures(Overlay overlay, IEnumerable<Position> peaks, int mostSlices)
    {
        if (overlay.Space.Grid.Layout is not { } layout)
        {
            return overlay.Mosaic.Draw(peaks, mostSlices);
        }

        var slices = overlay.Subcortex() is { Mask: var mask } below
            ? Pictures(below, peaks.Where(peak => mask.Find(mask.Grid.Affine.Nearest(peak)) >= 0), mostSlices)
            : default;
        var analysed = overlay.Mask.Unmask(_ => true);
        Colour? Marked(int offset) => overlay.Levels[offset] == 0 ? null : overlay.ColourAt(offset);
        Html Draw(SurfaceView view)
        {
            var perMillimetre = LongerSide / Math.Max(view.Size.Width, view.Size.Height);
            var (columns, rows) = ((int)(perMillimetre * view.Size.Width), (int)(perMillimetre * view.Size.Height));
            var paint = view.Paint(columns, Marked, offset => analysed[offset], Colour.Grey(0));
            var picture = Picture.Of(columns, rows, paint, Execution.Sequential);
            return $"""<figure><img alt="The map on the surface: {view.Title}" src="{picture.Address}"><figcaption>{view.Title}</figcaption></figure>""";
        }

        return $"""<div class="mosaic surface">{Html.Each(SurfaceView.All(layout), Draw)}</div>{slices}""";
    }

    /// <summary>The viewer's data. The default JSON encoder escapes &lt;, so no name can end the script element.</summary>
    private static JsonObject Volumes(Overlay overlay, IReadOnlyList<Position> peaks)
    {
        static JsonArray Numbers(params IEnumerable<double> values) =>
            new([.. values.Select(value => JsonValue.Create(value))]);
        var (grid, (x, y, z)) = (overlay.Space.Grid, overlay.Space.Grid.VoxelSize);
        return new()
        {
            ["size"] = Numbers(grid.SizeX, grid.SizeY, grid.SizeZ),
            ["voxel"] = Numbers(x, y, z),
            ["affine"] = Numbers([.. grid.Affine.Rows, 0, 0, 0, 1]),
            ["oriented"] = overlay.Space.IsOriented,
            ["start"] = peaks is [var first, ..] ? Numbers(first.X, first.Y, first.Z) : null,
            ["name"] = overlay.Name,
            ["palette"] = new JsonArray([
                .. Overlay.Palette.Select(stop => Numbers(stop.Level, stop.Red, stop.Green, stop.Blue)),
            ]),
            ["grey"] = Packed(overlay.Grey.AsSpan()),
            ["levels"] = Packed(overlay.Levels.AsSpan()),
            ["values"] = Packed(MemoryMarshal.AsBytes(overlay.Values.AsSpan())),
        };
    }

    private static string Packed(ReadOnlySpan<byte> bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, new ZLibCompressionOptions { CompressionLevel = 2 }))
        {
            gzip.Write(bytes);
        }

        // The encoder would spell each + of base64 with six characters, so a - stands for it.
        return Convert.ToBase64String(packed.ToArray()).Replace('+', '-');
    }
}
