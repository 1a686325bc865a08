using System.Text.Json.Nodes;

namespace FmriSvm.Tests.Releases;

/// <summary>A release's commands still write every file, column and summary key that they did.</summary>
public class ReleasedInterfaceTests
{
    private static readonly string[] MethodsOwn = [".measures.", ".parameters.method.", ".solvers[]"];

    public static TheoryData<string> Releases => ["v1"];

    [Theory]
    [MemberData(nameof(Releases))]
    public void ItsCommandsStillWriteEveryFileColumnAndKey(string release)
    {
        using var today = new Release(release, "inputs");
        void Run(string[] words) =>
            ToolRun
                .Outside(
                    new System.Diagnostics.ProcessStartInfo("dotnet", [ToolRun.Assembly, .. words])
                    {
                        WorkingDirectory = today.Folder,
                    }
                )
                .Succeeds();

        void Compare(IEnumerable<string> files, Func<string, bool> counts)
        {
            foreach (var file in files)
            {
                Assert.True(File.Exists(today[file]), $"{file} is no longer written.");
                var lost = Names(Release.Recorded(release, file)).Except(Names(today[file])).Where(counts);
                Assert.True(!lost.Any(), $"{file} has lost {string.Join(", ", lost)}.");
            }
        }

        // A task's default is now calibrated, and a method records its own parameters, measures and solvers. So the commands must
        // write everything else as they stand, and those too once they name adaptive, the default of their time.
        string[][] commands = [.. Release.Lines(release, "commands.txt")];
        string[] files = [.. File.ReadLines(Release.Recorded(release, "files.txt"))];
        Array.ForEach(commands, Run);
        Compare(files, key => !MethodsOwn.Any(own => key.StartsWith(own, StringComparison.Ordinal)));
        foreach (
            var words in commands.Where(words =>
                words[0] is "map" or "bids" && !words.Contains("--method") && !words.Contains("group")
            )
        )
        {
            Run([.. words, "--method", "adaptive"]);
        }

        Compare(files, _ => true);
    }

    /// <summary>The keys of a JSON file, or the columns of a table.</summary>
    private static IEnumerable<string> Names(string path) =>
        Path.GetExtension(path) switch
        {
            ".json" => Keys(JsonNode.Parse(File.ReadAllText(path)), ""),
            ".tsv" or ".csv" => File.ReadLines(path).First().Split('\t', ','),
            _ => [],
        };

    private static IEnumerable<string> Keys(JsonNode node, string path) =>
        node switch
        {
            JsonObject parts => parts.SelectMany(part =>
                Keys(part.Value, $"{path}.{part.Key}").Prepend($"{path}.{part.Key}")
            ),
            JsonArray items => items.SelectMany(item => Keys(item, $"{path}[]")),
            _ => [],
        };
}
