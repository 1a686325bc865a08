using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>The runs that make one map: those of one subject, session and task whose names differ only in run, direction and echo.</summary>
/// <param name="Name">What their names share.</param>
/// <param name="Runs">The runs. There are none for a subject whom fMRIPrep did not finish.</param>
internal sealed record BidsScan(BidsName Name, ImmutableArray<BidsRun> Runs)
{
    // A run that is shorter than this was stopped by the operator.
    private const int FewestVolumes = 10;

    // How the names of fMRIPrep's masks and confounds end, and the entities that the latter lack.
    private static readonly string[] Masks = ["desc-brain_mask.nii.gz", "desc-brain_mask.nii"];
    private static readonly string[] Tables = ["desc-confounds_timeseries.tsv", "desc-confounds_regressors.tsv"];
    private static readonly string[] OfSpace = ["space", "cohort", "res", "den", "hemi"];

    private const string Remedy =
        "Resting runs need --connect, --networks, --seed, --seed-mask or --model-free. For fMRIPrep's results, give the raw data set with --fmriprep.";

    /// <summary>The chosen scans that can answer the question, in order. The provenance hears of those that cannot.</summary>
    public static ImmutableArray<BidsScan> Of(UsableEvents events, Provenance provenance)
    {
        var (dataset, space) = (events.Dataset, events.Dataset.ChooseSpace());
        var chosen = dataset.Runs.Where(run => dataset.Selection.Includes(run.Name)).ToArray();
        string[] tasks = [.. chosen.Select(run => run.Task).Distinct()];
        events.RequireModelNames(tasks);
        var unfit = tasks.Zip(tasks.Select(events.AgainstTask)).Where(task => task.Second is not null).ToArray();
        chosen = Array.FindAll(chosen, run => !unfit.Any(task => task.First == run.Task));
        if (chosen is [])
        {
            throw Fault.In(
                dataset.Selection.Dataset,
                unfit switch
                {
                    [] => "No run has the chosen subject, session and task together.",
                    [(var task, UsableEvents.None), ..] => $"There are no events for task-{task}. {Remedy}",
                    [var (task, fault), ..] => $"task-{task} {fault}.",
                }
            );
        }

        provenance.Note(dataset.Findings);
        foreach (var (task, fault) in unfit)
        {
            provenance.Note($"task-{task} {fault}, and is left out.{(fault == UsableEvents.None ? $" {Remedy}" : "")}");
        }

        var scans = dataset
            .Images.Intersect(chosen)
            .Where(run => space is null || BidsSpace.Of(run.Name) == space)
            .OrderBy(run => run.Name["run"]?.PadLeft(9, '0'), StringComparer.Ordinal)
            .GroupBy(run => Shared(run.Name).ToString())
            .Select(runs => new BidsScan(Shared(runs.First().Name), [.. runs]))
            .ToArray();

        // A run that exists only in another space, or only as raw data, is still reported as missing.
        var found = scans.Select(scan => BidsDataset.Visit(scan.Name)).ToHashSet();
        var lacking = chosen.Where(run => found.Add(BidsDataset.Visit(run.Name))).Select(run => Lacking(run.Name));
        var all = scans.Concat(lacking.Select(name => new BidsScan(name, [])));
        return [.. all.OrderBy(scan => scan.Name.Stem, StringComparer.Ordinal)];
    }

    /// <summary>What to call a subject's session and task if fMRIPrep's results lack it.</summary>
    public static BidsName Lacking(BidsName name) =>
        BidsName.Parse($"{BidsDataset.Visit(name)}_desc-lacking_bold") ?? name;

