using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Bids;

/// <summary>
/// The derivative data set that we write. Result folders lie in maps/ and group/, which BIDS is told to ignore, and the main
/// images are copied into sub-*/ under BIDS names. Many processes may write here at once: each file is replaced whole.
/// </summary>
/// <param name="root">Its folder.</param>
/// <param name="source">The data set that it is derived from.</param>
internal sealed class Derivatives(string root, BidsDataset source)
{
    private const string Generator = "fmrisvm";

    // The folder of replaced results, and XCP-D's names, which BIDS has not adopted.
    private static readonly string[] LaterIgnored =
    [
        $"/{StoredResult.Earlier}",
        "*_relmat.*",
        "*_timeseries.*",
        "*_stat-coverage_*",
        "*_boldmap.*",
        "*_design.tsv",
        "*_dseg.tsv",
    ];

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

    private readonly string[] privatePaths =
    [
        .. source
            .Folders.Append(root)
            .Select(path => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)))
            .Where(path => Path.GetFileName(path) != "")
            .OrderBy(path => path.Length),
    ];

    public string Index => Path.Combine(root, IndexPage.Name);

    public string Logs => Path.Combine(root, "logs");

    /// <summary>Makes the data set, or opens one that we made before. Any other is refused.</summary>
    public static Derivatives Open(string folder, BidsDataset source)
    {
        // The description is written before any other file and checked after them, so that two processes can create the data
        // set at once.
        string[] ours = [.. Notices.Select(notice => notice.Name), IndexPage.Name, "maps", "group"];
        var clash = File.Exists(folder)
            ? folder
            : ours.Select(name => Path.Combine(folder, name)).FirstOrDefault(Path.Exists);
        var description = Path.Combine(folder, DatasetDescription.Name);
        if (!File.Exists(description))
        {
            if (clash is not null)
            {
                throw Fault.In(clash, "This is in the way of the results. Choose a new folder.");
            }

            Directory.CreateDirectory(folder);
            JsonFile.Write(description, DatasetDescription.OfDerivative("fmrisvm maps", Generator, Summary.Version));
        }
        else if (DatasetDescription.Generator(JsonFile.Read(description)) != Generator)
        {
            throw Fault.In(
                folder,
                "This is a data set that fmrisvm did not write. Choose a new folder, such as derivatives/fmrisvm."
            );
        }

        var output = new Derivatives(folder, source);
        IndexPage.RequireOurs(output.Index);
        Directory.CreateDirectory(output.Logs);
        foreach (var (name, text) in Notices.Where(notice => !File.Exists(Path.Combine(folder, notice.Name))))
        {
            OutputFile.WriteText(Path.Combine(folder, name), writer => writer.WriteLine(text));
        }

        // The list of an earlier release lacks what that did not write.
        var ignored = Path.Combine(folder, ".bidsignore");
        if (File.ReadAllLines(ignored) is var lines && LaterIgnored.Except(lines).Any())
        {
            OutputFile.WriteText(ignored, writer =>
                writer.WriteLine(string.Join('\n', lines.Concat(LaterIgnored.Except(lines))))
            );
        }

        return output;
    }

    /// <summary>Where a result folder lies, from the top of the data set.</summary>
    public static string Link(BidsOutcome outcome) =>
        $"{(outcome.Entities["sub"] is null ? "group" : "maps")}/{outcome.Name}";

    public string FolderOf(BidsOutcome outcome) => Path.Combine(root, Link(outcome));

    public StoredResult ResultOf(BidsOutcome outcome) => new(root, Link(outcome));

    /// <summary>Keeps a copy of an outcome's result unless this recipe made it, and returns the copy's link.</summary>
    public string? KeepUnlessMadeBy(Recipe recipe, BidsOutcome earlier) =>
        recipe.Text == earlier.Recipe.Text ? null : ResultOf(earlier).Keep();

    /// <summary>The results that were replaced, by name.</summary>
    public IEnumerable<StoredResult> EarlierResults() =>
        new DirectoryInfo(Path.Combine(root, StoredResult.Earlier)) is { Exists: true } folder
            ? folder
                .GetDirectories("*", new EnumerationOptions())
                .Select(kept => new StoredResult(root, $"{StoredResult.Earlier}/{kept.Name}"))
                .OrderBy(kept => kept.Link, StringComparer.Ordinal)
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
    public BidsOutcome Recall(string name) =>
        BidsLog.Read(LogOf(name)) is { } outcome && outcome.Name == name ? outcome : new(name);

    /// <summary>Logs an outcome. The logs and the index are shared with the maps, so they name folders without their places.</summary>
    public BidsOutcome Record(BidsOutcome outcome)
    {
        string Shared(string text) =>
            privatePaths.Aggregate(text, (own, path) =>
                own.Replace(path, Path.GetFileName(path), StringComparison.Ordinal)
            );
        var shared = outcome with
        {
            Message = Shared(outcome.Message),
            Warnings = [.. outcome.Warnings.Select(Shared)],
        };
        JsonFile.Write(LogOf(outcome.Name), BidsLog.Write(shared));
        return outcome;
    }

    public void Forget(string name) => File.Delete(LogOf(name));

    /// <summary>Whether a map and its copies are all there, and its inputs are unchanged.</summary>
    public bool IsCurrent(BidsOutcome outcome) =>
        outcome.Exported.All(name => File.Exists(Path.Combine(FuncOf(outcome), name))) && ResultOf(outcome).IsCurrent;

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
