using System.Text.Json.Nodes;
using FmriSvm.Imaging.Analysis;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Mapping;

/// <summary>All that a <see cref="MapJob"/> reads, and the writing of its result folder.</summary>
/// <param name="Job">The job.</param>
/// <param name="Loaded">Its study. The inputs and findings include the atlas's.</param>
/// <param name="Regions">The atlas, on the study's sites.</param>
/// <param name="Hashes">The inputs' entry in summary.json.</param>
internal sealed record SubjectFolder(MapJob Job, LoadedStudy Loaded, Parcellation? Regions, JsonArray Hashes)
{
    private const string Mean = "mean";

    private const int FewVoxels = 100;

    private readonly SharedImages shared = new();

    public static SubjectFolder Load(MapJob job, Execution execution)
    {
        var (files, provenance) = (job.Files, new Provenance());
        var atlas = job.Atlas is null ? null : Atlas.Read(job.Atlas, files.Transform, provenance);
        Dictionary<string, string?> hashes = [];
        void Meanwhile(Mask mask, ImmutableArray<string> inputs)
        {
            hashes = inputs.Distinct().ToDictionary(path => path, EditedFiles.Hash);
            mask.Domain.DirectionsFrom(0);
        }

        var loaded = StudyReader.Load(
            files with
            {
                IsReadInBlocks = job.Method.FirstLevelModel().IsReadInBlocks,
            },
            [],
            execution,
            Meanwhile
        );
        Meshes.RequireAll(loaded.Space, files.Runs[0].Bold);
        var regions = atlas?.On(
            loaded.Mask,
            loaded.Space,
            CoordinateSystem.Of(loaded.Space, files.Preprocessing.Template, files.Runs[0].Bold),
            "The scan"
        );
        loaded = loaded with
        {
            Inputs = [.. loaded.Inputs, .. provenance.Files],
            Findings = [.. loaded.Findings, .. provenance.Findings],
        };

        return new(job, loaded, regions, Summary.Inputs(loaded.Inputs, hashes));
    }

    /// <summary>Runs the analysis, and writes each map as soon as it is made.</summary>
    public MapResult Save(SubjectAnalysis analysis, ResultFolder root, Execution execution)
    {
        var registration = new Lazy<JsonObject?>(() => Loaded.Preprocessed.Save(root, execution));
        var set = new ContrastSet(
            [.. Loaded.Questions.Select(question => question.Name)],
            $"in {Words.Runs(Job.Files)}",
            Job
        )
        {
            Index = Job.Index,
        };
        WrittenMap Write(int k, SubjectResult found, Execution own)
        {
            if (k == 0)
            {
                DesignTables.Write(root, Loaded, found.Study);
            }

            return set.Write(root, k, folder => Draw(found, registration.Value, root, folder, own));
        }

        var maps = analysis.Run(Loaded.Study, Loaded.Questions, Write, execution);
        if (!set.Names.Contains(null))
        {
            WriteMean(root);
        }

        var (result, summary) = set.Join(root, maps);
        execution.Cancellation.ThrowIfCancellationRequested();
        return result with { KeptEdits = root.Commit(summary, Loaded.Inputs, execution) };
    }

    private DrawnMap Draw(
        SubjectResult found,
        JsonObject? registration,
        DraftFolder root,
        DraftFolder folder,
        Execution execution
    )
    {
        var (map, answer, space) = (found.Map, found.Answer, Loaded.Space);
        found = found with { Advice = map.ActiveCount == 0 && !found.Study.Paradigm.IsFTest ? Advice(found) : [] };
        map = map with
        {
            Warnings =
            [
                .. new[] { found.Caveat }.OfType<string>(),
                .. Loaded.Findings,
                .. map.Warnings,
                .. found.Advice,
                .. SolverWarnings.Of(map.Solvers.Select(solver => solver.Status)),
            ],
        };

        var table = new ClusterTable(space, found.Study.Domain, map, found.Clusters, Job.MinCluster)
        {
            Effect = answer?.Effect ?? [],
            Regions = Regions,
        };
        var result = new MapResult(map, found.Clusters) { Motion = Loaded.Preprocessed.Motion, Site = space.Site };
        execution.Begin("Writing the results");
        var (summary, page) = (Summarise(found, result, registration), default(MapPage));
        void Describe()
        {
            table.Write(folder);
            LatexClusters.Write(folder, table, summary, found.Criterion);
            page = Job.Report
                ? new MapReport(Job, Loaded, found with { Map = map }, table).Draw(root, summary, execution)
                : null;
        }

        MapFiles.WriteImages(
            folder,
            space,
            Loaded.Mask,
            map,
            answer is { Effect.IsEmpty: false }
                ? [("correlation", answer.Correlation), ("effect", answer.Effect), ("variance", answer.Variance)]
                : [],
            execution,
            () => WriteComponents(folder, found.Components),
            Describe,
            () => WriteMean(folder)
        );
        return new(result, summary, page);
    }

