using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.Bids;

/// <summary>A BOLD image of a data set.</summary>
internal sealed record BidsRun(string Path, BidsName Name)
{
    public string Subject => Name["sub"] ?? "";

    public string Task => Name["task"] ?? "";

    /// <summary>Whether it is GIFTI or CIFTI. fMRIPrep gives such runs no desc-preproc, and no mask.</summary>
    public bool IsSurface => Name.Extension is ".func.gii" or ".dtseries.nii";
}

/// <summary>The runs of a data set, found by their names, and the files that belong to each.</summary>
internal sealed class BidsDataset
{
    private const string UsualTemplate = "MNI152NLin2009cAsym";

    private readonly HashSet<string> visits;

    // Where the images are, and the data sets that may hold their events.
    private readonly string root;
    private readonly string[] eventRoots;

    /// <summary>The data set of the runs that were found in the folder of the images, and in that of the raw data if it is another.</summary>
    private BidsDataset(
        BidsSelection selection,
        string root,
        BidsRun[] own,
        BidsRun[] raw,
        IEnumerable<string> findings
    )
    {
        (Selection, this.root, Findings) = (selection, root, [.. findings.Distinct()]);
        IsPreprocessed =
            own.Any(run => run.Name["desc"] == "preproc") || (own is not [] && own.All(run => run.IsSurface));

        // Single-echo images are skipped: they are the inputs of the combined run, not separate runs.
        var images = Array.FindAll(own, run =>
            run.IsSurface
                ? IsPreprocessed && run.Name["desc"] is null or "preproc"
                : run.Name["desc"] == (IsPreprocessed ? "preproc" : null)
        );
        var combined = images.Where(run => run.Name["echo"] is null).Select(run => Source(run.Name)).ToHashSet();
        Images = [.. images.Where(run => run.Name["echo"] is null || !combined.Contains(Source(run.Name)))];
        Runs = [.. Images, .. raw];
        eventRoots =
            selection.Fmriprep is not null ? [Path.TrimEndingDirectorySeparator(selection.Dataset), root]
            : IsPreprocessed ? [root, Path.Combine(root, "sourcedata", "raw"), .. Enclosing(root)]
            : [root];
        visits = [.. Runs.Select(run => Visit(run.Name))];
    }

    /// <summary>The part of it that is to be analysed.</summary>
    public BidsSelection Selection { get; }

    public bool IsPreprocessed { get; }

    /// <summary>Every run that is known, whether or not fMRIPrep finished it.</summary>
    public ImmutableArray<BidsRun> Runs { get; }

    /// <summary>The runs that can be analysed, in every space.</summary>
    public ImmutableArray<BidsRun> Images { get; }

    /// <summary>The files that were left out for their names.</summary>
    public ImmutableArray<string> Findings { get; }

    /// <summary>The folders that the data come from.</summary>
    public IEnumerable<string> Folders => eventRoots;

    /// <summary>Finds the runs. Refuses a selection that names what is not there.</summary>
    public static BidsDataset Open(BidsSelection selection)
    {
        var (root, findings) = (Root(selection.Fmriprep ?? selection.Dataset), new List<string>());
        var own = RunsIn(root, findings);
        var raw = selection.Fmriprep is null ? [] : RunsIn(Root(selection.Dataset), findings);
        var dataset = new BidsDataset(selection, root, own, raw, findings);
        dataset.RequireChosen();
        return dataset;
    }

    /// <summary>A name's subject, session and task.</summary>
    public static string Visit(BidsName name) =>
        (name with { Entities = [.. name.Entities.Where(entity => entity.Key is "sub" or "ses" or "task")] }).Stem;

    /// <summary>The acquisition that an image comes from, whatever its space and however its indices are spelt.</summary>
    public static string Source(BidsName name) =>
        name.Without("space", "cohort", "res", "den", "hemi", "echo", "part", "desc").Canonical().Stem;

    /// <summary>
    /// Whether the data set still has this subject, session and task. Earlier maps of removed ones are ignored.
    /// </summary>
    public bool Has(BidsName name) => visits.Contains(Visit(name));

    /// <summary>The one space to analyse. The whole data set decides, so that every subject's job chooses alike.</summary>
    public string? ChooseSpace()
    {
        string[] Spaces(IEnumerable<BidsRun> runs) =>
            [.. runs.Select(run => BidsSpace.Of(run.Name)).Distinct().Order(StringComparer.Ordinal)];
        var allowed = Array.FindAll(Spaces(Images), space => Selection.IncludesSpace(space));
        string[] ofKind =
        [
            .. allowed.Intersect(Spaces(Images.Where(run => run.IsSurface == Selection.PrefersSurfaces))),
        ];
        allowed = ofKind is [] ? allowed : ofKind;
        Func<string, bool>[] preferences =
        [
            space => Selection.IncludesSpace(space, exactly: true),
            _ => true,
            BidsSpace.IsTemplate,
            space => space.Split(':')[0] == UsualTemplate,
        ];
        var found = preferences.Select(prefers => allowed.Where(prefers).ToArray());
        return !IsPreprocessed
            ? null
            : found.FirstOrDefault(spaces => spaces.Length == 1)?[0]
                ?? throw Fault.In(root, $"Choose one of its spaces with --space: {string.Join(", ", Spaces(Images))}.");
    }

    /// <summary>The nearest events that apply to a run; null if none do.</summary>
    public string? Events(BidsRun run) =>
        eventRoots
            .SelectMany(folder =>
                Inheritance.Applicable(Path.Combine(folder, Path.GetRelativePath(root, run.Path)), "events", ".tsv")
            )
            .FirstOrDefault();

