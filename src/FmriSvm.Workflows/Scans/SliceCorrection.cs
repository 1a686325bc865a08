using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Scans;

/// <summary>What became of the times of a run's slices.</summary>
internal enum SliceState
{
    Uncorrected,
    CorrectedBefore,
    Corrected,
}

/// <summary>Corrects a run's slice timing if that is wanted and still needed, and otherwise says what the user should know.</summary>
internal static class SliceCorrection
{
    /// <summary>
    /// The run's volumes after the dummy ones, and the times for which they then stand, counted from the first stored volume. If
    /// <paramref name="wanted"/> is null, they are corrected where the sidecar allows it.
    /// </summary>
    public static (VolumeSequence Volumes, Timing Timing, SliceState State) Of(
        VolumeSequence run,
        RunTiming found,
        bool? wanted,
        Provenance provenance
    )
    {
        try
        {
            return AsAsked(
                run,
                found,
                wanted ?? new SliceTimes(found.Sidecars) is { Differ: true, AreCorrected: false },
                provenance
            );
        }
        catch (InvalidInputException unfit) when (wanted is null)
        {
            provenance.Note($"{unfit.Message} So slice timing was not corrected.");
            return (run, found.Timing, SliceState.Uncorrected);
        }
    }

    private static (VolumeSequence Volumes, Timing Timing, SliceState State) AsAsked(
        VolumeSequence run,
        RunTiming found,
        bool wanted,
        Provenance provenance
    )
    {
        var times = new SliceTimes(found.Sidecars);
        if (times.AreCorrected)
        {
            provenance.NoteIf(
                wanted,
                $"{run.Name}: Its sidecar says that slice timing is corrected already, so --slice-timing leaves it as it is."
            );
            return (run, found.Timing, SliceState.CorrectedBefore);
        }

        if (!wanted)
        {
            provenance.NoteIf(
                times.Differ && run.Space.Surface is null,
                $"{run.Name}: Its slices were taken at different times, and its sidecar does not say that this is corrected. --slice-timing corrects it."
            );
            return (run, found.Timing, SliceState.Uncorrected);
        }

        var slices = times.Read(found.SliceAxis)
            ?? throw Fault.In(
                run.Name,
                "--slice-timing needs SliceTiming in a JSON sidecar beside the run: each slice's time within the volume, in seconds."
            );
        if (BidsName.Parse(run.Name)?["space"] is { } space)
        {
            throw Fault.In(
                run.Name,
                $"It was resampled to the space {space}, so its slices are no longer those that were acquired, and --slice-timing cannot correct them."
            );
        }

        try
        {
            var volumes = slices.InOneBuffer(run.Space.Grid, run.Volumes, found.Timing.RepetitionTime);
            return (
                run with
                {
                    Volumes = volumes,
                },
                found.Timing with
                {
                    StartTime = found.Timing.StartTime + slices.Middle,
                },
                SliceState.Corrected
            );
        }
        catch (InvalidInputException unfit)
        {
            throw Fault.In(run.Name, $"Its sidecar's SliceTiming does not fit it. {unfit.Message}");
        }
    }
}
