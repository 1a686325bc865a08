using System.Text.Json.Nodes;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Simulation;

/// <summary>
/// Simulates the raw scan of someone who taps the fingers of the right hand and cannot quite lie still, and then realigns
/// and maps it like any other: `fmrisvm demo`.
/// </summary>
internal sealed record DemoJob
{
    private const int Volumes = 120;
    private const double Millimetres = 3.5;

    /// <summary>Seeds the head, its motion and the noise.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Writes the map and its report into the folder, and the scan into scan/ inside it.</summary>
    public MapResult Run(string outputFolder, Execution execution)
    {
        // A folder that the map could not go into is refused before the scan is written there.
        ResultFolder.Open(outputFolder, "map").Dispose();
        var scan = Path.Combine(outputFolder, "scan");
        Simulate(scan, execution);
        var files = new StudyFiles([
            new(Path.Combine(scan, "bold.nii.gz")) { Events = Path.Combine(scan, "events.tsv") },
        ]);
        try
        {
            return new MapJob(files).Run(outputFolder, execution);
        }
        catch (OperationCanceledException stop)
        {
            throw new InterruptedException($"The scan in {scan} is new. Any earlier map is as it was.", stop);
        }
    }

    private void Simulate(string path, Execution execution)
    {
        using var folder = ResultFolder.Open(path, "demo");
        execution.Begin("Simulating a scan");
        var phantom = new GroupPhantom(
            new(48, 58, 46),
            new(Millimetres, Millimetres, Millimetres),
            Volumes,
            RandomSeed
        );
        var volumes = phantom.Scan(subject: 0, GroupActivity.Task, run: 0).Volumes;
        NiftiWriter.WriteInt16(
            folder["bold.nii.gz"],
            new("demo", new(phantom.Grid), Volumes, volumes),
            GroupPhantom.Timing.RepetitionTime
        );
        EventTable.Write(folder["events.tsv"], phantom.Events);
        JsonObject parameters = new() { ["randomSeed"] = RandomSeed };
        folder
            .Commit(new() { ["version"] = Summary.Version, ["parameters"] = parameters }, [])
            .ToList()
            .ForEach(execution.Begin);
    }
}
