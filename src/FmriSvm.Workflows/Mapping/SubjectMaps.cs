using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Mapping;

/// <summary>The work of a <see cref="MapJob"/>. The scans are read, and the lag and the noise are fitted, once for all questions.</summary>
internal sealed class SubjectMaps
{
    private const string Mean = "mean";
    private const string SharedComponents = "shared-components";

    // Each map under way holds a cleaned copy of the study. Together they may have this many values, which is 1 GB.
    private const double MostValues = 1 << 28;

    private readonly MapJob job;
    private readonly DraftFolder root;
    private readonly LoadedStudy loaded;
    private readonly Parcellation? regions;
    private readonly ImmutableArray<string> findings;
    private readonly JsonArray hashes;
    private readonly JsonObject? registration;
    private readonly Lazy<SharedFit> ofWeights;
    private readonly Lazy<bool> hasComponents;

    public SubjectMaps(MapJob job, DraftFolder root, Execution execution)
    {
        var provenance = new Provenance();
        var atlas = job.Atlas is null ? null : Atlas.Read(job.Atlas, job.Files.Transform, provenance);
        (this.job, this.root, loaded) = (job, root, LoadedStudy.Load(job.Files, execution));
        Meshes.RequireAll(loaded.Space, job.Files.Runs[0].Bold);
        regions = atlas?.On(
            loaded.Mask,
            loaded.Space,
            CoordinateSystem.Of(loaded.Space, job.Files.Preprocessing.Template, job.Files.Runs[0].Bold),
            "The scan"
        );
        (Inputs, findings) = ([.. loaded.Inputs, .. provenance.Files], [.. loaded.Findings, .. provenance.Findings]);
        registration = loaded.Preprocessed.Save(root, execution);

        // These three use one thread each, so they run side by side. The last builds the domain's table of neighbours.
        JsonArray hashed = [];
        execution.Each(
            () => hashed = Summary.Inputs(Inputs),
            () => ResultImages.Write(root, VolumeSequence.Of(Mean, loaded.Space, loaded.Mean)),
            () => loaded.Study.Domain.DirectionsFrom(0)
        );
        hashes = hashed;
        foreach (var question in loaded.Questions.Where(question => question.Name is not null))
        {
            RequireAnswerable(question);
        }

        ofWeights = new(() => new(loaded.For(loaded.Questions.First(IsWeighted)).Study, execution));
        hasComponents = new(() => WriteComponents(execution));
    }

    /// <summary>Every file that was read.</summary>
    public ImmutableArray<string> Inputs { get; }

    public (MapResult Result, JsonObject Summary) Write(Execution execution)
    {
        var set = new ContrastSet(
            [.. loaded.Questions.Select(question => question.Name)],
            $"in {Words.Runs(job.Files)}",
            job
        )
        {
            Index = job.Index,
            AtOnce = (int)
                Math.Max(1, MostValues / loaded.Study.Domain.Count / loaded.Study.Runs.Sum(run => run.Series.Length)),
        };
        var written = set.Write(
            root,
            (k, folder, own) => Draw(loaded.For(loaded.Questions[k]), folder, own),
            execution
        );
        File.Delete(root[loaded.Space.FileOf(SharedComponents)]);
        return written;
    }

    /// <summary>All such questions have the same design, with a column for each condition.</summary>
    private static bool IsWeighted(NamedQuestion question) => question.Paradigm is TaskParadigm { Contrast: not null };

    private static Study Denoised(Study study, Execution execution) =>
        study with
        {
            Runs =
            [
                .. study.Runs.Zip(WaveletDenoising.Apply(study, execution), (run, series) =>
                    run with
                    {
                        Denoised = series,
                    }
                ),
            ],
        };

    /// <summary>Refuses a contrast that the design cannot answer, by its name and before any map is made.</summary>
    private void RequireAnswerable(NamedQuestion question)
    {
        try
        {
            var study = loaded.For(question).Study;
            DesignMatrix.RequireNamed(
                question.Conditions,
                study.Runs.SelectMany(run => run.Events).Select(e => e.Condition)
            );
            CleanStudy.PlainFilters(study, RunDesign.Of(study));
        }
        catch (InvalidInputException failure)
        {
            throw new InvalidInputException($"The contrast {Fault.Quote(question.Name)}: {failure.Message}", failure);
        }
    }

    /// <summary>Named contrasts share one reduction of the data for group ICA, in which the response to every condition stays.</summary>
    private bool WriteComponents(Execution execution)
    {
        var data = CleanStudy.WhitenedBy(
            loaded.Study with
            {
                Paradigm = new ModelFreeParadigm(),
            },
            ofWeights.Value.Noise(job.Method is Calibrated),
            execution with
            {
                Progress = null,
            }
        );
        if (GroupIca.Reduce(data, execution) is not { Length: > 0 } reduced)
        {
            return false;
        }

        ResultImages.Write(root, VolumeSequence.Of(SharedComponents, loaded.Space, loaded.Mask, reduced));
        return true;
    }

