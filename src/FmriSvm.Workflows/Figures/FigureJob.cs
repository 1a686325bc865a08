using System.Text.Json.Nodes;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Figures;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Figures;

/// <summary>The world's axes: to the subject's right, front and top.</summary>
public enum SliceAxis
{
    /// <summary>Sagittal slices.</summary>
    X,

    /// <summary>Coronal slices.</summary>
    Y,

    /// <summary>Axial slices.</summary>
    Z,
}

/// <summary>A slice at a position in millimetres along an axis.</summary>
public sealed record SlicePosition(SliceAxis Axis, double Millimetres);

/// <summary>From a result folder or a statistic image to slices and a glass brain for print, as PNG and SVG: `fmrisvm figure`.</summary>
public sealed record FigureJob(string Input)
{
    private const int MostSlices = 100;
    private const int LongestLabel = 200;

    private readonly int? slices;

    /// <summary>Which image of a result folder to draw, such as "effect". By default z, or else its main statistic.</summary>
    public string? Image { get; init; }

    /// <summary>An image in the same space, on any grid, to draw under the map. By default the result's mean image.</summary>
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
        if (
            Transform is not null
            && !new[] { Input, Anatomy }.Any(path =>
                File.Exists(path) && ImageFile.OpenAny(path, Transform).HasBothTransforms
            )
        )
        {
            throw Fault.In(
                Input,
                "--transform chooses between a header's sform and qform, in a plain image or in --anatomy. None here has both."
            );
        }

        source = source with
        {
            Space = Meshes.Fit(source.Space, Meshes.GivenOrIn(Surfaces, source.Space, Input), Input, provenance),
            Values = ImmutableArray.CreateRange(source.Values, value =>
                Math.Abs(value) < (float?)Threshold ? 0 : value
            ),
        };
        Meshes.RequireAll(source.Space, Input);
        var scale = ScaleOf(source, provenance);
        var scene = source.InVolume() is { } volume ? OverAnatomy(volume, scale, provenance) : null;
        var cuts =
            scene is not null ? Cuts(scene)
            : Anatomy is null && Positions.IsEmpty && Axis is null && slices is null ? []
            : throw Fault.In(
                Input,
                "This map lies on a surface, so it has no slices, and takes no --anatomy, --axis, --slices, --x, --y or --z."
            );

        void Save(string name, Sheet sheet)
        {
            OutputFile.Write(folder[$"{name}.png"], stream => stream.Write(sheet.ToPng()));
            OutputFile.WriteText(folder[$"{name}.svg"], writer => writer.Write(sheet.ToSvg()));
        }

        if (source.Space.Grid.Layout is { } layout && layout.Models.Any(model => model.IsSurface))
        {
            execution.Begin("Drawing the surface");
            Save("surface", SurfaceFigure.Draw(layout, source.Values, source.Background, scale, size, execution));
        }

        if (scene is not null)
        {
            execution.Begin("Drawing the slices");
            Save("slices", SliceFigure.Draw(scene, cuts, size, execution));
            execution.Begin("Drawing the glass brain");
            Save("glass", GlassFigure.Draw(scene, size, execution));
        }
        execution.Cancellation.ThrowIfCancellationRequested();
        var kept = folder.Commit(
            new()
            {
                ["version"] = Summary.Version,
                ["drawnVoxels"] = source.Values.Count(value => value != 0),
                ["colourBar"] = new JsonObject
                {
                    ["label"] = scale.Label,
                    ["low"] = scale.Low,
                    ["high"] = scale.High,
                },
                ["slices"] = new JsonArray([
                    .. cuts.Select(cut => new JsonObject
                    {
                        ["axis"] = $"{cut.Plane.Axis}",
                        ["millimetres"] = cut.Position,
                    }),
                ]),
                ["warnings"] = Summary.Describe(provenance.Findings),
                ["parameters"] = Summary.Describe(this),
                ["inputs"] = Summary.Inputs(provenance.Files),
            },
            provenance.Files
        );
        return [.. provenance.Findings, .. kept];
    }

    private static double Within(double value, double low, double high, string name) =>
        value >= low && value <= high
            ? value
            : throw new InvalidInputException(Invariant($"{name} must be from {low} to {high}, but is {value}."));

    private MapOverAnatomy OverAnatomy(FigureSource source, ColourScale scale, Provenance provenance)
    {
        var anatomy = Underlay.Of(this, source, provenance);
        var scene = new MapOverAnatomy(new(source.Space.Grid, source.Values), anatomy, scale, source.Space.IsOriented);
        var outside = Anatomy is null ? 0 : scene.Voxels.Count(voxel => anatomy.Inside.Nearest(voxel.Place) < 0.5);
        provenance.Note(
            outside > scene.Voxels.Length / 3.0
                ?
                [
                    Invariant(
                        $"{100.0 * outside / scene.Voxels.Length:0}% of the map lies outside the head in {Anatomy}. Are they in the same space?"
                    ),
                ]
                : []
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
        );
        if (Maximum <= scale.Low)
        {
            throw new InvalidInputException(
                Invariant($"--maximum must be above the smallest size that is drawn, {scale.Low:G3}.")
            );
        }

        string?[] warnings =
        [
            drawn is [] ? "No voxel is marked or above the threshold, so the figures show the anatomy alone." : null,
            Threshold is null && drawn.Length > 0.9 * source.Background.Count(value => value > 0)
                ? "The map covers nearly everything under it. --threshold leaves out small values."
                : null,
            Typeface.Has(label)
                ? null
                : "The typeface lacks some letters of the label, so only the SVG files show them.",
        ];
        provenance.Note(warnings.OfType<string>().Select(source.Space.Worded));
        return scale;
    }

    private Cut[] Cuts(MapOverAnatomy scene)
    {
        if (Positions.IsEmpty)
        {
            var thin = Plane.All.LastOrDefault(plane =>
                scene.Along(plane.Through).Length < 3 * scene.Map.Reach(plane.Through)
            );
            return
            [
                .. SliceFigure.Choose(scene, Axis is { } axis ? Plane.All[(int)axis] : thin ?? Plane.Axial, Slices),
            ];
        }

        Cut Checked(Cut cut) =>
            scene.Along(cut.Plane.Through) is var (low, high) && cut.Position >= low && cut.Position <= high
                ? cut
                : throw new InvalidInputException(
                    Invariant(
                        $"The slice at {cut.Plane.Axis} = {cut.Position} mm misses the head, which extends from {low:0.#} to {high:0.#} mm. Positions are millimetres, not voxel indices."
                    )
                );
        return [.. Positions.Select(slice => Checked(new(Plane.All[(int)slice.Axis], slice.Millimetres)))];
    }
}
