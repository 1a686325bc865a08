using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Releases;

/// <summary>A copy of what tests/releases/make.sh recorded of a release: its inputs, and all that it wrote from them.</summary>
internal sealed class Release : IDisposable
{
    // A voxel of the patch in which A responds by 3% and B by 1%.
    private const int InPatch = (3 * 8) + 2;

    private readonly Scratch scratch = new();

    public Release(string name)
    {
        // Summaries are copied last, as they were written. A file that is newer than its summary counts as edited.
        var source = Recorded(name);
        var files = Directory.GetFiles(source, "*", SearchOption.AllDirectories);
        foreach (var file in files.OrderBy(file => (Path.GetFileName(file) == "summary.json", -file.Length)))
        {
            scratch.Write(Path.GetRelativePath(source, file), File.ReadAllBytes(file));
        }
    }

    public string Folder => scratch.Folder;

    /// <summary>The options that name the events and the mask of every run.</summary>
    public string[] Design =>
        ["--events", this["inputs/study/task-a_events.tsv"], "--mask", this["inputs/mask.nii.gz"]];

    public string this[string name] => scratch[name];

    public static string Recorded(string name) => Path.Combine(Places.Repository, "tests", "releases", name);

    /// <summary>The value of a result's image in the patch that responds.</summary>
    public static double Value(string folder, string image) =>
        ImageFile.Open(Path.Combine(folder, $"{image}.nii.gz")).ReadVolume()[InPatch];

    public string Bold(int subject) => this[$"inputs/study/sub-{subject}/func/sub-{subject}_task-a_bold.nii.gz"];

    public void Dispose() => scratch.Dispose();
}
