using System.Text.Json.Serialization;
using FmriSvm.Imaging.Analysis;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Mapping;

/// <summary>From one subject's files to a folder with a map, or with one for each named contrast: `fmrisvm map`.</summary>
public sealed record MapJob(StudyFiles Files) : IRecorded
{
    /// <summary>The method, with its parameters. Unless set, it is the one that the tool chooses for the question.</summary>
    public MappingMethod Method
    {
        get => field ?? (Files.IsTask || Files.Seed is not null ? MappingMethods.ForTasks : MappingMethods.WithoutTask);
        init;
    }

    /// <summary>Maps both directions of a task's contrast or a seed's correlation, each at half the level, and keeps the sign.</summary>
    public bool TwoSided { get; init; }

    /// <summary>An image of regions that names the clusters.</summary>
    public string? Atlas { get; init; }

    /// <summary>Tables and pictures leave out clusters of fewer sites. The images keep them.</summary>
    public int MinCluster
    {
        get;
        init => field = Require.AtLeast(value, 1, "The least size of a cluster");
    } = 1;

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

    JsonSerializerContext IRecorded.Json => MapJson.Default;

    /// <summary>Loads, maps and saves. The folder changes only if all of that succeeds.</summary>
    public MapResult Run(string outputFolder, Execution execution) =>
        (Files.Seed is null ? this : this with { Files = Files.AtRest() }).RunAsGiven(outputFolder, execution);

    private MapResult RunAsGiven(string outputFolder, Execution execution)
    {
        CheckParameters();
        using var folder = ResultFolder.Open(outputFolder, "map");
        var subject = FailedRegistration.Picturing(outputFolder, () => SubjectFolder.Load(this, execution), execution);
        var analysis = new SubjectAnalysis(Method)
        {
            TwoSided = TwoSided,
            AverageTrials = AverageTrials,
            Denoise = Denoise,
            Components = Components,
        };
        return subject.Save(analysis, folder, execution);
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

        if (AverageTrials && !Files.FTests.IsEmpty)
        {
            throw new InvalidInputException("An F test needs every trial, so leave out --average-trials.");
        }

        if (Denoise && !Method.UsesDenoisedSeries())
        {
            var takers = MappingMethods.All.Where(method => method.UsesDenoisedSeries()).Select(method => method.Name);
            throw new InvalidInputException(
                $"--denoise applies only with --method {string.Join(", ", takers)}: it serves their features, and never a test. The method is {Method.Name}; use --smooth."
            );
        }

        if (TwoSided)
        {
            Method.AtHalfLevel().CheckParameters();
            if (Files is { Seed: null, IsTask: false } or { Paradigm: TaskParadigm { Negative: true } })
            {
                throw new InvalidInputException(
                    "--two-sided needs a task or a seed, and tests both directions without --negative."
                );
            }
        }
    }
}

[JsonSerializable(typeof(MapJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(RunSummary), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class MapJson : JsonSerializerContext;