    private DrawnMap Draw(LoadedStudy asked, DraftFolder folder, Execution execution)
    {
        var (question, isF) = (asked.Question, !asked.Question.AnyOf.IsEmpty);
        var own = job with
        {
            Files = job.Files with { Paradigm = question.Paradigm, Contrasts = [], FTests = [] },
            Method = isF ? FTest.Like(job.Method, question.AnyOf) : job.Method,
            TwoSided = job.TwoSided && !isF,
        };
        var study = job.AverageTrials ? Trials.Average(asked.Study, execution) : asked.Study;
        var usesFeatures = own.Method.UsesDenoisedSeries();
        var prepared = job.Denoise && usesFeatures ? Denoised(study, execution) : study;
        var shared = IsWeighted(question) && !job.AverageTrials ? ofWeights.Value : null;
        var (map, fit, components) = MappedSubject.Of(
            own.Method,
            asked.Study,
            prepared,
            job.Components && question.Name is null,
            execution,
            shared,
            own.TwoSided
        );
        string[] advice =
            map.ActiveCount == 0 && !isF
                ? [.. EmptyMapAdvice.Of(own.Files, asked, map, execution).Select(loaded.Space.Worded)]
                : [];
        map = map with
        {
            Warnings =
            [
                .. findings,
                .. map.Warnings.Select(loaded.Space.Worded),
                .. advice,
                .. SolverWarnings.Of(map.Solvers.Select(solver => solver.Status)),
            ],
        };

        execution.Begin("Measuring clusters");
        var result = new MapResult(
            map,
            [
                .. Cluster
                    .FindAll(map.Lag?.Apply(study) ?? study, map, execution)
                    .Select(cluster => cluster.WithEffect(fit?.Effect ?? [])),
            ]
        )
        {
            Motion = loaded.Preprocessed.Motion,
            Space = loaded.Space,
        };
        var table = new ClusterTable(loaded.Space, study.Domain, map, result.Clusters)
        {
            Effect = fit?.Effect ?? [],
            Regions = regions,
        };
        execution.Begin("Writing the results");
        MapFiles.WriteImages(
            folder,
            loaded.Space,
            loaded.Mask,
            map,
            fit is null ? [] : [("correlation", fit.Correlation), ("effect", fit.Effect), ("variance", fit.Variance)],
            execution,
            components is null ? [] : [VolumeSequence.Of("components", loaded.Space, loaded.Mask, components)]
        );
        if (question.Name is not null)
        {
            File.Copy(root[loaded.Space.FileOf(Mean)], folder[loaded.Space.FileOf(Mean)]);
            if (job.Components && !isF && hasComponents.Value)
            {
                File.Copy(root[loaded.Space.FileOf(SharedComponents)], folder[loaded.Space.FileOf("components")]);
            }
        }

        var summary = Summarise(own, asked, study, result, fit);
        table.Write(folder);
        LatexClusters.Write(
            folder,
            table,
            summary,
            Words.Criterion(own.Method, map) + (own.TwoSided ? ", two-sided" : "")
        );
        return new(
            result,
            summary,
            job.Report ? new MapReport(own, asked, study, table, advice).Draw(root, summary, execution) : null
        );
    }

    private JsonObject Summarise(MapJob own, LoadedStudy asked, Study study, MapResult result, VoxelFit? fit) =>
        new()
        {
            ["version"] = Summary.Version,
            ["method"] = own.Method.Name,
            ["paradigm"] = AskedQuestion.Of(own.Files, asked).Paradigm,
            ["question"] = AskedQuestion.Of(own.Files, asked).ToJson(),
            [StudyText.Key] = StudyText.Of(own.Files, asked, result.Map),
            ["voxels"] = loaded.Mask.Count,
            ["excludedVoxels"] = loaded.ExcludedVoxels,
            ["activeVoxels"] = result.Map.ActiveCount,
            ["clusters"] = result.Clusters.Length,
            ["tr"] = study.Runs[0].Timing.RepetitionTime,
            ["converged"] = result.Converged,
            ["warnings"] = Summary.Describe(result.Map.Warnings),
            ["scoreName"] = result.Map.ScoreName,
            ["effectUnit"] = fit?.Unit,
            ["measures"] = Summary.Describe(result.Map.Measures),
            ["parameters"] = Summary.Describe(own with { Method = own.Method.Resolved(study) }),
            ["runs"] = Summary.Describe(loaded.Runs.Zip(loaded.Study.Runs, RunSummary.Of)),
            ["registration"] = registration?.DeepClone(),
            ["solvers"] = Summary.Describe(result.Map.Solvers),
            ["inputs"] = hashes.DeepClone(),
        };
}
