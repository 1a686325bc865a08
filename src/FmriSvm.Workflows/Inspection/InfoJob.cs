using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.LibSvm;
using FmriSvm.IO.Recognition;
using FmriSvm.IO.Stimuli;
using FmriSvm.Learning.Machines;

namespace FmriSvm.Workflows.Inspection;

/// <summary>What a reader understood from a file.</summary>
/// <param name="Facts">Each fact's name, and its value in words.</param>
/// <param name="Findings">What was repaired or assumed, and what an analysis would refuse.</param>
internal sealed record FileFacts(ImmutableArray<(string Name, string Value)> Facts, ImmutableArray<string> Findings);

/// <summary>Reads a whole file as an analysis would, and describes it: `fmrisvm info`.</summary>
internal sealed record InfoJob(string Path)
{
    /// <summary>Which transform to trust where a header's two disagree.</summary>
    public HeaderTransform? Transform { get; init; }

    /// <summary>The events' column that names the conditions; null for trial_type.</summary>
    public string? ConditionColumn { get; init; }

    /// <summary>The facts. A file that cannot be read is refused.</summary>
    public FileFacts Run(Execution execution)
    {
        var kind = FileKinds.Of(Path);
        if (ConditionColumn is not null && kind != FileKind.Table)
        {
            throw Fault.In(Path, TableFacts.NoEvents);
        }

        var mesh = kind == FileKind.Image ? MeshFacts.Of(Path) : null;
        var image = kind == FileKind.Image && mesh is null ? ImageFile.OpenAny(Path, Transform) : null;
        if (Transform is not null && image?.HasBothTransforms != true)
        {
            throw Fault.In(Path, "--transform chooses between a header's sform and qform, and this file lacks one.");
        }

        return kind switch
        {
            FileKind.Image => mesh ?? ImageFacts.Of(image!, execution),
            FileKind.Table => TableFacts.Of(Path, ConditionColumn),
            FileKind.Picture => new(Picture(), []),
            FileKind.Json => new(Json(), []),
            FileKind.LibSvmData => new(Points(), []),
            _ => new(FirstLevelModel(), []),
        };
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

    private ImmutableArray<(string, string)> FirstLevelModel()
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
