using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Simulation;

/// <summary>Writes one of the <see cref="Phantoms"/> as a scan: `fmrisvm simulate`.</summary>
public sealed record SimulateJob(string Name)
{
    /// <summary>Seeds the regions and the noise.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Writes bold.nii.gz, mask.nii.gz, truth.nii.gz and the design, and returns the files as a study.</summary>
    public StudyFiles Run(string outputFolder, Execution execution)
    {
        execution.Begin("Simulating");
        var (study, truth) = Phantoms.Create(Name, RandomSeed, execution);
        var (mask, run, space) = (study.Mask, study.Runs[0], new ImageSpace(study.Mask.Grid));
        using var folder = ResultFolder.Open(outputFolder, "simulate");
        execution.Begin("Writing the scan");
        NiftiWriter.Write(
            folder["bold.nii.gz"],
            VolumeSequence.Of(Name, space, mask, run.Series),
            run.Timing.RepetitionTime
        );
        NiftiWriter.WriteLabels(folder["mask.nii.gz"], space, mask, _ => true);
        NiftiWriter.WriteLabels(folder["truth.nii.gz"], space, mask, voxel => truth[voxel]);
        if (study.Paradigm is SeedParadigm rest)
        {
            NiftiWriter.WriteLabels(folder["seed.nii.gz"], space, mask, rest.Seed.Contains);
        }
        else
        {
            EventTable.Write(folder["events.tsv"], run.Events);
        }

        if (!run.Regressor.IsEmpty)
        {
            TableWriter.Write(
                folder["regressor.tsv"],
                ["response"],
                run.Regressor.Select(value => new object[] { value })
            );
        }

        execution.Cancellation.ThrowIfCancellationRequested();
        var kept = folder.Commit(
            new()
            {
                ["version"] = Summary.Version,
                ["voxels"] = mask.Count,
                ["activeVoxels"] = truth.Count(active => active),
                ["tr"] = run.Timing.RepetitionTime,
                ["parameters"] = Summary.Describe(this),
            },
            []
        );
        kept.ToList().ForEach(execution.Begin);

        string Written(string name) => Path.Combine(outputFolder, name);
        var files = new RunFiles(Written("bold.nii.gz"));
        return new([
            study.Paradigm is SeedParadigm ? files
            : run.Regressor.IsEmpty ? files with { Events = Written("events.tsv") }
            : files with { Regressor = Written("regressor.tsv") },
        ])
        {
            Mask = Written("mask.nii.gz"),
            Seed = study.Paradigm is SeedParadigm ? new SeedMask(Written("seed.nii.gz")) : null,
        };
    }
}
