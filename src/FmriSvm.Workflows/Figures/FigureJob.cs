using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Figures;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Figures;

/// <summary>The world's axes: to the subject's right, front and top.</summary>
internal enum SliceAxis
{
    /// <summary>Sagittal slices.</summary>
    X,

    /// <summary>Coronal slices.</summary>
    Y,

    /// <summary>Axial slices.</summary>
    Z,
}

/// <summary>A slice at a position in millimetres along an axis.</summary>
internal sealed record SlicePosition(SliceAxis Axis, double Millimetres);

/// <summary>From a result folder or a statistic image to slices and a glass brain for print, as PNG and SVG: `fmrisvm figure`.</summary>
internal sealed record FigureJob(string Input) : IRecorded
{
    private const int MostSlices = 100;
    private const int LongestLabel = 200;

    private readonly int? slices;

    /// <summary>Which image of a result folder to draw, such as "effect". By default z, or else its main statistic.</summary>
    public string? Image { get; init; }

    /// <summary>An image in the same space, on any grid, to draw under the map. By default the result's own anatomy, or else its mean image.</summary>
    public string? Anatomy { get; init; }

    /// <summary>Draws all of <see cref="Anatomy"/>. By default a head is cut down to the brain, since a face may identify a person.</summary>
    public bool WholeHead { get; init; }

    /// <summary>For a map on a surface, the GIFTI meshes to draw it on; empty for those in the result's folder.</summary>
    public ImmutableArray<string> Surfaces { get; init; } = [];

    /// <summary>The transform to trust where a header's two disagree.</summary>
    public HeaderTransform? Transform { get; init; }

    /// <summary>Draws the values of at least this size, of both signs, in place of the voxels that a result marks.</summary>
    public double? Threshold
    {
        get;
        init => field = value is { } size ? Require.NonNegative(size, "The threshold") : null;
    }

    /// <summary>Leaves out clusters of fewer sites. By default it draws those that a result lists.</summary>
    public int? MinCluster
    {
        get;
        init => field = value is { } least ? Require.AtLeast(least, 1, "The least size of a cluster") : null;
    }

    /// <summary>The size at which the colours end. By default the largest that is drawn.</summary>
    public double? Maximum
    {
        get;
        init => field = value is { } size ? Require.Positive(size, "The maximum") : null;
    }

    /// <summary>The colour bar's label.</summary>
    public string? Label { get; init; }

    /// <summary>The slices. If there are none, they are chosen from the map.</summary>
    public ImmutableArray<SlicePosition> Positions { get; init; } = [];

    /// <summary>The axis of the chosen slices. By default z, or the axis across a scan of one slice.</summary>
    public SliceAxis? Axis { get; init; }

    /// <summary>The most slices to choose.</summary>
    public int Slices
    {
        get => slices ?? 6;
        init => slices = (int)Within(value, 1, MostSlices, "The number of slices");
    }

    /// <summary>The width in print, in millimetres.</summary>
    public double Width
    {
        get;
        init => field = Within(value, 30, 1500, "The width in millimetres");
    } = 180;

    /// <summary>The height in print, in millimetres. By default what the pictures need.</summary>
    public double? Height
    {
        get;
        init => field = value is { } size ? Within(size, 20, 1500, "The height in millimetres") : null;
    }

    /// <summary>Pixels for each inch.</summary>
    public int Dpi
    {
        get;
        init => field = (int)Within(value, 50, 2400, "The resolution in dots per inch");
    } = 300;

    /// <summary>The size of the lettering in points.</summary>
    public double FontSize
    {
        get;
        init => field = Within(value, 4, 72, "The font size in points");
    } = 8;

    JsonSerializerContext IRecorded.Json => FigureJson.Default;

    /// <summary>Writes slices and glass, each as .png and .svg, and returns the warnings.</summary>
    public ImmutableArray<string> Run(string outputFolder, Execution execution)
    {
        var size = new PrintSize(Width, Height, Dpi, FontSize);
        size.RequireFewPixels(Height ?? Width);
        Within(Positions.Length, 0, MostSlices, "The number of slices");
        Within(Label?.Length ?? 0, 0, LongestLabel, "The number of characters in the label");
        if (WholeHead && Anatomy is null)
        {
            throw new InvalidInputException("--whole-head applies only with --anatomy.");
        }

        using var folder = ResultFolder.Open(outputFolder, "figure");
        var provenance = new Provenance();
        execution.Begin("Reading the images");
        var source = FigureSource.Read(this, provenance);
        var scale = ScaleOf(source, provenance);
        var scene = source.InVolume() is { } volume ? OverAnatomy(volume, scale, provenance) : null;
        var cuts = Cuts(scene);

        // A sheet can be large, so each is saved as soon as it is drawn.
        foreach (var (name, sheet) in Draw(source, scale, scene, cuts, size, execution))
        {
            OutputFile.Write(folder[$"{name}.png"], stream => stream.Write(sheet.ToPng()));
            OutputFile.WriteText(folder[$"{name}.svg"], writer => writer.Write(sheet.ToSvg()));
        }

        execution.Cancellation.ThrowIfCancellationRequested();
        static JsonNode Place(Slice cut) =>
            new JsonObject { ["axis"] = $"{cut.Plane.Axis}", ["millimetres"] = cut.Coordinate };
        var summary = new JsonObject
        {
            ["drawnVoxels"] = source.Values.Count(value => value != 0),
            ["colourBar"] = new JsonObject
            {
                ["label"] = scale.Label,
                ["low"] = scale.Low,
                ["high"] = scale.High,
            },
            ["slices"] = new JsonArray([.. cuts.Select(Place)]),
        };
        return Summary.Commit(folder, summary, this, provenance);
    }

