using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Stored;

/// <summary>One map in a result of `connect` or `networks`, as a subject's effect. It has no variance, and is zero where the subject has no value.</summary>
internal sealed class RestImage(
    ImageFile file,
    StoredSummary summary,
    Question question,
    string? unit,
    Provenance provenance
) : InputMap(file.Path, file.Space, CoordinateSystem.Of(file.Space, summary.Json), question, unit)
{
    private const string NetworkPrefix = "network-";

    /// <summary>The local maps of `connect`, with what each shows and its unit, unless the summary gives that.</summary>
    public static ImmutableArray<(string Name, string Meaning, string? Unit)> Measures { get; } =
    [
        ("alff", "the amplitude of low-frequency fluctuations", null),
        ("falff", "the fractional amplitude of low-frequency fluctuations", "shares of the whole amplitude"),
        ("reho", "regional homogeneity", "Kendall's W"),
    ];

    public override StoredSummary Summary => summary;

    public override string Home => System.IO.Path.GetDirectoryName(FullPath) ?? "";

    /// <summary>The name of a network's map.</summary>
    public static string MapOf(int network) => Invariant($"{NetworkPrefix}{network}");

    /// <summary>Opens a file if it is such a map in its own result; otherwise null.</summary>
    public static RestImage? Of(string path, Provenance provenance)
    {
        var (folder, name) = (
            System.IO.Path.GetDirectoryName(Full(path)) ?? "",
            System.IO.Path.GetFileName(path).Split('.')[0]
        );
        var measure = Measures.FirstOrDefault(one => one.Name == name);
        var isNamedSo = measure.Name is not null || name.StartsWith(NetworkPrefix, StringComparison.Ordinal);
        var summary = isNamedSo && StoredSummary.IsIn(folder) ? StoredSummary.Read(folder) : null;
        if (summary is not ({ IsMatrix: true } or { IsNetworks: true }))
        {
            return null;
        }

        if (summary.IsOwnIca)
        {
            throw Fault.In(
                path,
                "One person's components do not match another's. Find the group's with `fmrisvm group --method gica`, and each person's maps of those with `fmrisvm networks --maps`."
            );
        }

        provenance.Read(
            [System.IO.Path.Combine(System.IO.Path.GetDirectoryName(path) ?? "", ResultFolder.SummaryName)],
            []
        );
        return new(
            provenance.OpenAny(path, null),
            summary,
            summary.Question with
            {
                Sought = measure.Meaning ?? $"{name.Replace('-', ' ')} of {summary.QuestionText}",
            },
            measure.Name is null ? summary.EffectUnit : measure.Unit ?? summary.Json.Text("alffUnit"),
            provenance
        );
    }

    public override ImmutableArray<float> Read(string image) =>
        image switch
        {
            "effect" => file.ReadVolume(),
            "mean" => provenance
                .OpenAny(ResultImages.PathOf(System.IO.Path.GetDirectoryName(Path) ?? "", image), null)
                .ReadVolume(),
            _ => throw Fault.In(Path, $"This map is an effect, and has no {image}. Give --method calibrated or glm."),
        };

    public override ImmutableArray<Estimate> Estimates(Mask voxels, string image, bool withVariance = false)
    {
        var values = Read(image, voxels.Grid);
        return ImmutableArray.CreateRange(voxels.Offsets, offset =>
            values[offset] == 0 ? Estimate.Missing : new(values[offset], 0)
        );
    }
}
