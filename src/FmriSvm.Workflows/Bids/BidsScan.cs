using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.StatsModels;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>The runs that make one map: those of one subject, session and task whose names differ only in run, direction and echo.</summary>
/// <param name="Name">What their names share.</param>
/// <param name="Runs">The runs. There are none for a subject whom fMRIPrep did not finish.</param>
internal sealed record BidsScan(BidsName Name, ImmutableArray<BidsRun> Runs)
{
    // A run that is shorter than this was stopped by the operator.
    private const int FewestVolumes = 10;

    /// <summary>The scans that a selection holds, in order.</summary>
    /// <param name="dataset">The data set.</param>
    /// <param name="selection">The part of it to map.</param>
    /// <param name="events">Which runs can answer the question.</param>
    /// <param name="template">How the runs are read.</param>
    /// <param name="provenance">Hears of what is left out.</param>
    public static ImmutableArray<BidsScan> Of(
        BidsDataset dataset,
        BidsSelection selection,
        UsableEvents events,
        StudyFiles template,
        Provenance provenance
    )
    {
        var (space, chosen) = (
            dataset.ChooseSpace(),
            dataset.Runs.Where(run => selection.Includes(run.Name)).ToArray()
        );
        events.RequireModelNames([.. chosen.Select(run => run.Task).Distinct()]);
        const string Remedy =
            "Resting runs need --seed, --seed-mask or --model-free. For fMRIPrep's results, give the raw data set with --fmriprep.";
        (string Task, string? Fault)[] unfit =
        [
            .. chosen
                .Select(run => run.Task)
                .Distinct()
                .Select(task => (task, events.AgainstTask(task)))
                .Where(task => task.Item2 is not null),
        ];
        chosen = Array.FindAll(chosen, run => !unfit.Any(task => task.Task == run.Task));
        if (chosen is [])
        {
            throw Fault.In(
                selection.Dataset,
                unfit switch
                {
                    [] => "No run has the chosen subject, session and task together.",
                    [(var task, UsableEvents.None), ..] => $"There are no events for task-{task}. {Remedy}",
                    [var (task, fault), ..] => $"task-{task} {fault}.",
                }
            );
        }

        provenance.Note([
            .. dataset.Findings,
            .. unfit.Select(task =>
                $"task-{task.Task} {task.Fault}, and is left out.{(task.Fault == UsableEvents.None ? $" {Remedy}" : "")}"
            ),
        ]);
        provenance.Note(
            dataset.IsPreprocessed || template.Preprocessing.Realign
                ? []
                : ["These are raw scans. Unless their motion has been corrected, give --realign."]
        );
        var scans = dataset
            .Images.Intersect(chosen)
            .Where(run => space is null || BidsSelection.SpaceOf(run.Name) == space)
            .OrderBy(run => run.Name["run"]?.PadLeft(9, '0'), StringComparer.Ordinal)
            .GroupBy(run => Shared(run.Name).ToString())
            .Select(runs => new BidsScan(Shared(runs.First().Name), [.. runs]))
            .ToArray();

        // A run that exists only in another space, or only as raw data, is still reported as missing.
        var found = scans.Select(scan => BidsDataset.Visit(scan.Name)).ToHashSet();
        var lacking = chosen.Where(run => found.Add(BidsDataset.Visit(run.Name))).Select(run => Lacking(run.Name));
        return
        [
            .. scans
                .Concat(lacking.Select(name => new BidsScan(name, [])))
                .OrderBy(scan => scan.Name.Stem, StringComparer.Ordinal),
        ];
    }

    /// <summary>What to call a subject's session and task if fMRIPrep's results lack it.</summary>
    public static BidsName Lacking(BidsName name) =>
        BidsName.Parse($"{BidsDataset.Visit(name)}_desc-lacking_bold") ?? name;

    /// <summary>
    /// The template with these runs, and with the events, confounds and mask that their names lead to. Confounds that a
    /// model transforms are written into the folder of the logs.
    /// </summary>
    public StudyFiles Files(
        BidsDataset dataset,
        UsableEvents events,
        StudyFiles template,
        string logs,
        Provenance provenance
    )
    {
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

        string? Beside(BidsRun run, string what, BidsName source, params string[] endings)
        {
            var paths = Array.ConvertAll(endings, ending =>
                Path.Combine(Path.GetDirectoryName(run.Path) ?? "", $"{source.Without("desc").Stem}_{ending}")
            );

            // The listing includes git-annex links whose content has not been fetched. They are kept, so that reading them
            // reports the problem.
            var path = dataset.IsPreprocessed
                ? paths
                    .SelectMany(wanted =>
                        Directory
                            .GetFiles(Path.GetDirectoryName(wanted) ?? "")
                            .Where(file => SameName(file, wanted))
                            .OrderBy(file => file != wanted)
                    )
                    .FirstOrDefault()
                : null;
            provenance.Note(dataset.IsPreprocessed && path is null ? [$"{paths[0]} is missing, so {what}."] : []);
            return path;
        }

        RunFiles Own(BidsRun run) =>
            new(run.Path)
            {
                Mask =
                    template is { Mask: null, Preprocessing.Template: null } && !run.IsSurface
                        ? Beside(
                            run,
                            "the other runs' masks serve, or one is computed",
                            run.Name.Without("echo"),
                            "desc-brain_mask.nii.gz",
                            "desc-brain_mask.nii"
                        )
                        : null,
                Events = events.AreNeeded
                    ? dataset.Events(run) ?? throw Fault.In(run.Path, "No events.tsv applies to this run.")
                    : null,
                Confounds = Beside(
                    run,
                    "its run has no confounds",
                    run.Name.Without("space", "cohort", "res", "den", "hemi", "echo"),
                    "desc-confounds_timeseries.tsv",
                    "desc-confounds_regressors.tsv"
                ),
            };
        var usable = Usable(Echoes.OneOfEach(Runs, dataset.Echo, provenance), events, template, provenance);
        var files = events.Answerable(template, usable, provenance) with
        {
            Runs = [.. usable.Select(Own)],
            Surfaces = template.Surfaces.IsEmpty && Runs[0].IsSurface ? dataset.Meshes(Runs[0]) : template.Surfaces,
            Preprocessing = template.Preprocessing with
            {
                Anatomy = dataset.Anatomy(Runs[0]) ?? template.Preprocessing.Anatomy,
            },
        };
        files = files.Model is { } model ? ModelConfounds.Applied(model, files, logs) : files;
        return !files.ConfoundColumns.IsEmpty && files.Runs.FirstOrDefault(run => run.Confounds is null) is { } bare
            ? throw Fault.In(
                bare.Bold,
                $"{(files.Model is null ? "--confound-columns" : $"The model's {Fault.Quote(files.ConfoundColumns[0])} is not convolved, so it")} needs fMRIPrep's confounds, and this run has none."
            )
            : files;
    }

    private static bool SameName(string a, string b) =>
        BidsName.Parse(a)?.Canonical().ToString() == BidsName.Parse(b)?.Canonical().ToString();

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
