using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using FmriSvm.IO.Surfaces;

namespace FmriSvm.Workflows.Inspection;

/// <summary>Describes an image. Every voxel is read, so a cut or damaged file shows.</summary>
internal static class ImageFacts
{
    private static readonly string[] Worlds = ["scanner", "aligned", "Talairach", "MNI", "template"];

    public static FileFacts Of(ImageFile image, Execution execution)
    {
        var timing = image.VolumeCount > 1 ? Timing(image) : new([], []);
        return new(
            [.. Layout(image), .. timing.Facts, .. Values(image.Read(execution))],
            [.. image.Findings, .. timing.Findings]
        );
    }

    private static (string, string)[] Layout(ImageFile image)
    {
        var (space, grid) = (image.Space, image.Space.Grid);
        var name = (space.Surface, image.Header?.Format) switch
        {
            (SurfaceFormat.Gifti, _) => "GIFTI",
            (SurfaceFormat.Cifti, _) => "CIFTI-2",
            (_, ImageFormat.Nifti1) => "NIfTI-1",
            (_, ImageFormat.Nifti2) => "NIfTI-2",
            _ => "Analyze",
        };
        var (format, volumes) = (
            ("format", $"{name}, {image.Storage}"),
            ("volumes", Invariant($"{image.VolumeCount}"))
        );
        return space.Surface is not null
            ? [format, ("size", $"{grid}"), volumes]
            :
            [
                format,
                ("size", Invariant($"{grid.SizeX} x {grid.SizeY} x {grid.SizeZ} voxels")),
                ("voxel", Invariant($"{grid.VoxelSize.X:G5} x {grid.VoxelSize.Y:G5} x {grid.VoxelSize.Z:G5} mm")),
                volumes,
                ("orientation", space.IsOriented ? $"{Axes(grid.Affine)}, {Worlds[space.Code - 1]} space" : "unknown"),
                .. ImageContent.Of(image) is { } content ? [("holds", content)] : Array.Empty<(string, string)>(),
                ("affine", grid.Affine.Text),
            ];
    }

    /// <summary>Where each voxel axis mainly points: to the right or left, anterior or posterior, superior or inferior.</summary>
    private static string Axes(Affine affine) =>
        string.Concat(
            new[] { affine.StepX, affine.StepY, affine.StepZ }.Select(step =>
                "RLAPSI".Zip([step.X, -step.X, step.Y, -step.Y, step.Z, -step.Z]).MaxBy(way => way.Second).First
            )
        );

    // A 4-D stack of maps has no repetition time, which is not an error.
    private static FileFacts Timing(ImageFile image)
    {
        try
        {
            var (timing, source, sidecars, findings) = RunTiming.Of(image, null);
            return new(
                [
                    ("repetition time", Invariant($"{timing.RepetitionTime} s, from the {source}")),
                    ("start time", Invariant($"{timing.StartTime} s")),
                    ("sidecars", Wording.List(sidecars.Paths)),
                ],
                findings
            );
        }
        catch (InvalidInputException fault)
        {
            return new([("repetition time", "unknown")], [fault.Message]);
        }
    }

    private static (string, string)[] Values(VolumeSequence run)
    {
        var (least, most, sum, finite) = (double.MaxValue, double.MinValue, 0.0, 0L);
        var (varies, broken) = (new bool[run.Space.Grid.Count], new bool[run.Space.Grid.Count]);
        float[]? first = null;
        foreach (var volume in run.Volumes)
        {
            first ??= volume.ToArray();
            var values = volume.Span;
            for (var i = 0; i < values.Length; i++)
            {
                varies[i] |= values[i] != first[i];
                broken[i] |= !float.IsFinite(values[i]);
                if (float.IsFinite(values[i]))
                {
                    (least, most) = (Math.Min(least, values[i]), Math.Max(most, values[i]));
                    (sum, finite) = (sum + values[i], finite + 1);
                }
            }
        }

        string Voxels(Func<int, bool> counts) =>
            Invariant($"{Enumerable.Range(0, broken.Length).Count(counts)} {run.Space.Site.Many}");
        return
        [
            ("values", finite == 0 ? "none" : Wording.Spread(least, most, sum / finite)),
            ("NaN or infinite", Voxels(i => broken[i])),
            run.Count > 1
                ? ("constant", Voxels(i => !varies[i] && !broken[i]))
                : ("non-zero", Voxels(i => Math.Abs(first?[i] ?? 0) > 0)),
        ];
    }
}
