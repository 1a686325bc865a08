using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Studies;

/// <summary>Decides how many volumes at the start of a run are left out.</summary>
internal static class DummyVolumes
{
    /// <summary>The number that the user gave; else the number that the confounds flag; else those that are not in a steady state.</summary>
    public static int Of(VolumeSequence run, StudyFiles study, ConfoundTable? confounds, Provenance provenance)
    {
        var (given, flagged) = (study.DummyVolumes, confounds?.DummyVolumes ?? 0);
        if ((given ?? flagged) >= run.Count)
        {
            throw Fault.In(
                run.Name,
                Invariant($"It has {run.Count} volumes, so {given ?? flagged} dummy volumes leave none.")
            );
        }

        if (given is null && flagged > 0)
        {
            provenance.Note(
                Invariant(
                    $"{confounds?.Table.Path}: The first {flagged} volumes are flagged as not in a steady state, and are left out."
                )
            );
            return flagged;
        }

        var unsteady = BadVolumes.AtStart([
            .. run.Take(BadVolumes.Window).Volumes.Select(volume => BadVolumes.Level(volume.Span)),
        ]);
        if (unsteady <= (given ?? 0))
        {
            return given ?? 0;
        }

        // Dropping volumes would cut into the first trial.
        var drops = given is null && study.TrialVolumes is null;
        var finding =
            $"{run.Name}: The first {Prose.Count(unsteady, "volume")} ({Prose.List(Enumerable.Range(0, unsteady))}, counted from 0) {(unsteady == 1 ? "is" : "are")} much brighter or darker than the rest, so not in a steady state.";
        provenance.Note([
            drops
                ? $"{finding} They are left out as dummy volumes, and onsets keep their origin. --dummy-volumes 0 keeps them."
                : Invariant($"{finding} Consider --dummy-volumes {unsteady}."),
        ]);
        return drops ? unsteady : given ?? 0;
    }
}