    /// <summary>
    /// The T1w image for a run, in the run's space: its session's, else the subject's, else another session's. Null unless
    /// the selection asks for anatomy.
    /// </summary>
    public string? Anatomy(BidsRun run)
    {
        if (!Selection.Anatomy)
        {
            return null;
        }

        var space = run.Name["space"] is "T1w" or "anat" ? null : run.Name["space"];
        var images =
            from path in AnatomicalFiles(run, "*_T1w.nii*")
            let name = BidsName.Parse(path)
            where name is { Extension: ".nii" or ".nii.gz" } && name["space"] == space && name["part"] is null or "mag"
            orderby name["ses"] != run.Name["ses"], name["ses"] is not null, name["desc"]
                != (IsPreprocessed ? "preproc" : null)
            select path;
        return images.FirstOrDefault()
            ?? throw Fault.In(FolderOf(run), "--anatomy needs a T1w image in anat/, and this subject has none.");
    }

    /// <summary>The participants table, which fMRIPrep leaves with the raw data; null if there is none.</summary>
    public string? Participants() =>
        eventRoots.Select(folder => Path.Combine(folder, "participants.tsv")).FirstOrDefault(File.Exists);

    /// <summary>fMRIPrep's midthickness meshes of a run's subject, in the run's space: one for each hemisphere, or none.</summary>
    public ImmutableArray<string> Meshes(BidsRun run) =>
        [
            .. from path in AnatomicalFiles(run, "*_midthickness.surf.gii")
            let name = BidsName.Parse(path)
            where name is not null && (name["space"] ?? "fsnative") == run.Name["space"]
            orderby name["ses"] != run.Name["ses"], name["desc"] is not null
            group path by name["hemi"] into hemisphere
            select hemisphere.First(),
        ];

    private static string Root(string folder) =>
        File.Exists(Path.Combine(folder, DatasetDescription.Name))
            ? Path.TrimEndingDirectorySeparator(folder)
            : throw Fault.In(
                folder,
                Directory.Exists(folder)
                    ? $"There is no {DatasetDescription.Name}, so this is not the top of a BIDS data set."
                    : "There is no such folder."
            );

    /// <summary>The raw data set in whose derivatives/ a folder lies, if it does.</summary>
    private static string[] Enclosing(string folder) =>
        new DirectoryInfo(folder).Parent?.Name == "derivatives" ? [Path.Combine(folder, "..", "..")] : [];

    private static BidsRun[] RunsIn(string folder, List<string> findings)
    {
        var options = new EnumerationOptions();
        var paths =
            from subject in Directory.GetDirectories(folder, "sub-*", options)
            from session in Directory.GetDirectories(subject, "ses-*", options).Prepend(subject)
            from func in Directory.GetDirectories(session, "func", options)
            from pattern in (string[])["*_bold.nii*", "*_bold.func.gii", "*_bold.dtseries.nii"]
            from path in Directory.GetFiles(func, pattern, options)
            select (Path: path, Subject: Path.GetFileName(subject));
        List<BidsRun> runs = [];
        foreach (var (path, subject) in paths.OrderBy(found => found.Path, StringComparer.Ordinal))
        {
            if (
                BidsName.Parse(path) is not { Extension: ".nii" or ".nii.gz" or ".func.gii" or ".dtseries.nii" } name
                || name["task"] is null
                || $"sub-{name["sub"]}" != subject
            )
            {
                findings.Add(
                    $"{path} is left out: a run's name needs its folder's sub-LABEL, a task-LABEL, and labels of letters and digits."
                );
            }
            else if (name["part"] is null or "mag" && name["rec"] != "phase")
            {
                runs.Add(new(path, name));
            }
        }

        return [.. runs];
    }

    private string FolderOf(BidsRun run) => Path.Combine(root, $"sub-{run.Subject}");

    private IEnumerable<string> AnatomicalFiles(BidsRun run, string pattern) =>
        from session in Directory
            .GetDirectories(FolderOf(run), "ses-*")
            .Order(StringComparer.Ordinal)
            .Prepend(FolderOf(run))
        from anat in Directory.GetDirectories(session, "anat")
        from path in Directory.GetFiles(anat, pattern).Order(StringComparer.Ordinal)
        select path;

    private void RequireChosen()
    {
        if (!IsPreprocessed && (Selection.Fmriprep ?? Selection.Space) is not null)
        {
            throw Fault.In(
                root,
                "--fmriprep and --space need fMRIPrep's results, and there is no *_desc-preproc_bold.nii.gz here."
            );
        }

        if (Runs.IsEmpty)
        {
            throw Fault.In(
                root,
                $"There is no run such as sub-01/func/sub-01_task-NAME_bold.nii.gz. {string.Join(' ', Findings.Take(1))}"
            );
        }

        if (Selection.Echo is not null && Images.All(run => run.Name["echo"] is null))
        {
            throw Fault.In(
                root,
                "--echo needs runs with several echoes that are not yet combined, and there are none."
            );
        }

        foreach (var (key, labels) in Selection.Labels)
        {
            string[] known = [.. Runs.Select(run => run.Name[key]).OfType<string>().Distinct()];
            if (labels.Except(known).FirstOrDefault() is { } unknown)
            {
                throw Fault.In(
                    Selection.Dataset,
                    $"No run has {Fault.Quote($"{key}-{unknown}")}. Of such labels there are: {Prose.Some(known, 30)}."
                );
            }
        }
    }
}
