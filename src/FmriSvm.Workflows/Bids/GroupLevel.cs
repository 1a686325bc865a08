using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.StatsModels;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Bids;

/// <summary>Combines the subjects' finished maps, for each task apart: `fmrisvm bids … group`. A subject's sessions count as its runs.</summary>
/// <param name="Selection">The data.</param>
/// <param name="Template">
/// How to combine. Its maps are replaced by each task's, and its table is by default the data set's.
/// </param>
internal sealed record GroupLevel(BidsSelection Selection, GroupJob Template)
{
    private const string OwnSpaces =
        "The maps are in each subject's own space. Unless the scans had been aligned before, use --normalize or fMRIPrep's results.";

    private static readonly MapJob Usual = new(new([]));

    /// <summary>
    /// The options that the subjects are expected to have been mapped with. If they are not the defaults, a mismatch raises a
    /// warning.
    /// </summary>
    public MapJob Expected { get; init; } = Usual;

    /// <summary>A BIDS Stats Model, whose data-set nodes give the tests.</summary>
    public string? Model { get; init; }

    /// <summary>What the subjects are expected to have had in place of maps, and what is then combined. Where there are no maps, all else is anyway.</summary>
    public OtherAnalysis? Other { get; init; }

    /// <summary>The <see cref="Recipe.Entry"/> of each option that the user gave for the subjects. A map made without one is refused.</summary>
    public ImmutableArray<string> Given { get; init; } = [];

    /// <summary>An option that the user gave, and that only a group of images can use; null for none.</summary>
    public string? ImageOption { get; init; }

    /// <summary>Writes each task's group map. One that lacks subjects says so, and is <see cref="BidsStatus.Incomplete"/>.</summary>
    public BidsResult Run(string outputFolder, Execution execution)
    {
        CheckParameters();
        if (Model is null)
        {
            return CombineTasks(outputFolder, execution);
        }

        var model = StatsModel.Read(Model);

        // An F test of one row is the two-sided t test.
        BidsResult Test((DatasetTest Test, BidsSelection Selection) part) =>
            (
                this with
                {
                    Selection = part.Selection,
                    Template = Template with
                    {
                        Contrasts = part.Test.Inputs,
                        Question = Template.Question with
                        {
                            Model = part.Test,
                            Negative = Template.Question.Negative && !part.Test.Contrast.IsF,
                        },
                        Test = Template.Test with { TwoSided = Template.Test.TwoSided || part.Test.Contrast.IsF },
                    },
                    Given = Given.Add(Recipe.Entry("--model", model.Run.Text)),
                    Expected = Expected with { Files = ModelledStudy.WithDesign(model.Run, Expected.Files) },
                }
            ).CombineTasks(outputFolder, execution);
        BidsResult[] results = model.Tests.IsEmpty
            ? throw Fault.In(
                Model,
                "The model has no node whose Level is Dataset. Add one, or leave out --model at the group level."
            )
            :
            [
                .. model
                    .Tests.SelectMany(test => Strata.Of(test, Selection.With(model), Template.Question.Participants))
                    .Select(Test),
            ];
        return new([.. results.SelectMany(result => result.Maps)], results[0].Warnings);
    }

    /// <summary>Refuses an impossible option. It reads no file.</summary>
    public void CheckParameters()
    {
        // Subjects' own components go to group ICA unasked.
        var isIca = Other?.Kind == OtherAnalysis.Networks && Template is { Method: null, HasComponents: true };
        (isIca ? Template with { Method = GroupMethod.Gica } : Template).CheckParameters("--group-");
        if (Model is not null && (Template.Question.UsesColumns || Template.Method?.Tests == false))
        {
            throw new InvalidInputException(
                "--model gives the group's design, so leave out --compare, --slope, --formula, --covariate and --group-method."
            );
        }
    }

