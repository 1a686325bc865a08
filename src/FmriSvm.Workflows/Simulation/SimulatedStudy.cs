using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Simulation;

/// <summary>Writes a <see cref="HandStudy"/> as fMRIPrep would leave it, with its events, a template and an atlas: `fmrisvm simulate study`.</summary>
internal static class SimulatedStudy
{
    /// <summary>Its name among the phantoms.</summary>
    public const string Name = "study";

    private const int TemplateCode = 5;

    public static void Write(ResultFolder folder, ulong seed, Execution execution)
    {
        var study = new HandStudy(seed);
        var space = new ImageSpace(study.Mask.Grid, TemplateCode);
        JsonFile.Write(
            folder[DatasetDescription.Name],
            DatasetDescription.OfDerivative("Simulated finger tapping", "fmrisvm simulate", Summary.Version)
        );
        JsonFile.Write(
            folder["task-tapping_bold.json"],
            new() { ["TaskName"] = "tapping", ["RepetitionTime"] = HandStudy.Timing.RepetitionTime }
        );
        string[] subjects =
        [
            .. Enumerable.Range(1, HandStudy.Subjects).Select(number => Invariant($"sub-{number:00}")),
        ];
        TableWriter.Write(
            folder["participants.tsv"],
            ["participant_id", "group", "age"],
            subjects.Select(
                (subject, s) => new object[] { subject, s % 2 == 0 ? "control" : "patient", 20 + (17 * s % 41) }
            )
        );
        execution.For(subjects.Length, s =>
        {
            var (run, stem) = (
                study.Scan(s, Execution.Sequential),
                folder.Part(Path.Combine(subjects[s], "func"))[$"{subjects[s]}_task-tapping"]
            );
            NiftiWriter.WriteInt16(
                $"{stem}_space-Simulated_desc-preproc_bold.nii.gz",
                VolumeSequence.Of(stem, space, study.Mask, run.Series),
                run.Timing.RepetitionTime
            );
            NiftiWriter.WriteLabels($"{stem}_space-Simulated_desc-brain_mask.nii.gz", space, study.Mask, _ => true);
            EventTable.Write($"{stem}_events.tsv", run.Events);
            TableWriter.Write(
                $"{stem}_desc-confounds_timeseries.tsv",
                ConfoundTable.Motion,
                Enumerable.Range(0, HandStudy.Volumes).Select(t => run.Confounds.Select(object? (values) => values[t]))
            );
        });

        var template = SimulatedHead.Template(2);
        var (fine, brain) = (
            new ImageSpace(template.Grid, TemplateCode),
            new Mask(template.Grid, offset => template.Values[offset] > 100)
        );
        NiftiWriter.WriteInt16(folder["template.nii.gz"], VolumeSequence.Of("template", fine, template.Values), 0);
        NiftiWriter.WriteInt16(
            folder["atlas.nii.gz"],
            VolumeSequence.Of("atlas", fine, brain.Unmask<float>(voxel => HandStudy.RegionAt(brain.PositionOf(voxel)))),
            0
        );
        TableWriter.Write(
            folder["atlas.tsv"],
            ["index", "name"],
            HandStudy.Regions.Select((name, k) => new object[] { k + 1, name })
        );
    }
}
