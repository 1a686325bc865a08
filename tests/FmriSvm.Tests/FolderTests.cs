using System.Text.RegularExpressions;

namespace FmriSvm.Tests;

/// <summary>Inside each project, folders import each other one way only.</summary>
public class FolderTests
{
    private static readonly string Source = Path.Combine(Places.Repository, "src");

    public static TheoryData<string> Projects =>
        [.. Directory.GetDirectories(Source, "FmriSvm.*").Select(Path.GetFileName)];

    [Theory]
    [MemberData(nameof(Projects))]
    public void NoFolderImportsItselfThroughOthers(string project)
    {
        var folders = Directory
            .GetDirectories(Path.Combine(Source, project))
            .Select(Path.GetFileName)
            .Except(["bin", "obj"])
            .ToArray();

        // A folder is imported by a using line, or by a name that starts with it, such as Mapping.BrainMap.
        string[] Imports(string folder)
        {
            var code = Regex.Replace(string.Concat(Files(project, folder).Select(File.ReadAllText)), "//.*", "");
            return
            [
                .. folders
                    .Except([folder])
                    .Where(other =>
                        code.Contains($"{project}.{other};", StringComparison.Ordinal)
                        || Files(project, other)
                            .Any(file => Regex.IsMatch(code, $@"\b{other}\.{Path.GetFileNameWithoutExtension(file)}\b"))
                    ),
            ];
        }

        Assert.Empty(Circled(folders.ToDictionary(folder => folder, Imports)));
    }

    [Fact]
    public void ACircleIsFound() =>
        Assert.Equal(
            ["a → b", "b → c", "c → a"],
            Circled(
                new()
                {
                    ["a"] = ["b", "d"],
                    ["b"] = ["c"],
                    ["c"] = ["a"],
                    ["d"] = [],
                    ["e"] = ["a"],
                }
            )
        );

    private static string[] Files(string project, string folder) =>
        Directory.GetFiles(Path.Combine(Source, project, folder), "*.cs", SearchOption.AllDirectories);

    /// <summary>The imports from which other imports lead back.</summary>
    private static IEnumerable<string> Circled(Dictionary<string, string[]> imports)
    {
        bool Leads(string from, string to, HashSet<string> seen) =>
            from == to || (seen.Add(from) && imports[from].Any(next => Leads(next, to, seen)));
        return imports.SelectMany(folder =>
            folder.Value.Where(other => Leads(other, folder.Key, [])).Select(other => $"{folder.Key} → {other}")
        );
    }
}