    private static IEnumerable<(string Name, Sheet Sheet)> Draw(
        FigureSource source,
        ColourScale scale,
        MapOverAnatomy? scene,
        Slice[] cuts,
        PrintSize size,
        Execution execution
    )
    {
        if (source.Space.Grid.Layout is { } layout && layout.Models.Any(model => model.IsSurface))
        {
            execution.Begin("Drawing the surface");
            yield return (
                "surface",
                SurfaceFigure.Draw(layout, source.Values, source.Background, scale, size, execution)
            );
        }

        if (scene is not null)
        {
            execution.Begin("Drawing the slices");
            yield return ("slices", scene.Draw(cuts, size, execution));
            execution.Begin("Drawing the glass brain");
            yield return ("glass", GlassFigure.Draw(scene, size, execution));
        }
    }

    private static double Within(double value, double low, double high, string name) =>
        value >= low && value <= high
            ? value
            : throw new InvalidInputException(Invariant($"{name} must be from {low} to {high}, but is {value}."));

    private MapOverAnatomy OverAnatomy(FigureSource source, ColourScale scale, Provenance provenance)
    {
        var anatomy = Underlay.Of(this, source, provenance);
        var scene = new MapOverAnatomy(new(source.Space.Grid, source.Values), anatomy, scale, source.Space.IsOriented);
        var outside = Anatomy is null ? 0 : anatomy.ShareOutside(scene.Map);
        provenance.NoteIf(
            outside > 1 / 3.0,
            $"{100 * outside:0}% of the map lies outside the head in {Anatomy}. Are they in the same space?"
        );
        return scene;
    }

    private ColourScale ScaleOf(FigureSource source, Provenance provenance)
    {
        float[] drawn = [.. source.Values.Where(value => value != 0)];
        var sizes = drawn
            .Select(value => Math.Abs(value) > float.Epsilon ? Math.Abs(value) : 0.0)
            .DefaultIfEmpty()
            .ToArray();
        var label = string.Concat((Label ?? source.Label).Select(letter => char.IsControl(letter) ? ' ' : letter));
        var scale = new ColourScale(
            label,
            Threshold ?? sizes.Min(),
            Maximum ?? Math.Max(sizes.Max(), 1e-30),
            drawn.Any(value => value > 0),
            drawn.Any(value => value < 0)
        )
        {
            Drawn = Extent.Of(drawn.Select(value => (double)value).DefaultIfEmpty()),
        };
        if (Maximum <= scale.Low)
        {
            throw new InvalidInputException(
                Invariant($"--maximum must be above the smallest size that is drawn, {scale.Low:G3}.")
            );
        }

        provenance.NoteIf(
            drawn is [],
            $"No {source.Space.Site.One} is marked or above the threshold, so the figures show the anatomy alone."
        );
        provenance.NoteIf(
            Threshold is null && drawn.Length > 0.9 * source.Background.Count(value => value > 0),
            $"The map covers nearly everything under it. --threshold leaves out small values."
        );
        provenance.NoteIf(
            !Typeface.Has(label),
            $"The typeface lacks some letters of the label, so only the SVG files show them."
        );
        return scale;
    }

    private Slice[] Cuts(MapOverAnatomy? scene)
    {
        if (scene is null)
        {
            return Anatomy is null && Positions.IsEmpty && Axis is null && slices is null
                ? []
                : throw Fault.In(
                    Input,
                    "This map lies on a surface, so it has no slices, and takes no --anatomy, --axis, --slices, --x, --y or --z."
                );
        }

        Slice Cut(Plane plane, double position) =>
            scene.Along(plane.Through) is var (low, high) && position >= low && position <= high
                ? scene.Cut(plane, position)
                : throw new InvalidInputException(
                    Invariant(
                        $"The slice at {plane.Axis} = {position} mm misses the head, which extends from {low:0.#} to {high:0.#} mm. Positions are millimetres, not voxel indices."
                    )
                );
        return Positions.IsEmpty
            ? [.. scene.Choose(Axis is { } axis ? Plane.All[(int)axis] : scene.MainPlane, Slices, scene.Peaks)]
            : [.. Positions.Select(slice => Cut(Plane.All[(int)slice.Axis], slice.Millimetres))];
    }
}

[JsonSerializable(typeof(FigureJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class FigureJson : JsonSerializerContext;
