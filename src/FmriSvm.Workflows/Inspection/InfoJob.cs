using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using FmriSvm.IO.LibSvm;
using FmriSvm.IO.Stimuli;
using FmriSvm.IO.Surfaces;
using FmriSvm.Learning.Machines;

namespace FmriSvm.Workflows.Inspection;

/// <summary>What a reader understood from a file.</summary>
/// <param name="Facts">Each fact's name, and its value in words.</param>
/// <param name="Findings">What was repaired or assumed, and what an analysis would refuse.</param>
internal sealed record FileFacts(ImmutableArray<(string Name, string Value)> Facts, ImmutableArray<string> Findings);

/// <summary>Reads a whole file as an analysis would, and describes it: `fmrisvm info`.</summary>
internal sealed partial record InfoJob(string Path)
{
    /// <summary>Which transform to trust where a header's two disagree.</summary>
    public HeaderTransform? Transform { get; init; }

    /// <summary>The events' column that names the conditions; null for trial_type.</summary>
    public string? ConditionColumn { get; init; }

    /// <summary>The facts. A file that cannot be read is refused.</summary>
    public FileFacts Run(Execution execution)
    {
        // The .img file of a .hdr/.img pair has no signature, so it is recognised by its name.
        var head = Directory.Exists(Path) || IsNamed(".img") ? null : ContentStream.Head(Path, NiftiHeader.Nifti2Size);
        var mesh = GiftiFile.Starts(head) && new GiftiFile(Path) is { IsMesh: true } file ? file.Mesh() : null;
        var isImage =
            head is null
            || IsNamed(".nii")
            || NiftiHeader.Parse(Path, head) is not null
            || ForeignFormats.Advice(head) is not null;
        var image = isImage && mesh is null ? ImageFile.OpenAny(Path, Transform) : null;
        if (Transform is not null && image?.HasBothTransforms != true)
        {
            throw Fault.In(Path, "--transform chooses between a header's sform and qform, and this file lacks one.");
        }

        var facts =
            image is not null ? ImageFacts.Of(image, execution)
            : mesh is not null ? new(Describe(mesh), [])
            : PictureFile.StartsPicture(head ?? []) ? new(Picture(), [])
            : Text();
        return facts is null ? TableFacts.Of(Path, ConditionColumn)
            : ConditionColumn is null ? facts
            : throw Fault.In(Path, TableFacts.NoEvents);
    }

    private static ImmutableArray<(string, string)> Describe(Mesh mesh) =>
        [
            ("format", "GIFTI mesh"),
            ("structure", mesh.Structure ?? "unknown"),
            ("size", Invariant($"{mesh.Vertices.Length} vertices, {mesh.Triangles.Length} triangles")),
            ("area", Invariant($"{mesh.Areas.Sum():0} mm²")),
            ("shape", mesh.Distortion ?? "taken as anatomical"),
        ];

    [GeneratedRegex(@"^[-+.0-9][^\s:]*\s+[0-9]+:")]
    private static partial Regex LabelAndFeature();

    private bool IsNamed(string extension) => NiftiFile.Stem(Path, extension) is not null;

    /// <summary>The facts of JSON or a LIBSVM file, which the first line tells apart; null for any other text, which is a table.</summary>
    private FileFacts? Text()
    {
        var first = TextFile
            .Lines(Path)
            .Select(line => line.Trim())
            .FirstOrDefault(line => line is not ("" or ['#', ..]), "");
        return IsNamed(".json") || first is ['{', ..] ? new(Json(), [])
            : first.StartsWith("svm_type", StringComparison.Ordinal) ? new(Model(), [])
            : LabelAndFeature().IsMatch(first) ? new(Points(), [])
            : null;
    }

    private ImmutableArray<(string, string)> Picture()
    {
        var picture = PictureFile.Read(Path);
        return [("format", "picture"), ("size", Invariant($"{picture.Width} x {picture.Height} pixels"))];
    }

    private ImmutableArray<(string, string)> Json()
    {
        var json = JsonFile.Read(Path);
        string[] used = ["RepetitionTime", "StartTime"];
        return
        [
            ("format", "JSON"),
            ("keys", Invariant($"{json.Count}")),
            .. used.Where(key => json[key] is not null).Select(key => (key, $"{json[key]?.ToJsonString()}")),
        ];
    }

    private ImmutableArray<(string, string)> Points()
    {
        var data = DataFile.Read(Path);
        var labels = data.Labels.Order().CountBy(label => label).Select(own => Invariant($"{own.Key} ({own.Value})"));
        return
        [
            ("format", "LIBSVM data"),
            ("points", Invariant($"{data.Points.Length}")),
            ("features", Invariant($"{data.FeatureCount}")),
            ("labels", Wording.List(labels)),
            ("values", Wording.Spread([.. data.Points.SelectMany(point => point.Values)])),
        ];
    }

    private ImmutableArray<(string, string)> Model()
    {
        var model = ModelReader.Read(Path);
        var classes = model switch
        {
            ClassifierModel classifier => Wording.List(classifier.Labels.Select(label => Invariant($"{label}"))),
            RegressionModel => "none: a regression",
            _ => "one",
        };
        var vectors = Invariant($"{model.SupportVectors.Count}");
        return [("format", "LIBSVM model"), ("classes", classes), ("support vectors", vectors)];
    }
}
