using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Simulation;

/// <summary>Writes one of the <see cref="Phantoms"/> as a scan, or a <see cref="SimulatedStudy"/>: `fmrisvm simulate`.</summary>
internal sealed record SimulateJob(string Name)
{
    /// <summary>Seeds the regions and the noise.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Writes the files, and returns the options with which `map` finds a phantom's design; null for a study.</summary>
    public string? Run(string outputFolder, Execution execution)
    {
        execution.Begin("Simulating");
        var study = SimulatedStudy.Named(Name, RandomSeed);
        var phantom = study is null ? Phantoms.Create(Name, RandomSeed, execution) : null;
        using var folder = ResultFolder.Open(outputFolder, "simulate");
        JsonObject parameters = new() { ["name"] = Name, ["randomSeed"] = RandomSeed };
        JsonObject summary = new() { ["version"] = Summary.Version, ["parameters"] = parameters };
        study?.Write(folder, execution);
        var design = phantom is null ? null : Write(phantom, folder, summary, execution);
        execution.Cancellation.ThrowIfCancellationRequested();
        folder.Commit(summary, []).ToList().ForEach(execution.Begin);
        return design;
    }

    private string Write(Phantom phantom, ResultFolder folder, JsonObject summary, Execution execution)
    {
        execution.Begin("Writing the scan");
        var (study, truth) = phantom;
        var (mask, run, space) = (study.Mask, study.Runs[0], new ImageSpace(study.Mask.Grid));
        var tr = run.Timing.RepetitionTime;
        (summary["voxels"], summary["activeVoxels"], summary["tr"]) = (mask.Count, truth.Count(active => active), tr);
        NiftiWriter.Write(folder["bold.nii.gz"], VolumeSequence.Of(Name, space, mask, run.Series), tr);
        NiftiWriter.WriteLabels(folder["mask.nii.gz"], space, mask, _ => true);
        NiftiWriter.WriteLabels(folder["truth.nii.gz"], space, mask, voxel => truth[voxel]);
        if (study.Paradigm is SeedParadigm rest)
        {
            NiftiWriter.WriteLabels(folder["seed.nii.gz"], space, mask, rest.Seed.Contains);
            return "--seed-mask seed.nii.gz";
        }

        EventTable.Write(folder["events.tsv"], run.Events);
        if (run.Regressor.IsEmpty)
        {
            return "--events events.tsv";
        }

        TableWriter.Write(folder["regressor.tsv"], ["response"], run.Regressor.Select(value => new object[] { value }));
        return "--regressor regressor.tsv";
    }
}
