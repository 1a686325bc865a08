using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Bids;

/// <summary>A raw BIDS data set with fMRIPrep's results in its derivatives. Each run is one slice through the blobs.</summary>
internal sealed class SimulatedDataset : IDisposable
{
    public const string Space = "space-MNI152NLin2009cAsym_res-2";

    private const int SliceIndex = 5;

    private readonly Scratch scratch = new();
    private ulong runs;

    public SimulatedDataset()
    {
        Write("dataset_description.json", """{"Name": "Blobs", "BIDSVersion": "1.10.0"}""");
        Write("derivatives/fmriprep/dataset_description.json", """{"Name": "fMRIPrep", "DatasetType": "derivative"}""");
        Write("task-tap_bold.json", """{"RepetitionTime": 2, "TaskName": "tap"}""");
        Write(
            "task-tap_events.tsv",
            "onset\tduration\n" + string.Concat(Enumerable.Range(0, 5).Select(k => $"{20 + (40 * k)}\t20\n"))
        );
    }

    public static Mask Slice { get; } = new(Blobs.Mask.Grid with { SizeZ = 1 }, offset => InBlobs(offset) >= 0);

    public static ImmutableArray<bool> Truth { get; } =
    [.. Slice.Offsets.Select(offset => Blobs.Truth[InBlobs(offset)])];

    public string Root => scratch["it's raw"];

    public string Fmriprep => this["derivatives/fmriprep"];

    /// <summary>Its name would harm a script that did not quote it.</summary>
    public string Output => scratch["out $(touch x) 'q' 100%"];

    public string this[string name] => Path.Combine(Root, name);

    public string Write(string name, string text) => scratch.Write(this[name], text);

    /// <summary>Adds a raw run. Its header's repetition time is wrong, and the inherited sidecar's is right.</summary>
    public string AddRaw(string entities, double t = 6) =>
        Save(this[$"{InFunc(entities)}_bold.nii.gz"], t, repetitionTime: 3);

    /// <summary>Adds a run of fMRIPrep's with its mask and its confounds, which flag one dummy volume.</summary>
    public string AddPreprocessed(string entities, string space = Space, double t = 6)
    {
        var stem = Path.Combine(Fmriprep, InFunc(entities));
        var rows = Enumerable
            .Range(0, 100)
            .Select(k => $"{k * k % 7}\t{k * k % 11}\t{(k == 0 ? "n/a\t1" : "0.1\t0")}\n");
        Write(
            $"{stem}_desc-confounds_timeseries.tsv",
            "trans_x\tcsf\tframewise_displacement\tnon_steady_state_outlier00\n" + string.Concat(rows)
        );
        NiftiWriter.WriteLabels($"{stem}_{space}_desc-brain_mask.nii.gz", new(Slice.Grid), Slice, voxel => voxel >= 10);
        return Save($"{stem}_{space}_desc-preproc_bold.nii.gz", t, repetitionTime: 2);
    }

    public ToolRun Run(string level, params string[] options) =>
        ToolRun.Of(["bids", Root, Output, level, "--quiet", "--no-components", .. options]);

    public ResultFiles Result(string folder) => new(Path.Combine(Output, folder));

    public void Dispose() => scratch.Dispose();

    private static int InBlobs(int offset) => Blobs.Mask.Find(Blobs.Mask.Grid.VoxelAt(offset) with { Z = SliceIndex });

    private static string InFunc(string entities) =>
        Path.Combine([.. entities.Split('_').Where(entity => entity[..4] is "sub-" or "ses-"), "func", entities]);

    private string Save(string path, double t, double repetitionTime)
    {
        var series = Blobs
            .Create(t, ++runs)
            .Study.Runs[0]
            .Series.Select([.. Slice.Offsets.Select(InBlobs)], Execution.Sequential);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        NiftiWriter.Write(path, VolumeSequence.Of(path, new(Slice.Grid), Slice, series), repetitionTime);
        return path;
    }
}