    private void WriteMean(DraftFolder folder) =>
        shared.Write(folder, Loaded.Space.FileOf(Mean), Loaded, () =>
            ResultImages.Write(folder, VolumeSequence.Of(Mean, Loaded.Space, Loaded.Mean))
        );

    private void WriteComponents(DraftFolder folder, TimeSeries? components)
    {
        if (components is not null)
        {
            shared.Write(folder, Loaded.Space.FileOf(ResultImages.Components), components, () =>
                ResultImages.WriteComponents(folder, Loaded.Space, Loaded.Mask, components)
            );
        }
    }

    /// <summary>What may have emptied a map: the analysis's causes, and those that only the files show.</summary>
    private ImmutableArray<string> Advice(SubjectResult found)
    {
        var jumps = Loaded
            .Runs.SelectMany(run => run.FramewiseDisplacement)
            .Count(move => move > MotionWarnings.Restless);
        string?[] causes =
        [
            .. found.Advice,
            Job.Files.CensorAbove is null && jumps > 0.05 * Loaded.Runs.Sum(run => run.Volumes.Count)
                ? Invariant(
                    $"The head moved more than {MotionWarnings.Restless} mm in {jumps} volumes. --censor-fd may help."
                )
                : null,
            Job.Files.Mask is not null && Loaded.Mask.Count < FewVoxels
                ? $"The mask has only {Loaded.Space.Site.Count(Loaded.Mask.Count)}. Check that it covers the region."
                : null,
        ];
        return found.Caveat is not null
            ? [.. causes.OfType<string>()]
            :
            [
                .. causes
                    .OfType<string>()
                    .DefaultIfEmpty(
                        "Nothing in the design or the data points to a mistake. The response may be too weak for this much data: add runs, or combine subjects with fmrisvm group --method glm, which also uses empty maps."
                    ),
            ];
    }

    private JsonObject Summarise(SubjectResult found, MapResult result, JsonObject? registration)
    {
        var (paradigm, asked) = (found.Study.Paradigm, AskedQuestion.Of(Job.Files, Loaded, found.Study));
        var own = Job with
        {
            Files = Job.Files with
            {
                Paradigm = paradigm.IsTask ? paradigm : Job.Files.Paradigm,
                Contrasts = [],
                FTests = [],
            },
            Method = found.Method,
            TwoSided = Job.TwoSided && !paradigm.IsFTest,
        };
        return new()
        {
            ["version"] = Summary.Version,
            ["method"] = found.MethodName,
            ["paradigm"] = asked.Paradigm,
            ["question"] = asked.ToJson(),
            [StudyText.Key] = StudyText.Of(Job.Files, Loaded, found),
            ["voxels"] = Loaded.Mask.Count,
            ["excludedVoxels"] = Loaded.ExcludedVoxels,
            ["activeVoxels"] = result.Map.ActiveCount,
            ["clusters"] = result.Clusters.Length,
            ["tr"] = found.Study.Runs[0].Timing.RepetitionTime,
            ["highPass"] = found.Study.Drift.CutoffSeconds,
            ["realigned"] = Loaded.Preprocessed.Steps.Realign == true,
            ["converged"] = result.Converged,
            ["warnings"] = Summary.Describe(result.Map.Warnings),
            ["scoreName"] = result.Map.ScoreName,
            ["effectUnit"] = found.Answer is { Effect.IsEmpty: false } answer ? answer.Unit : null,
            ["measures"] = Summary.Describe(result.Map.Measures),
            ["parameters"] = Summary.Describe(own),
            ["runs"] = Summary.Describe(Loaded.Runs.Zip(Loaded.Study.Runs, RunSummary.Of)),
            ["registration"] = registration?.DeepClone(),
            ["solvers"] = Summary.Describe(result.Map.Solvers),
            ["inputs"] = Hashes.DeepClone(),
        };
    }
}
