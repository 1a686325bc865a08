using System.Text.Json.Nodes;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Tests.Releases;

/// <summary>The commands of the released manual still run, and write the files, columns and keys that it names.</summary>
public sealed class ReleasedManualTests : IDisposable
{
    private static readonly string[][] Sections =
    [
        .. File.ReadAllText(Release.Recorded("manual.txt"))
            .Split("\n== ")
            .Skip(1)
            .Select(section => section.Split('\n').Where(line => line is not ("" or ['#', ..])).ToArray()),
    ];

    private readonly Scratch files = new();

    public static TheoryData<string> Titles => [.. Sections.Select(lines => lines[0])];

    [Theory]
    [MemberData(nameof(Titles))]
    public void ItsCommandsWriteWhatItNames(string title)
    {
        new ManualInputs(files).WriteFor(title);
        foreach (var line in Sections.Single(lines => lines[0] == title).Skip(1))
        {
            var words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (words[0] == "fmrisvm")
            {
                Run(words[1..]);
            }
            else
            {
                Check(words[0].TrimEnd(':'), words[1..]);
            }
        }
    }

    public void Dispose() => files.Dispose();

    private void Run(string[] words)
    {
        var redirect = words is [.., ">", var target] ? files[target] : null;
        var args = words
            .TakeWhile(word => word != ">")
            .SelectMany(word => word is ['.', '/', .. var path] ? Expand(path) : [word]);
        var run = ToolRun.Of([.. args]);
        Assert.True(run.Code == 0, $"{string.Join(' ', words)} exits with {run.Code}: {run.Error}");
        if (redirect is not null)
        {
            File.WriteAllText(redirect, run.Out);
        }
    }

    /// <summary>The paths that a shell would make of a word with * or ?.</summary>
    private IEnumerable<string> Expand(string path) =>
        path.Split('/')
            .Aggregate<string, IEnumerable<string>>([files.Folder], (folders, part) =>
                folders.SelectMany(folder =>
                    part.AsSpan().ContainsAny('*', '?')
                        ? Directory.GetFileSystemEntries(folder, part)
                        : [Path.Combine(folder, part)]
                )
            )
            .Order(StringComparer.Ordinal);

    private void Check(string path, string[] names)
    {
        var isFolder = path.EndsWith('/');
        Assert.True(isFolder ? Directory.Exists(files[path]) : File.Exists(files[path]), $"{path} is not written.");
        bool Has(string name) =>
            isFolder ? File.Exists(files[path + name])
            : path.EndsWith(".json", StringComparison.Ordinal)
                ? name.Split('.').Aggregate((JsonNode)JsonFile.Read(files[path]), (node, key) => node?[key]) is not null
            : Table.Read(files[path], names[0]).Columns.Contains(name);
        Assert.True(names.All(Has), $"{path} lacks {string.Join(", ", names.Where(name => !Has(name)))}.");
    }
}
