using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Figures;

/// <summary>The statistic that a figure draws, from a result folder or a plain image.</summary>
/// <param name="Space">Where it lies.</param>
/// <param name="Values">Its values, with zero where nothing is to be drawn.</param>
/// <param name="Label">What they are.</param>
/// <param name="Background">What to draw them over if no anatomy is given. It is zero away from the brain.</param>
internal sealed record FigureSource(
    ImageSpace Space,
    ImmutableArray<float> Values,
    string Label,
    ImmutableArray<float> Background
)
{
    private static readonly string[] Preferred = ["z", "probability", "score", "accuracy", "weights", "cnr"];

    /// <summary>The subject's anatomy that the result holds; null if it has none.</summary>
    public string? Anatomy { get; private init; }

    // How a result's own tables form their clusters, and the least size that they list.
    private bool JoinsByFaces { get; init; }

    private int MinCluster { get; init; } = 1;

    /// <summary>A volume with zero in place of NaN and infinities.</summary>
    public static ImmutableArray<float> Finite(ImageFile file) =>
        ImmutableArray.CreateRange(file.ReadVolume(), value => float.IsFinite(value) ? value : 0);

    /// <summary>Reads a job's input with its meshes, and applies the threshold.</summary>
    public static FigureSource Read(FigureJob job, Provenance provenance)
    {
        var source = Directory.Exists(job.Input) ? OfFolder(job, provenance) : OfImage(job, provenance);
        bool HasBoth(string? path) => File.Exists(path) && ImageFile.OpenAny(path, job.Transform).HasBothTransforms;
        if (job.Transform is not null && !HasBoth(job.Input) && !HasBoth(job.Anatomy))
        {
            throw Fault.In(
                job.Input,
                "--transform chooses between a header's sform and qform, in a plain image or in --anatomy. None here has both."
            );
        }

        var space = Meshes.Fit(
            source.Space,
            Meshes.GivenOrIn(job.Surfaces, source.Space, job.Input),
            job.Input,
            provenance
        );
        Meshes.RequireAll(space, job.Input);
        var values = ImmutableArray.CreateRange(source.Values, value =>
            Math.Abs(value) < (float?)job.Threshold ? 0 : value
        );
        var least = job.MinCluster ?? (job.Threshold is null ? source.MinCluster : 1);
        return source with
        {
            Space = space,
            Values = least > 1 ? source.InLargeClusters(space.Grid, values, least) : values,
        };
    }

    /// <summary>The part that lies in a volume: all of a volume, the subcortex of CIFTI, and otherwise null.</summary>
    public FigureSource? InVolume()
    {
        if (Space.Grid.Layout is not { Volume: { } volume } layout)
        {
            return Space.Surface is null ? this : null;
        }

        var offsets = layout.OffsetsOfVoxels();
        return new(
            new(volume),
            [.. offsets.Select(offset => offset < 0 ? 0 : Values[offset])],
            Label,
            [.. offsets.Select(offset => offset < 0 ? 0 : 1f)]
        );
    }

    private static FigureSource OfImage(FigureJob job, Provenance provenance)
    {
        var file = job.Image is null
            ? provenance.OpenAny(job.Input, job.Transform)
            : throw Fault.In(job.Input, "--image chooses among the images of a result folder, and this is no folder.");
        var values = Finite(file);
        var name = Path.GetFileName(job.Input).Split('.')[0];
        return new(
            file.Space,
            values,
            BidsName.Parse(job.Input)?["stat"] ?? name,
            ImmutableArray.CreateRange(values, value => value == 0 && file.Surface is null ? 0 : 1f)
        );
    }

    private static FigureSource OfFolder(FigureJob job, Provenance provenance)
    {
        var summary = StoredSummary.Read(job.Input);
        string[] images = [.. summary.Images.Where(image => !image.Contains('/'))];
        if ((job.Image ?? Array.Find(Preferred, images.Contains)) is not { } name || !images.Contains(name))
        {
            var remedy =
                ContrastFolders.Of(job.Input) is [{ Name: not null } first, ..]
                    ? $"Give the folder of one of its contrasts, such as {first.Path}."
                : summary.Files.FirstOrDefault(file => file is "edges.svg" or "relmat.svg") is { } drawn && images is []
                    ? $"Its matrix is drawn already, in {drawn}."
                : images is [] ? ""
                : $"--image can be one of: {string.Join(", ", images)}.";
            throw Fault.In(
                job.Input,
                $"This result has no {(job.Image is null ? "statistic image" : $"image {Fault.Quote(job.Image)}")} to draw. {remedy}"
            );
        }

        provenance.Read([Path.Combine(job.Input, ResultFolder.SummaryName)], []);
        ImageFile Open(string image) => provenance.OpenAny(ResultImages.PathOf(job.Input, image), null);
        var file = Open(name);
        ImmutableArray<float> Beside(string image) =>
            !images.Contains(image) ? []
            : Open(image) is var other && other.Space.Grid.Matches(file.Space.Grid) ? Finite(other)
            : throw Fault.In(other.Path, $"It is not on the grid of {file.Space.FileOf(name)} beside it.");

        var scale = name == "effect" ? summary.EffectScale : 1;
        var values = ImmutableArray.CreateRange(Finite(file), value => scale * value);
        if (job.Threshold is null && Beside("active") is [_, ..] active)
        {
            // A method that pools neighbours can mark a voxel whose own value points the other way. It gets the weakest
            // colour of the direction that was tested, so that it does not look like a finding of the opposite sign.
            var signs = Beside(TwoSided.SignImage) is [_, ..] both ? both : active;
            values =
            [
                .. values.Select(
                    (value, v) => signs[v] * Math.Max(name is "z" or "effect" ? signs[v] * value : value, float.Epsilon)
                ),
            ];
        }

        var label = name switch
        {
            "score" => summary.ScoreName ?? name,
            "effect" when summary.EffectUnit is { } unit => $"Effect ({unit})",
            "weights" => "Weight",
            "tfce" or "cnr" => name.ToUpperInvariant(),
            _ => name.Length > 1 ? Words.Capitalised(name) : name,
        };

        // The mean image of an earlier release holds the whole head.
        var background =
            Beside("mean") is [_, ..] mean && mean.Any(value => value > 0)
                ? NearBrain.Of(file.Space.Grid, mean)
                : Beside("mask");
        return new(
            file.Space,
            values,
            label,
            background.IsEmpty ? ImmutableArray.CreateRange(values, value => value == 0 ? 0 : 1f) : background
        )
        {
            Anatomy = AnatomyOf(job.Input, summary),
            JoinsByFaces = GroupCorrection.All.Any(correction =>
                correction.TestsClusters && images.Contains(correction.Name)
            ),
            MinCluster = (int)(summary.Json.At("parameters", "minCluster").Number() ?? 1),
        };
    }

    /// <summary>The values, with zero in the clusters of fewer sites. Each cluster has one sign.</summary>
    private ImmutableArray<float> InLargeClusters(Grid grid, ImmutableArray<float> values, int least)
    {
        var drawn = new Mask(grid, offset => values[offset] != 0);
        var graph = JoinsByFaces ? drawn.Domain.FaceNeighbours : drawn.Domain.Neighbours;
        var kept = (
            from sign in (int[])[1, -1]
            from cluster in graph.Components([.. drawn.Offsets.Select(offset => Math.Sign(values[offset]) == sign)])
            where cluster.Length >= least
            from site in cluster
            select site
        ).ToHashSet();
        return drawn.Unmask(site => kept.Contains(site) ? values[drawn.Offsets[site]] : 0);
    }

    /// <summary>Named contrasts share the anatomy in the folder above them, unless they were copied out of it.</summary>
    private static string? AnatomyOf(string folder, StoredSummary summary)
    {
        var above = Path.GetFullPath(Path.Combine(folder, ContrastFolders.Up));
        if (
            summary.ContrastName is not null
            && StoredSummary.IsIn(above)
            && StoredSummary.Read(above) is var whole
            && whole.Scans.SequenceEqual(summary.Scans)
        )
        {
            (folder, summary) = (above, whole);
        }

        return summary.Images.Contains("anatomy") ? ResultImages.PathOf(folder, "anatomy") : null;
    }
}
