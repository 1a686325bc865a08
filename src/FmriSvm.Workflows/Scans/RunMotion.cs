using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Scans;

/// <summary>Measures the head's motion in one subject's runs.</summary>
internal static class RunMotion
{
    // Unasked, realignment needs so many slices along every axis, and may lose this share of a run's volumes.
    private const int FewestSlices = 10;
    private const double MostLost = 0.1;

    // In a masked image, more than the first share of the voxels are empty, and less than the second of the others are dim.
    private const double ManyEmpty = 0.1;
    private const double FewDim = 0.02;

    /// <summary>Each run's motion; empty if it is not wanted.</summary>
    /// <param name="runs">The runs. Those on another grid are brought to the first one's.</param>
    /// <param name="steady">The first run from the volume on that is the reference.</param>
    /// <param name="wanted">Null to try, and to give no motion but a finding if that fails.</param>
    /// <param name="provenance">Hears that finding.</param>
    /// <param name="execution">How to run.</param>
    public static ImmutableArray<MeasuredMotion> Of(
        ImmutableArray<VolumeSequence> runs,
        VolumeSequence steady,
        bool? wanted,
        Provenance provenance,
        Execution execution
    )
    {
        if (wanted == false)
        {
            return [];
        }

        var reference = new Volume(steady.Space.Grid, steady.Take(1).Mean());
        try
        {
            var realignment = FailedRegistration.Naming(steady, () =>
                wanted is null && Obstacle(reference) is { } cause
                    ? throw new RegistrationFailedException(cause)
                    : new Realignment(reference)
            );
            MeasuredMotion Measure(VolumeSequence run, Execution own) =>
                realignment.Measure(
                    run.Space.Grid.Matches(reference.Grid)
                        ? run.Volumes
                        : new Reslicing(run.Space.Grid, reference.Grid).Apply(
                            run.Volumes,
                            own with
                            {
                                Progress = null,
                            }
                        ),
                    wanted is null ? (int)(MostLost * run.Count) : 0,
                    own
                );
            return EachRun.Map(
                runs.Length,
                (r, own) => FailedRegistration.Naming(runs[r], () => Measure(runs[r], own)),
                execution
            );
        }
        catch (RegistrationFailedException failure) when (wanted is null)
        {
            provenance.Note(
                $"{failure.Message} So it was not realigned, and any motion that follows the task would pass for activity. If it is realigned already, give --no-realign or its --confounds."
            );
            return [];
        }
    }

    /// <summary>Why an image cannot show how the head moved; null if it can.</summary>
    private static string? Obstacle(Volume image)
    {
        var thinnest = Math.Min(image.Grid.SizeX, Math.Min(image.Grid.SizeY, image.Grid.SizeZ));
        var filled = Array.FindAll(image.Data, value => float.IsFinite(value) && value != 0);
        var dim = 0.2 * filled.DefaultIfEmpty().Average();
        return thinnest < FewestSlices ? "It has too few slices to show how the head moved."
            : filled.Length < (1 - ManyEmpty) * image.Data.Length
            && filled.Count(value => value < dim) < FewDim * filled.Length
                ? "It is masked, and the mask's edge does not move with the head."
            : null;
    }
}
