using FmriSvm.Imaging.Analysis;
using FmriSvm.IO.Bids;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.StatsModels;

namespace FmriSvm.Workflows.Bids;

/// <summary>What one level of the BIDS App did.</summary>
/// <param name="Maps">What became of each map.</param>
/// <param name="Warnings">What concerns the data set as a whole.</param>
internal sealed record BidsResult(ImmutableArray<BidsOutcome> Maps, ImmutableArray<string> Warnings);

/// <summary>Maps each subject, session and task of a data set: `fmrisvm bids … participant`.</summary>
/// <param name="Selection">The data.</param>
/// <param name="Template">How to map. Its runs are replaced by each subject's.</param>
internal sealed record ParticipantLevel(BidsSelection Selection, MapJob Template)
{
    /// <summary>How many maps are made at once. They share the threads, and each needs its own memory.</summary>
    public int Jobs
    {
        get;
        init => field = Require.AtLeast(value, 1, "The number of jobs");
    } = 1;

    /// <summary>A BIDS Stats Model, whose run node gives the design and the contrasts.</summary>
    public string? Model { get; init; }

    /// <summary>What to do with each subject in place of mapping; null to map. It gets the template's files.</summary>
    public OtherAnalysis? Other { get; init; }

    /// <summary>The <see cref="Recipe.Entry"/> of each option that the user gave for the subjects.</summary>
    public ImmutableArray<string> Given { get; init; } = [];

    /// <summary>Starts the derivative data set, and returns the labels of the subjects to map, for a cluster to share out.</summary>
    public ImmutableArray<string> Prepare(string outputFolder)
    {
        var (_, events, scans) = Load(new());
        IndexPage.Write(Derivatives.Open(outputFolder, events.Dataset), events.Dataset);
        return [.. scans.Select(scan => scan.Name["sub"]).OfType<string>().Distinct()];
    }

    /// <summary>Makes every map that is missing or out of date. One that fails does not stop the others.</summary>
    public BidsResult Run(string outputFolder, Execution execution)
    {
        var provenance = new Provenance();
        var (level, events, scans) = Load(provenance);
        var output = Derivatives.Open(outputFolder, events.Dataset);
        var (outcomes, jobs) = (new BidsOutcome[scans.Length], Math.Min(Jobs, scans.Length));
        try
        {
            SideBySide.Map(
                [.. scans.Select(scan => scan.Name.Stem)],
                jobs,
                (k, own) => outcomes[k] = level.Map(scans[k], events, output, begun => outcomes[k] = begun, own),
                execution with
                {
                    Threads = Math.Max(jobs, execution.Threads),
                }
            );
        }
        catch (OperationCanceledException stop)
        {
            throw Interruption.Of(scans.Select(scan => scan.Name.Stem).Zip<string, BidsOutcome?>(outcomes), stop);
        }
        finally
        {
            IndexPage.Write(output, events.Dataset);
        }

        provenance.Note(
            output
                .Outcomes()
                .Where(output.IsOutOfDate)
                .Select(group => $"The maps of the group {group.Name} have changed. Run the group level again.")
        );
        return new([.. outcomes], provenance.Findings);
    }

    /// <summary>Reads the model, if there is one, and finds the scans. The level that is returned has the model's design.</summary>
    private (ParticipantLevel Level, UsableEvents Events, ImmutableArray<BidsScan> Scans) Load(Provenance provenance)
    {
        var model = Model is null ? null : StatsModel.Read(Model);
        var level = model is null ? this : Modelled(model);
        level.Template.CheckParameters();
        Other?.CheckParameters();
        var files = level.Template.Files;
        var dataset = BidsDataset.Open(level.Selection with { PrefersSurfaces = !files.Surfaces.IsEmpty });
        var events = new UsableEvents(dataset, files);
        var scans = BidsScan.Of(events, provenance);
        var obstacles = (model?.Tests ?? []).Select(test => test.Obstacle).OfType<string>();
        provenance.Note(obstacles.Select(cause => $"The group level will refuse a test. {cause}"));
        return (level, events, scans);
    }

    private BidsOutcome Map(
        BidsScan scan,
        UsableEvents events,
        Derivatives output,
        Action<BidsOutcome> onBegun,
        Execution execution
    )
    {
        execution.Begin("Checking the inputs");
        var earlier = output.Recall(
            Other is null || scan.Runs.IsEmpty ? scan.Name.Stem : $"{scan.Name.Stem}_desc-{Other.Kind}"
        );
        var begun = new BidsOutcome(earlier.Name)
        {
            Recipe = earlier.Recipe,
            Exported = earlier.Exported,
            ExportedHashes = earlier.ExportedHashes,
        };
        var outcome = begun.Attempt(() =>
        {
            var (provenance, own) = (new Provenance(), Recipe.Of(Selection, Template, Other, Given));
            var recipe = own.AddedTo(earlier.Recipe);
            var files = Template.Files with
            {
                Contrasts = [.. Template.Files.Contrasts.Except(own.Contrasts), .. recipe.Contrasts],
                FTests = recipe.FTests,
            };
            var job = Template with
            {
                Files = scan.Files(events, files, output.Logs, provenance),
                Index = IndexPage.FromResult,
            };

            // A newly added sidecar is not among the earlier map's inputs but can change the result, so it is checked
            // separately.
            var sidecars = scan.Runs.SelectMany(run => Inheritance.Applicable(run.Path, "bold", ".json"));
            var request = Recipe.Hash(recipe.Text, job, Other?.Job, sidecars);
            if (earlier.HasMap && earlier.Request == request && output.IsCurrent(earlier))
            {
                return earlier with { Reused = true };
            }

            var copies = new SubjectCopies(output, earlier, job.Files);
            copies.RequireFree();
            var kept = output.KeepUnlessMadeBy(recipe, earlier);
            onBegun(output.Record(begun));
            var folder = output.FolderOf(begun);
            var asked = begun with { Recipe = recipe, Request = request, Kept = kept, Warnings = provenance.Findings };
            return copies.Replace(
                Other is null ? asked.With(job.Run(folder, execution)) : Other.Run(job.Files, folder, asked, execution)
            );
        });

        // If this session was missing from fMRIPrep's results earlier, that failure was logged under another name, and is
        // now removed.
        if (!scan.Runs.IsEmpty)
        {
            output.Forget(BidsScan.Lacking(scan.Name).Stem);
        }

        execution.Progress?.Report(outcome.HasMap ? "Done" : "Failed");
        return outcome.Reused ? outcome : output.Record(outcome);
    }

    private ParticipantLevel Modelled(StatsModel model) =>
        this with
        {
            Given = Given.Add(Recipe.Entry("--model", model.Run.Text)),
            Selection = Selection.With(model),
            Template = Template with { Files = ModelledStudy.WithDesign(model.Run, Template.Files) },
        };
}