    /// <summary>
    /// The template with these runs, and with the events, confounds and mask that their names lead to. Confounds that a
    /// model transforms are written into the folder of the logs.
    /// </summary>
    public StudyFiles Files(UsableEvents events, StudyFiles template, string logs, Provenance provenance)
    {
        var dataset = events.Dataset;
        if (Runs.IsEmpty)
        {
            throw new InvalidInputException(
                $"fMRIPrep's results have no run of this in the space {dataset.ChooseSpace()}."
            );
        }

        if (Runs.GroupBy(run => run.Name.Canonical().Stem).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw Fault.In(
                twice.First().Path,
                twice.DistinctBy(run => run.Name.Stem).Count() == 1
                    ? "This run is there as both .nii and .nii.gz. Remove one."
                    : $"{twice.Last().Path} has the same run number. Rename or remove one."
            );
        }

        static string Source(BidsName name) => BidsDataset.Source(name);
        provenance.Note(
            dataset
                .Runs.Where(run => Source(Shared(run.Name)) == Source(Name))
                .Select(run => Source(run.Name))
                .Except(Runs.Select(run => Source(run.Name)))
                .Select(run => $"fMRIPrep's results lack {run} in this space, so it is left out.")
        );

        RunFiles Own(BidsRun run) =>
            new(run.Path)
            {
                Mask =
                    dataset.IsPreprocessed && template is { Mask: null, Preprocessing.Template: null } && !run.IsSurface
                        ? Beside(run, Masks, "the other runs' masks serve, or one is computed", provenance)
                        : null,
                Events = events.AreNeeded
                    ? dataset.Events(run) ?? throw Fault.In(run.Path, "No events.tsv applies to this run.")
                    : null,
                Confounds = dataset.IsPreprocessed
                    ? Beside(
                        run with
                        {
                            Name = run.Name.Without(OfSpace),
                        },
                        Tables,
                        "its run has no confounds",
                        provenance
                    )
                    : null,
            };
        var usable = Usable(Echoes.OneOfEach(Runs, dataset.Selection.Echo, provenance), events, template, provenance);
        var files = events.Answerable(template, usable, provenance) with
        {
            Runs = [.. usable.Select(Own)],
            Surfaces = template.Surfaces.IsEmpty && Runs[0].IsSurface ? dataset.Meshes(Runs[0]) : template.Surfaces,
            Preprocessing = template.Preprocessing with
            {
                Anatomy = dataset.Anatomy(Runs[0]) ?? template.Preprocessing.Anatomy,
            },
        };
        files = files.Model is { } model ? ModelledStudy.WithConfounds(model, files, logs) : files;
        return !files.ConfoundColumns.IsEmpty && files.Runs.FirstOrDefault(run => run.Confounds is null) is { } bare
            ? throw Fault.In(
                bare.Bold,
                $"{(files.Model is null ? "--confound-columns" : $"The model's {Fault.Quote(files.ConfoundColumns[0])} is not convolved, so it")} needs fMRIPrep's confounds, and this run has none."
            )
            : files;
    }

    /// <summary>
    /// The file beside a run that has its name with one of these endings; null, with a note of the consequence, if there is none.
    /// A git-annex link whose content has not been fetched counts, so that reading it reports the problem.
    /// </summary>
    private static string? Beside(BidsRun run, string[] endings, string consequence, Provenance provenance)
    {
        static string? Canonical(string path) => BidsName.Parse(path)?.Canonical().ToString();
        var (folder, stem) = (Path.GetDirectoryName(run.Path) ?? "", run.Name.Without("echo", "desc").Stem);
        var wanted = Array.ConvertAll(endings, ending => Path.Combine(folder, $"{stem}_{ending}"));
        var found = wanted
            .SelectMany(path =>
                Directory
                    .GetFiles(folder)
                    .Where(file => Canonical(file) == Canonical(path))
                    .OrderBy(file => file != path)
            )
            .FirstOrDefault();
        provenance.NoteIf(found is null, $"{wanted[0]} is missing, so {consequence}.");
        return found;
    }

    private static BidsName Shared(BidsName name) =>
        name.Without("run", "dir", "echo", "part", "desc") with
        {
            Extension = "",
        };

    /// <summary>
    /// The runs, without any that has no events or was aborted. If none would remain, all are kept, so that the job fails
    /// with the reason.
    /// </summary>
    private static BidsRun[] Usable(BidsRun[] runs, UsableEvents events, StudyFiles template, Provenance provenance)
    {
        string? Flaw(BidsRun run) =>
            !events.InRun(run) ? "It has no events"
            : ImageFile.OpenAny(run.Path, template.Transform).VolumeCount is var count
            && count < FewestVolumes + (template.DummyVolumes ?? 0)
                ? $"It has only {Prose.Count(count, "volume")}"
            : null;
        var flawed =
            runs.Length > 1
                ? runs.Select(run => (Run: run, Flaw: Flaw(run))).Where(one => one.Flaw is not null).ToArray()
                : [];
        flawed = flawed.Length < runs.Length ? flawed : [];
        provenance.Note(flawed.Select(one => $"{one.Run.Path}: {one.Flaw}, so this run is left out."));
        return [.. runs.Except(flawed.Select(one => one.Run))];
    }
}
