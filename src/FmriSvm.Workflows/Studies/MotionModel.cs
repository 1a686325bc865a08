using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Scans;

namespace FmriSvm.Workflows.Studies;

/// <summary>How a run's model allows for the head's motion: by confounds, and by censoring the volumes that moved most.</summary>
internal static class MotionModel
{
    public static OpenRun AddTo(OpenRun run, StudyFiles study, Provenance provenance)
    {
        var (wanted, moves) = (study.Preprocessing.MotionConfounds, run.FramewiseDisplacement);
        if (study.CensorAbove is not null && moves.IsEmpty)
        {
            throw Fault.In(
                run.Volumes.Name,
                "Censoring needs --realign, or confounds with framewise_displacement or the six motion parameters."
            );
        }

        if (study.Strategy is { } strategy && run.Motion is null)
        {
            throw Fault.In(
                run.Volumes.Name,
                $"--cleaning {strategy.Name} needs the head's motion. Give --confounds with the six motion parameters{(run.Volumes.Space.Surface is null ? ", or --realign" : "")}."
            );
        }

        // What a still head seems to do is the error of the measurement. A Stats Model says itself what becomes of fMRIPrep's motion.
        var isStill = run.Motion is { IsStill: true } && !run.MotionIsGiven;
        var censorsJumps =
            study.CensorAbove is null && wanted != false && !isStill && !(run.MotionIsGiven && study.Model is not null);
        var asked = study.CensorAbove is { } limit ? MotionWarnings.Above(limit, moves) : [];
        provenance.Note(
            MotionWarnings.Of(run.Volumes.Name, isStill ? [] : moves, run.DummyVolumes, asked, censorsJumps)
        );
        return run with
        {
            Moved = censorsJumps ? MotionWarnings.Jumps(moves) : asked,
            Confounds = [.. run.Confounds, .. study.Cleaning is null ? Confounds(run, wanted) : []],
        };
    }

    private static IEnumerable<(string, ImmutableArray<double>)> Confounds(OpenRun run, bool? wanted) =>
        run.Motion is { } motion && (wanted ?? !run.MotionIsGiven)
            ? (wanted is null ? motion.Moving(run.Timing) : [0, 1, 2, 3, 4, 5]).Select(k =>
                (ConfoundTable.Motion[k], motion.Millimetres[k])
            )
            : [];
}
