using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Reporting;

/// <summary>Places and runs as a sentence has them.</summary>
internal static class Words
{
    /// <summary>Millimetres; or voxel indices, where the header gives no orientation.</summary>
    public static string Coordinates(ImageSpace space, Position place)
    {
        var voxel = space.Grid.Affine.Nearest(place);
        double[] parts = space.IsOriented ? [place.X, place.Y, place.Z] : [voxel.X, voxel.Y, voxel.Z];
        return string.Join(
            ", ",
            parts.Select(part => Invariant($"{Math.Round(part, 1, MidpointRounding.AwayFromZero) + 0}"))
        );
    }

    public static string Place(ImageSpace space, Position place) =>
        space.IsOriented ? $"({Coordinates(space, place)}) mm" : $"voxel ({Coordinates(space, place)})";

    /// <summary>A phrase as the start of a sentence.</summary>
    public static string Capitalised(string phrase) =>
        phrase is "" ? "" : char.ToUpperInvariant(phrase[0]) + phrase[1..];

    /// <summary>The first run's name, and how many follow.</summary>
    public static string Runs(StudyFiles files) =>
        Path.GetFileName(Path.TrimEndingDirectorySeparator(files.Runs[0].Bold))
        + (files.Runs.Length > 1 ? $" and {Prose.Count(files.Runs.Length - 1, "more run")}" : "");
}
