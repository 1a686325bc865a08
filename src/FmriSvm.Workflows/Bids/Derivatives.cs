using System.Text.Json;
using System.Text.Json.Nodes;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Bids;

/// <summary>
/// The derivative data set that we write. Result folders lie in maps/ and group/, which BIDS is told to ignore, and the main
/// images are copied into sub-*/ under BIDS names. Many processes may write here at once: each file is replaced whole.
/// </summary>
internal sealed class Derivatives
{
    private const string Generator = "fmrisvm";

    private static readonly (string Name, string Text)[] Notices =
    [
        (".bidsignore", "/index.html\n/maps\n/group\n/earlier\n/logs\n*_statmap.*\n*_hemi-*\n*_den-*"),
        (
            "README",
            """
            Maps of brain activity or connectivity, made by fmrisvm. Open index.html in a browser.

            sub-*/   each subject's main images, under BIDS names
            maps/    each subject's whole result, with its report and every parameter
            group/   the group results
            earlier/ the results that a command with other options replaced
            logs/    what became of each map
            """
        ),
    ];

    private readonly string root;
    private readonly string[] privatePaths;

    /// <summary>Makes the data set, or opens one that we made before. Any other is refused.</summary>
    public Derivatives(string folder, BidsDataset source)
    {
        root = folder;
        privatePaths =
        [
            .. source
                .Folders.Append(folder)
                .Select(path => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)))
                .Where(path => Path.GetFileName(path) != "")
                .OrderBy(path => path.Length),
        ];
        var description = Path.Combine(folder, BidsDataset.Description);

        // The description is written before any other file and checked after them, so that two processes can create the data
        // set at once.
        var clash = Notices
            .Select(notice => notice.Name)
            .Concat([IndexPage.Name, "maps", "group"])
            .FirstOrDefault(name => Path.Exists(Path.Combine(folder, name)));
        if (File.Exists(description))
        {
            if (!IsOurs(JsonFile.Read(description)))
            {
                throw Fault.In(
                    folder,
                    "This is a data set that fmrisvm did not write. Choose a new folder, such as derivatives/fmrisvm."
                );
            }
        }
        else
        {
            if (clash is not null || File.Exists(folder))
            {
                throw Fault.In(
                    Path.Combine(folder, clash ?? ""),
                    "This is in the way of the results. Choose a new folder."
                );
            }

            Directory.CreateDirectory(folder);
            JsonFile.Write(
                description,
                new()
                {
                    ["Name"] = "fmrisvm maps",
                    ["BIDSVersion"] = "1.9.0",
                    ["DatasetType"] = "derivative",
                    ["GeneratedBy"] = new JsonArray(
                        new JsonObject { ["Name"] = Generator, ["Version"] = Summary.Version }
                    ),
                }
            );
        }

        if (
            File.Exists(Index)
            && !File.ReadLines(Index).Any(line => line.Contains("<footer>Made by fmrisvm", StringComparison.Ordinal))
        )
        {
            throw Fault.In(
                Index,
                "fmrisvm did not write this file, and its own index would replace it. Move it, or choose another folder."
            );
        }

        Directory.CreateDirectory(Logs);
        foreach (var (name, text) in Notices.Where(notice => !File.Exists(Path.Combine(folder, notice.Name))))
        {
            OutputFile.WriteText(Path.Combine(folder, name), writer => writer.WriteLine(text));
        }

        // Earlier releases kept no replaced results, and their list lacks that folder.
        var ignored = Path.Combine(folder, ".bidsignore");
        if (File.ReadAllLines(ignored) is var lines && !lines.Contains($"/{StoredResult.Earlier}"))
        {
            OutputFile.WriteText(ignored, writer =>
                writer.WriteLine(string.Join('\n', [.. lines, $"/{StoredResult.Earlier}"]))
            );
        }
    }

    public string Index => Path.Combine(root, IndexPage.Name);

    public string Logs => Path.Combine(root, "logs");

    /// <summary>Where a result folder lies, from the top of the data set.</summary>
    public static string Link(BidsOutcome outcome) =>
        $"{(outcome.Entities["sub"] is null ? "group" : "maps")}/{outcome.Name}";

    public string FolderOf(BidsOutcome outcome) => Path.Combine(root, Link(outcome));

    public StoredResult ResultOf(BidsOutcome outcome) => new(root, Link(outcome));

    /// <summary>Keeps a copy of an outcome's result unless this recipe made it, and returns the copy's link.</summary>
    public string? KeepUnlessMadeBy(Recipe recipe, BidsOutcome earlier) =>
        recipe.Text == earlier.Recipe.Text ? null : ResultOf(earlier).Keep();

    /// <summary>The results that were replaced, by name.</summary>
    public StoredResult[] EarlierResults() =>
        Path.Combine(root, StoredResult.Earlier) is var folder && Directory.Exists(folder)
            ?
            [
                .. Directory
                    .GetDirectories(folder, "*", new EnumerationOptions())
                    .Order(StringComparer.Ordinal)
                    .Select(path => new StoredResult(root, $"{StoredResult.Earlier}/{Path.GetFileName(path)}")),
            ]
            : [];

    /// <summary>Whether an outcome is a finished group whose subjects have been mapped anew.</summary>
    public bool IsOutOfDate(BidsOutcome outcome) =>
        outcome.HasMap && outcome.Entities["sub"] is null && ResultOf(outcome).MapsHaveChanged;

    /// <summary>Every outcome so far, by name.</summary>
    public BidsOutcome[] Outcomes() =>
        [
            .. Directory
                .GetFiles(Logs, "*.json", new EnumerationOptions())
                .Order(StringComparer.Ordinal)
                .Select(path => Recall(Path.GetFileNameWithoutExtension(path)))
                .Where(outcome => outcome.Entities["task"] is not null),
        ];

    /// <summary>The outcome of that name. One that is missing or damaged is unfinished, so that its work is done again.</summary>
    public BidsOutcome Recall(string name)
    {
        try
        {
            return BidsLog.Read(JsonNode.Parse(File.ReadAllBytes(LogOf(name)))) is var outcome && outcome.Name == name
                ? outcome
                : new(name);
        }
        catch (Exception failure)
            when (failure is JsonException or InvalidOperationException or ArgumentException or FileNotFoundException)
        {
            return new(name);
        }
    }

    /// <summary>Logs an outcome. The logs and the index are shared with the maps, so they name folders without their places.</summary>
    public BidsOutcome Record(BidsOutcome outcome)
    {
        string Shared(string text) =>
            privatePaths.Aggregate(text, (own, path) =>
                own.Replace(path, Path.GetFileName(path), StringComparison.Ordinal)
            );
        JsonFile.Write(
            LogOf(outcome.Name),
            BidsLog.Write(
                outcome with
                {
                    Message = Shared(outcome.Message),
                    Warnings = [.. outcome.Warnings.Select(Shared)],
                }
            )
        );
        return outcome;
    }

    public void Forget(string name) => File.Delete(LogOf(name));

    /// <summary>Whether a map's files are all there, and its inputs still have the content that it was made from.</summary>
    public bool IsCurrent(BidsOutcome outcome)
    {
        var folder = FolderOf(outcome);
        try
        {
            var summary = ResultFolder.ReadSummary(folder);
            return summary["files"] is JsonArray files
                && files.All(name => File.Exists(Path.Combine(folder, $"{name}")))
                && outcome.Exported.All(name => File.Exists(Path.Combine(FuncOf(outcome), name)))
                && summary["inputs"] is JsonArray inputs
                && JsonNode.DeepEquals(
                    inputs,
                    Summary.Inputs(inputs.Select(input => (input as JsonObject)?.Text("path") ?? folder))
                );
        }
        catch (Exception failure) when (failure is InvalidInputException or IOException)
        {
            return false;
        }
    }

    private static bool IsOurs(JsonObject description) =>
        description["GeneratedBy"] is JsonArray { Count: > 0 } tools
        && (tools[0] as JsonObject)?.Text("Name") == Generator;

    private string LogOf(string name) => Path.Combine(Logs, $"{name}.json");

    /// <summary>The folder of a map's copies under BIDS names.</summary>
    public string FuncOf(BidsOutcome outcome) =>
        Path.Combine(
            root,
            $"sub-{outcome.Entities["sub"]}",
            outcome.Entities["ses"] is { } session ? $"ses-{session}" : "",
            "func"
        );
}
