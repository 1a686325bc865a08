namespace FmriSvm.Tests.Releases;

/// <summary>A copy of what tests/releases/make.sh recorded of a release: its inputs, and all that it wrote from them.</summary>
internal sealed class Release : IDisposable
{
    private readonly Scratch scratch = new();

    public Release(string name, string part = "")
    {
        var source = Recorded(name, "");
        foreach (var file in Directory.GetFiles(Recorded(name, part), "*", SearchOption.AllDirectories))
        {
            scratch.Write(Path.GetRelativePath(source, file), File.ReadAllBytes(file));
        }
    }

    public string Folder => scratch.Folder;

    public string this[string name] => scratch[name];

    public static string Recorded(string name, string file) =>
        Path.Combine(Places.Repository, "tests", "releases", name, file);

    public static IEnumerable<string[]> Lines(string name, string file) =>
        File.ReadLines(Recorded(name, file)).Where(line => line[0] != '#').Select(line => line.Split(' '));

    public void Dispose() => scratch.Dispose();
}
