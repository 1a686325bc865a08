using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Simulation;

/// <summary>A simulated group, which is written as fMRIPrep would leave it, with a template and an atlas: `fmrisvm simulate study`.</summary>
/// <param name="Title">The data set's name.</param>
/// <param name="Task">The label of its runs.</param>
/// <param name="Subjects">Their number. Every second one is a patient.</param>
/// <param name="Mask">Their brain.</param>
/// <param name="Scan">Makes a subject's run.</param>
/// <param name="RegionAt">The atlas's index at a place.</param>
/// <param name="Regions">The atlas's table, with its header as the first row.</param>
internal sealed record SimulatedStudy(
    string Title,
    string Task,
    int Subjects,
    Mask Mask,
    Func<int, Execution, Run> Scan,
    Func<Position, int> RegionAt,
    object[][] Regions
)
{
    /// <summary>The name of the <see cref="HandStudy"/> among the phantoms.</summary>
    public const string Name = "study";

    /// <summary>That of the <see cref="RestStudy"/>.</summary>
    public const string AtRest = "rest-study";

    private const int TemplateCode = 5;

    /// <summary>The study of a name; null if it names none.</summary>
    public static SimulatedStudy? Named(string name, ulong seed) =>
        name switch
        {
            Name when new HandStudy(seed) is var study => new(
                "Simulated finger tapping",
                "tapping",
                HandStudy.Subjects,
                study.Mask,
                study.Scan,
                HandStudy.RegionAt,
                [
                    ["index", "name"],
                    .. HandStudy.Regions.Select(object[] (region, k) => [k + 1, region]),
                ]
            ),
            AtRest when new RestStudy(seed) is var study => new(
                "Simulated rest",
                "rest",
                RestStudy.Subjects,
                study.Mask,
                study.Scan,
                RestStudy.RegionAt,
                [
                    ["index", "name", "network"],
                    .. RestStudy.Parcels.Select(object[] (parcel, k) => [k + 1, parcel.Name, parcel.Network]),
                ]
            ),
            _ => null,
        };

    public void Write(ResultFolder folder, Execution execution)
    {
        var space = new ImageSpace(Mask.Grid, TemplateCode);
        JsonFile.Write(
            folder[DatasetDescription.Name],
            DatasetDescription.OfDerivative(Title, "fmrisvm simulate", Summary.Version)
        );
        JsonFile.Write(
            folder[$"task-{Task}_bold.json"],
            new() { ["TaskName"] = Task, ["RepetitionTime"] = HandStudy.Timing.RepetitionTime }
        );
        string[] subjects = [.. Enumerable.Range(1, Subjects).Select(number => Invariant($"sub-{number:00}"))];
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
                Scan(s, Execution.Sequential),
                folder.Part(Path.Combine(subjects[s], "func"))[$"{subjects[s]}_task-{Task}"]
            );
            NiftiWriter.WriteInt16(
                $"{stem}_space-Simulated_desc-preproc_bold.nii.gz",
                VolumeSequence.Of(stem, space, Mask, run.Series),
                run.Timing.RepetitionTime
            );
            NiftiWriter.WriteLabels($"{stem}_space-Simulated_desc-brain_mask.nii.gz", space, Mask, _ => true);
            if (!run.Events.IsEmpty)
            {
                EventTable.Write($"{stem}_events.tsv", run.Events);
            }

            TableWriter.Write(
                $"{stem}_desc-confounds_timeseries.tsv",
                ConfoundTable.Motion.Concat(["white_matter", "csf"]).Take(run.Confounds.Length),
                Enumerable.Range(0, run.Series.Length).Select(t => run.Confounds.Select(object? (values) => values[t]))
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
            VolumeSequence.Of("atlas", fine, brain.Unmask<float>(voxel => RegionAt(brain.PositionOf(voxel)))),
            0
        );
        TableWriter.Write(folder["atlas.tsv"], Regions[0].Cast<string>(), Regions[1..]);
    }
}
