using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Statistics;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Solvers;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Mapping;

/// <summary>What a <see cref="MapJob"/> found.</summary>
/// <param name="Map">The map. Its warnings include what the readers found.</param>
/// <param name="Clusters">Its clusters, largest first.</param>
public sealed record MapResult(BrainMap Map, ImmutableArray<Cluster> Clusters)
{
    /// <summary>The head's motion at each analysed volume of each run; empty without realignment.</summary>
    public ImmutableArray<ImmutableArray<RigidMotion>> Motion { get; init; } = [];

    /// <summary>For a group, the number of its subjects and of each level, in words; null for one subject's map.</summary>
    public string? Sample { get; init; }

    /// <summary>Whether every solver reached its tolerance.</summary>
    public bool Converged => Map.Solvers.All(solver => solver.Status.StopReason == StopReason.Converged);
}

/// <summary>From one subject's files to a folder with a map: `fmrisvm map`.</summary>
public sealed record MapJob(StudyFiles Files)
{
    /// <summary>The method, with its parameters: <see cref="Adaptive"/> unless set. For a task, prefer <see cref="MappingMethods.ForTasks"/>.</summary>
    public MappingMethod Method { get; init; } = MappingMethods.All[0];

    /// <summary>Maps the mean trial in place of the runs.</summary>
    public bool AverageTrials { get; init; }

    /// <summary>Gives the method its features from <see cref="WaveletDenoising"/>. Its tests still see the data as they were.</summary>
    public bool Denoise { get; init; }

    /// <summary>Whether to store the reduced data that group ICA needs.</summary>
    public bool Components { get; init; } = true;

    /// <summary>Whether to write report.html.</summary>
    public bool Report { get; init; } = true;

    /// <summary>The address of the page that lists all subjects, from the result folder; null if there is none.</summary>
    internal string? Index { get; init; }

    /// <summary>Loads, maps and saves. The folder changes only if all of that succeeds.</summary>
    public MapResult Run(string outputFolder, Execution execution)
    {
        CheckParameters();
        using var folder = ResultFolder.Open(outputFolder, "map");
        var loaded = LoadedStudy.Load(Files, execution);
        var study = AverageTrials ? Trials.Average(loaded.Study, execution) : loaded.Study;
        var usesFeatures = Method.UsesDenoisedSeries();
        var prepared = Denoise && usesFeatures ? Denoised(study, execution) : study;
        var (map, fit, components) = MappedSubject.Of(Method, loaded.Study, prepared, Components, execution);
        string[] unused =
            Denoise && !usesFeatures
                ?
                [
                    $"Denoising has no effect on the method {Method.Name}: it serves the features of the SVM chains, and never a test. Use --smooth.",
                ]
                : [];
        var advice = map.ActiveCount == 0 ? EmptyMapAdvice.Of(Files, loaded, map, execution) : [];
        map = map with
        {
            Warnings =
            [
                .. loaded.Findings,
                .. unused,
                .. map.Warnings,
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
        };
        execution.Begin("Writing the results");
        MapFiles.WriteImages(
            folder,
            loaded.Space,
            study.Mask,
            map,
            fit is null ? [] : [("correlation", fit.Correlation), ("effect", fit.Effect), ("variance", fit.Variance)],
            execution,
            [
                .. components is null
                    ? []
                    : new[] { VolumeSequence.Of("components", loaded.Space, study.Mask, components) },
                VolumeSequence.Of("mean", loaded.Space, loaded.Mean),
            ]
        );
        MapFiles.WriteClusters(folder, loaded.Space, result.Clusters);
        var summary = Summarise(loaded, study, result, fit, loaded.Preprocessed.Save(folder, execution));
        if (Report)
        {
            new MapReport(this, loaded, study, result, advice).Write(folder, summary, execution);
        }

        execution.Cancellation.ThrowIfCancellationRequested();
        folder.Commit(summary, loaded.Inputs);
        return result;
    }

    /// <summary>Refuses an impossible option. It reads no file.</summary>
    internal void CheckParameters()
    {
        Files.CheckParameters();
        Method.CheckParameters();
        if (AverageTrials && (Files.TrialVolumes is null || Files.Seed is not null))
        {
            throw new InvalidInputException(
                "Averaging needs the length of a trial in volumes, and a resting run has no trials to average."
            );
        }
    }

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

    private JsonObject Summarise(
        LoadedStudy loaded,
        Study study,
        MapResult result,
        VoxelFit? fit,
        JsonObject? registration
    ) =>
        new()
        {
            ["version"] = Summary.Version,
            ["method"] = Method.Name,
            ["paradigm"] = Question.Of(Files, loaded).Paradigm,
            ["question"] = Question.Of(Files, loaded).ToJson(),
            ["voxels"] = study.Mask.Count,
            ["excludedVoxels"] = loaded.ExcludedVoxels,
            ["activeVoxels"] = result.Map.ActiveCount,
            ["clusters"] = result.Clusters.Length,
            ["tr"] = study.Runs[0].Timing.RepetitionTime,
            ["converged"] = result.Converged,
            ["warnings"] = Summary.Describe(result.Map.Warnings),
            ["scoreName"] = result.Map.ScoreName,
            ["effectUnit"] = fit?.Unit,
            ["measures"] = Summary.Describe(result.Map.Measures),
            ["parameters"] = Summary.Describe(this with { Method = Method.Resolved(study) }),
            ["runs"] = Summary.Describe(loaded.Runs.Zip(loaded.Study.Runs, RunSummary.Of)),
            ["registration"] = registration,
            ["solvers"] = Summary.Describe(result.Map.Solvers),
            ["inputs"] = Summary.Inputs(loaded.Inputs),
        };
}