    private BidsResult CombineTasks(string outputFolder, Execution execution)
    {
        var dataset = BidsDataset.Open(Selection);
        var output = File.Exists(Path.Combine(outputFolder, DatasetDescription.Name))
            ? Derivatives.Open(outputFolder, dataset)
            : null;
        var tasks = (output?.Outcomes() ?? [])
            .Where(one =>
                one.HasMap
                && dataset.Has(one.Entities)
                && Selection.Includes(one.Entities)
                && Selection.IncludesSpace(BidsSpace.Of(one.Entities))
            )
            .GroupBy(one => one.Entities.Without("sub", "ses").Stem)
            .ToArray();
        var wanted = Array.FindAll(tasks, task => task.First().Kind == Other?.Kind);
        tasks = wanted is [] && Other is null ? tasks : wanted;
        if (output is null || tasks is [])
        {
            throw Fault.In(
                outputFolder,
                $"There is no finished {(Other is null ? "map" : $"{Other.Kind} result")} of the chosen subjects and tasks here. Run the participant level first."
            );
        }

        if (!Template.Surfaces.IsEmpty && !tasks.Any(task => task.First().IsOnSurface))
        {
            throw Fault.In(outputFolder, "--surface needs maps on a surface, and these are volumes. Leave it out.");
        }

        var outcomes = new BidsOutcome?[tasks.Length];
        try
        {
            foreach (var (k, task) in tasks.Index())
            {
                outcomes[k] = new(task.Key);
                outcomes[k] = Combine(task.Key, [.. task], dataset, output, execution);
            }

            return new([.. outcomes.OfType<BidsOutcome>()], [.. dataset.Findings]);
        }
        catch (OperationCanceledException stop)
        {
            throw Interruption.Of(tasks.Zip(outcomes, (task, outcome) => (task.Key, outcome)), stop);
        }
        finally
        {
            IndexPage.Write(output, dataset);
        }
    }

    private BidsOutcome Combine(
        string task,
        BidsOutcome[] maps,
        BidsDataset dataset,
        Derivatives output,
        Execution execution
    )
    {
        var kind = maps[0].Entities.Without("sub", "ses", "space", "cohort", "res", "den", "hemi", "desc");
        string[] missing =
        [
            .. dataset
                .Runs.Where(run => Selection.Includes(run.Name) && kind.AppliesTo(run.Name))
                .Select(run => BidsDataset.Visit(run.Name))
                .Except(maps.Select(map => BidsDataset.Visit(map.Entities)))
                .Order(StringComparer.Ordinal),
        ];
        var (question, decodes) = (Template.Question, maps[0].Kind == OtherAnalysis.Decoding);
        var job = Template with
        {
            Maps = [.. maps.Select(output.FolderOf)],
            Question = question with
            {
                Participants = question.Participants ?? (question.UsesColumns ? dataset.Participants() : null),
            },
            Doubts = [.. Doubts(maps, missing)],
            Surfaces = maps[0].IsOnSurface ? Template.Surfaces : [],
            Index = IndexPage.FromResult,
        };
        (job, var method) = job.WithDefaults();

        // The atlas that gave the subjects their regions can also name clusters, but matrices and networks have none.
        job = job with
        {
            Atlas = job.OfMatrices || job.FindsNetworks ? null : job.Atlas,
            Surfaces = job.OfMatrices ? [] : job.Surfaces,
            Nodes = job.Measures.IsEmpty ? job.Nodes : null,
            Doubts =
                job.OfMatrices || BidsSpace.IsTemplate(maps[0].Space ?? "func")
                    ? job.Doubts
                    : job.Doubts.Add(OwnSpaces),
        };
        var earlier = output.Recall(
            decodes
                ? task
                : $"{maps[0].Entities.Without("sub", "ses", "desc").Stem}_desc-{LabelOf(job, method, maps[0].Kind)}"
        );
        var begun = new BidsOutcome(earlier.Name) { Recipe = earlier.Recipe };
        var ofScores = decodes && job.Maps.All(folder => StoredSummary.Read(folder).Searchlight is null);

        // A refused option says nothing about the group that is there, so its log stays as it is.
        if (IdleOption(maps, ofScores) is { } cause)
        {
            return begun with { Status = BidsStatus.Failed, Message = cause };
        }

        // More subjects answer the same question, unless the user chose them by name.
        var recipe = new Recipe(
            Recipe.Hash(
                job with
                {
                    Maps = [],
                    Report = true,
                    Atlas = null,
                    MinCluster = 1,
                },
                question.Model?.Text,
                Selection.Labels.Where(chosen => chosen.Key != "task").Select(chosen => chosen.Labels),
                maps.Select(map => map.Recipe.Text).Distinct()
            )
        );
        var outcome = begun.Attempt(() =>
        {
            var asked = begun with { Recipe = recipe, Kept = output.KeepUnlessMadeBy(recipe, earlier) };
            var folder = output.FolderOf(output.Record(begun));
            var tooFew =
                maps.Length < 2 ? $"A group needs two maps or more, and only {maps[0].Name} is finished." : null;
            if ((question.Model?.Obstacle ?? tooFew) is { } obstacle)
            {
                throw new InvalidInputException(obstacle);
            }

            string[] subjects = [.. maps.Select(map => $"sub-{map.Entities["sub"]}")];
            var finding = ofScores ? SubjectScores.Write(job, subjects, folder, execution) : null;
            return finding is null
                ? asked.With(job.Run(folder, execution))
                : asked with
                {
                    Status = BidsStatus.Done,
                    Message = finding,
                    Warnings = job.Doubts,
                };
        });
        return output.Record(
            outcome.HasMap && missing.Length > 0 ? outcome with { Status = BidsStatus.Incomplete } : outcome
        );
    }

