using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>The runs that make one map: those of one subject, session and task whose names differ only in run and direction.</summary>
/// <param name="Name">What their names share.</param>
/// <param name="Runs">The runs. There are none for a subject whom fMRIPrep did not finish.</param>
internal sealed record BidsScan(BidsName Name, ImmutableArray<BidsRun> Runs)
{
    /// <summary>The scans that a selection holds, in order.</summary>
    /// <param name="dataset">The data set.</param>
    /// <param name="selection">The part of it to map.</param>
    /// <param name="template">The design, which says whether runs need events.</param>
    /// <param name="provenance">Hears of what is left out.</param>
    public static ImmutableArray<BidsScan> Of(
        BidsDataset dataset,
        BidsSelection selection,
        StudyFiles template,
        Provenance provenance
    )
    {
        var (space, chosen) = (
            dataset.ChooseSpace(),
            dataset.Runs.Where(run => selection.Includes(run.Name)).ToArray()
        );
        string[] resting =
        [
            .. chosen
                .Select(run => run.Task)
                .Distinct()
                .Where(task =>
                    NeedsEvents(template) && !dataset.Runs.Any(run => run.Task == task && MayHaveEvents(dataset, run))
                ),
        ];
        const string Remedy =
            "Resting runs need --seed, --seed-mask or --model-free. For fMRIPrep's results, give the raw data set with --fmriprep.";
        chosen = Array.FindAll(chosen, run => !resting.Contains(run.Task));
        if (chosen is [])
        {
            throw Fault.In(
                selection.Dataset,
                resting is []
                    ? "No run has the chosen subject, session and task together."
                    : $"There are no events for task-{resting[0]}. {Remedy}"
            );
        }

        provenance.Note(
            dataset.Findings.Concat(resting.Select(task => $"task-{task} has no events, and is left out. {Remedy}"))
        );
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

        // A run that is known only in another space, or only raw, still has to be accounted for.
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

    /// <summary>The template with these runs, and with the events, confounds and mask that their names lead to.</summary>
    public StudyFiles Files(BidsDataset dataset, StudyFiles template, Provenance provenance)
    {
        if (Runs.IsEmpty)
        {
            throw new InvalidInputException(
                $"fMRIPrep's results have no run of this in the space {dataset.ChooseSpace()}."
            );
        }

        if (Runs.GroupBy(run => run.Name.Stem).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw Fault.In(twice.First().Path, "This run is there as both .nii and .nii.gz. Remove one.");
        }

        static string Source(BidsName name) => name.Without("space", "cohort", "res", "echo", "part", "desc").Stem;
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

            // A link whose content has not been fetched counts, so that reading it fails.
            var path = dataset.IsPreprocessed
                ? paths.FirstOrDefault(one => Path.Exists(one) || new FileInfo(one).LinkTarget is not null)
                : null;
            provenance.Note(dataset.IsPreprocessed && path is null ? [$"{paths[0]} is missing, so {what}."] : []);
            return path;
        }

        RunFiles Own(BidsRun run) =>
            new(run.Path)
            {
                Events = NeedsEvents(template)
                    ? dataset.Events(run) ?? throw Fault.In(run.Path, "No events.tsv applies to this run.")
                    : null,
                Confounds = Beside(
                    run,
                    "its run has no confounds",
                    run.Name.Without("space", "cohort", "res", "echo"),
                    "desc-confounds_timeseries.tsv",
                    "desc-confounds_regressors.tsv"
                ),
            };
        var files = template with
        {
            Runs = [.. Runs.Select(Own)],
            Mask = template.Mask
                ?? (
                    template.Preprocessing.Template is null
                        ? Beside(
                            Runs[0],
                            "a mask is computed",
                            Runs[0].Name,
                            "desc-brain_mask.nii.gz",
                            "desc-brain_mask.nii"
                        )
                        : null
                ),
        };
        return !files.ConfoundColumns.IsEmpty && files.Runs.FirstOrDefault(run => run.Confounds is null) is { } bare
            ? throw Fault.In(bare.Bold, "--confound-columns needs fMRIPrep's confounds, and this run has none.")
            : files;
    }

    private static bool NeedsEvents(StudyFiles files) => files is { Seed: null, Paradigm: TaskParadigm };

    private static BidsName Shared(BidsName name) => name.Without("run", "dir", "part", "desc") with { Extension = "" };

    /// <summary>Ambiguous events are one subject's fault, which its own job reports.</summary>
    private static bool MayHaveEvents(BidsDataset dataset, BidsRun run)
    {
        try
        {
            return dataset.Events(run) is not null;
        }
        catch (InvalidInputException)
        {
            return true;
        }
    }
}
