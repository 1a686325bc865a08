using System.IO.Compression;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace FmriSvm.Tests.Releases;

/// <summary>Nothing that a release offered goes away: no public member, command, option, file, column or summary key.</summary>
public class ReleasedInterfaceTests
{
    private static readonly string[] MethodsOwn = [".measures.", ".parameters.method.", ".solvers[]"];

    public static TheoryData<string> Releases => ["v1"];

    /// <summary>The build holds the code to the PublicAPI files, and this holds those files to the release.</summary>
    [Theory]
    [MemberData(nameof(Releases))]
    public void EveryPublicMemberRemains(string release)
    {
        using var list = new StreamReader(
            new GZipStream(File.OpenRead(Release.Recorded(release, "api.txt.gz")), CompressionMode.Decompress)
        );
        var released = list.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        string[] current =
        [
            .. Directory
                .GetDirectories(Path.Combine(Places.Repository, "src"))
                .SelectMany(project => Directory.GetFiles(project, "PublicAPI.*.txt"))
                .SelectMany(File.ReadLines),
        ];
        Assert.Empty(released.Except(current));
        Assert.DoesNotContain(current, line => line.StartsWith("*REMOVED*", StringComparison.Ordinal));

        // A new abstract member would break the classes that users have derived from a released one.
        var types = released.Where(line => Regex.IsMatch(line, @"^[\w.]+$")).ToHashSet();
        Assert.DoesNotContain(current.Except(released), line =>
            types.Contains(Regex.Match(line, @"^abstract ([\w.]+?)\.\w+(\(|\.get)").Groups[1].Value)
        );
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public void EveryCommandKeepsItsOptionsAndTheirChoices(string release)
    {
        foreach (var options in Release.Lines(release, "options.txt").GroupBy(words => words[0]))
        {
            var help = ToolRun.Of(options.Key, "--help").Succeeds().Out.Split('\n');
            foreach (var words in options)
            {
                static string[] Parts(string usage) => usage.Split([' ', ',', '<', '>', '|']);
                var name = words[1].TrimEnd(',');
                var usage = help.Select(line => line.Trim().Split("  ")[0])
                    .FirstOrDefault(line => Parts(line).Contains(name), "");

                // Words in capitals only stand for a value. Option names and choices are in lower case.
                var needed = words.Skip(1).SelectMany(Parts).Where(part => part.Any(char.IsLower));
                Assert.True(!needed.Except(Parts(usage)).Any(), $"'{string.Join(' ', words)}' is now '{usage}'.");
            }
        }
    }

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
        foreach (var words in commands.Where(words => words[0] is "map" or "bids" && !words.Contains("--method")))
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