    /// <summary>The method; at rest, after what it combines, as in connectivityCalibrated, tangentGlm or alffCalibrated.</summary>
    private static string LabelOf(GroupJob job, GroupMethod method, string? kind) =>
        kind is null
            ? job.Question.Model?.Label ?? method.Name
            : (
                job.Kind is { } edges ? Prose.Name(edges)
                : job.Measures.IsEmpty ? kind
                : BidsName.Label(string.Join(' ', job.Measures))
            ) + Words.Capitalised(method.Name);

    /// <summary>The maps that were not made as <see cref="Expected"/>.</summary>
    private IEnumerable<BidsOutcome> Unexpected(BidsOutcome[] maps) =>
        !ReferenceEquals(Expected, Usual) && Recipe.Of(Selection, Expected, Other, Given) is var recipe
            ? maps.Where(map => !recipe.IsPartOf(map.Recipe))
            : [];

    /// <summary>Why an option that was given can do nothing for these maps; null if there is no such option.</summary>
    private string? IdleOption(BidsOutcome[] maps, bool ofScores) =>
        ofScores && ImageOption is not null
            ? $"{ImageOption} needs searchlights. Without them, the subjects' scores are only tested for being above chance."
            : (
                from map in Unexpected(maps)
                from entry in Given.Except(map.Recipe.Given ?? Given)
                select $"{entry.Split(' ')[0]} acts at the participant level, and {map.Name} was not made with it as it is given now. Run that level again with it, or leave it out. Where the group has an option like it, that begins with --group-."
            ).FirstOrDefault();

    private IEnumerable<string> Doubts(BidsOutcome[] maps, string[] missing)
    {
        if (missing.Length > 0)
        {
            yield return $"The group lacks {Prose.List(missing)}, for which there is no finished map. Map again, or choose the subjects with --participant-label.";
        }

        if (maps.FirstOrDefault(map => map.Recipe.Options != maps[0].Recipe.Options) is { } odd)
        {
            yield return $"{maps[0].Name} and {odd.Name} were mapped with different options, or by different releases.";
        }
        else if (Unexpected(maps).Any(map => map.Recipe.Given is null || Given.IsEmpty))
        {
            yield return "The subjects were mapped by an earlier release, or with other options than those given now, which have no effect at this level.";
        }
    }
}
