using FmriSvm.Imaging.Decoding;
using FmriSvm.IO.Files;
using FmriSvm.IO.Stimuli;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Pictures;

namespace FmriSvm.Workflows.Decoding;

/// <summary>Where the stimuli that the events name in their stim_file column are to be found.</summary>
public abstract record StimulusSource
{
    private protected StimulusSource() { }

    /// <summary>The names of the stimuli that were shown, each once, in the order in which they are numbered.</summary>
    internal static string[] Names(IEnumerable<string?> shown) =>
        [.. shown.OfType<string>().Distinct().Order(StringComparer.Ordinal)];

    internal abstract StimulusSet Load(string[] names, ulong seed, Provenance provenance, Execution execution);
}

/// <summary>A table with a stim_file column, and a column for each feature.</summary>
public sealed record FeatureFile(string Path) : StimulusSource
{
    internal override StimulusSet Load(string[] names, ulong seed, Provenance provenance, Execution execution)
    {
        var table = Table.Read(Path, StimulusTable.Column);
        provenance.Read([Path], table.Findings);
        return new FeatureStimuli(StimulusTable.Features(table, [.. names]));
    }
}

/// <summary>A folder of PNG and JPEG pictures, to be described by SIFT and a vocabulary of so many words.</summary>
public sealed record PictureFolder(string Folder, int Words = PictureStimuli.DefaultWords) : StimulusSource
{
    // SIFT takes 250 bytes for each pixel, and finer detail than this is not seen in a scanner.
    private const int LongestSide = 1024;

    private const int FaultsShown = 10;

    internal override StimulusSet Load(string[] names, ulong seed, Provenance provenance, Execution execution)
    {
        if (!Directory.Exists(Folder))
        {
            throw Fault.In(Folder, "The stimuli must be a folder of pictures, and there is no such folder.");
        }

        execution.Begin("Finding keypoints");
        string[] paths = [.. names.Select(name => Path.Combine(Folder, name))];
        var found = execution.Map(paths.Length, k => Describe(paths[k], execution with { Threads = 1 }));
        if (found.Select(picture => picture.Fault).OfType<string>().ToArray() is [_, ..] faults)
        {
            throw new InvalidInputException(
                Invariant(
                    $"{faults.Length} of {paths.Length} pictures cannot be used{(faults.Length > FaultsShown ? ", among them" : "")}:\n{string.Join('\n', faults.Take(FaultsShown))}"
                )
            );
        }

        var shrunk = found.Count(picture => picture.Shrunk);
        var remark = Invariant(
            $"{shrunk} pictures have a side above {LongestSide} pixels, and are shrunk to fit before keypoints are sought."
        );
        provenance.Read(paths, shrunk == 0 ? [] : [remark]);
        return new PictureStimuli([.. found.Select(picture => picture.Keypoints)], Words, seed);
    }

    /// <summary>A fault is returned, so that one message can name every bad picture.</summary>
    private static (ImmutableArray<Keypoint> Keypoints, bool Shrunk, string? Fault) Describe(
        string path,
        Execution execution
    )
    {
        try
        {
            var picture = PictureFile.Read(path);
            var fitted = picture.Within(LongestSide);
            return Sift.Detect(fitted, execution) is [_, ..] keypoints
                ? (keypoints, fitted != picture, null)
                : throw Fault.In(
                    path,
                    "SIFT finds no keypoint: the picture is too plain or too small. Enlarge it, or describe the stimuli with --stimulus-features."
                );
        }
        catch (InvalidInputException fault)
        {
            return ([], false, fault.Message);
        }
    }
}
