using System.Security.Cryptography;
using System.Text;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>The maps on which a subject's runs are regressed: a group ICA's, or any published set.</summary>
/// <param name="Files">Their images, each with one map or several.</param>
/// <param name="Indices">The number of each map.</param>
internal sealed record GroupMaps(ImageFile[] Files, ImmutableArray<int> Indices)
{
    // A scan in the maps' space has at least this share of its sites where some map has a value, or holds that share of theirs.
    private const double LeastOverlap = 0.5;

    public bool IsEmpty => Files is [];

    /// <summary>A hash of the files, which tells one set of maps from another of the same name; null without any.</summary>
    public string? Hash =>
        IsEmpty
            ? null
            : Convert.ToHexStringLower(
                SHA256.HashData(
                    Encoding.UTF8.GetBytes(string.Concat(Files.Select(file => EditedFiles.Hash(file.Path))))
                )
            );

    /// <summary>Opens images; or the networks of a result folder, which keep their numbers.</summary>
    public static GroupMaps Open(ImmutableArray<string> paths, HeaderTransform? transform, Provenance provenance)
    {
        ImmutableArray<int> indices = [];
        if (paths is [var folder] && Directory.Exists(folder))
        {
            indices = StoredSummary.Read(folder).Networks is [_, ..] own
                ? own
                : throw Fault.In(
                    folder,
                    "This result has no networks. Give that of `fmrisvm group --method gica`, or images."
                );
            paths = [.. indices.Select(index => ResultImages.PathOf(folder, RestImage.MapOf(index)))];
        }

        ImageFile[] files = [.. paths.Select(path => provenance.OpenAny(path, transform))];
        var count = Require.AtMost(files.Sum(file => file.VolumeCount), NetworksJob.Most, "The number of maps");
        return new(files, indices.IsEmpty ? [.. Enumerable.Range(1, count)] : indices);
    }

    /// <summary>A column for each map, at a study's sites. A volume on another grid is interpolated.</summary>
    public Matrix On(LoadedStudy loaded, StudyFiles study)
    {
        var (mask, space) = (loaded.Mask, loaded.Space);
        var coordinates = CoordinateSystem.Of(space, study.Preprocessing.Template, study.Runs[0].Bold);
        IEnumerable<double[]> Columns(ImageFile file)
        {
            var offsets = (file.Space.Surface ?? space.Surface) is not null ? file.OffsetsOf(space) : null;
            if (
                offsets is null
                && !file.Space.Grid.Matches(space.Grid)
                && (
                    !space.IsOriented
                    || !file.Space.IsOriented
                    || CoordinateSystem.Differ(coordinates, CoordinateSystem.Of(file.Space, file.Path))
                )
            )
            {
                throw Mismatch(file);
            }

            foreach (var stored in file.Read(Execution.Sequential).Volumes)
            {
                var map = new Volume(
                    file.Space.Grid,
                    Array.ConvertAll(stored.ToArray(), value => float.IsFinite(value) ? value : 0)
                );
                double At(int site) =>
                    offsets is null ? map.Blended(mask.PositionOf(site))
                    : offsets[mask.Offsets[site]] is >= 0 and var own ? map.Data[own]
                    : 0;
                double[] column = [.. Enumerable.Range(0, mask.Count).Select(At)];
                var inScan = column.Count(value => value != 0);
                var whole =
                    map.Data.Count(value => value != 0)
                    * Math.Abs(map.Grid.Affine.Determinant / mask.Grid.Affine.Determinant);
                yield return inScan >= LeastOverlap * Math.Min(mask.Count, whole) ? column : throw Mismatch(file);
            }
        }

        return new(mask.Count, [.. Files.SelectMany(Columns)]);
    }

    private static InvalidInputException Mismatch(ImageFile file) =>
        Fault.In(
            file.Path,
            "The scan does not seem to be in the space of this map. Bring it to the maps' template, with --normalize or fMRIPrep."
        );
}
