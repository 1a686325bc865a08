using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>From runs and their events to a folder with accuracies and weight maps: `fmrisvm decode`.</summary>
/// <param name="Files">
/// The runs, each with events, or the images of samples that <see cref="Labels"/> describe. They must share a grid. Their drift
/// counts for trials; volumes and blocks always lose a straight line.
/// </param>
/// <param name="Conditions">
/// The conditions to tell apart. Weights are positive for the first. With <see cref="Labels"/> or a <see cref="Target"/>, it may
/// be empty for all.
/// </param>
public sealed record DecodeJob(StudyFiles Files, ImmutableArray<string> Conditions) : IRecorded
{
    internal const double UsualDelay = 5;

    /// <summary>The conditions to tell apart. Weights are positive for the first.</summary>
    public ImmutableArray<string> Conditions
    {
        get;
        init => field = [.. value.Select(Unicode.Composed)];
    } = [.. Conditions.Select(Unicode.Composed)];

    /// <summary>The method, with its parameters: unless set, an SVM, or a regression for a <see cref="Target"/>.</summary>
    public DecodingMethod Method
    {
        get => field ?? (Target is null ? new SvmDecoding() : new SvrDecoding());
        init;
    }

    /// <summary>Kernel CCA's second view; null for the conditions themselves.</summary>
    public StimulusSource? Stimuli { get; init; }

    /// <summary>
    /// A volume belongs to the event this many seconds before it. Null searches for the lag of the onsets, and then takes the
    /// time at which a response peaks.
    /// </summary>
    public double? Delay { get; init; }

    /// <summary>What a fold holds out; null for a run, or for blocks where there is one run, or for a tenth of a large study.</summary>
    public LeaveOut? LeaveOut { get; init; }

    /// <summary>The subject of each run; empty to take the sub- part of the file names.</summary>
    public ImmutableArray<string> Subjects { get; init; } = [];

    /// <summary>The number of permutations behind a p value; zero for none.</summary>
    public int Permutations { get; init; }

    /// <summary>Seeds the vocabulary, the shuffled control and the permutations.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Whether to write report.html.</summary>
    public bool Report { get; init; } = true;

    /// <summary>What a sample is, where they are taken from runs.</summary>
    public SampleKind Samples { get; init; }

    /// <summary>A table of labels for each image, whose volumes are then the samples; empty to take samples from runs.</summary>
    public ImmutableArray<string> Labels { get; init; } = [];

    /// <summary>Whether each table of <see cref="Labels"/> names a 3-D image in each row, in its column image. The table then stands for the run.</summary>
    public bool LabelsListImages { get; init; }

    /// <summary>Whether to write the samples as samples.nii.gz, with their labels in samples.tsv.</summary>
    public bool SaveSamples { get; init; }

    /// <summary>The column of the events or the labels whose number <see cref="SvrDecoding"/> predicts; null for conditions.</summary>
    public string? Target { get; init; }

    /// <summary>The radius of a searchlight; null for none.</summary>
    public double? SearchlightMillimetres
    {
        get;
        init => field = value is { } radius ? Require.Positive(radius, "The searchlight's radius") : null;
    }

    /// <summary>An image of regions, each of which is decoded and tested; with no <see cref="Permutations"/>, by 99.</summary>
    public string? Atlas { get; init; }

    /// <summary>A searchlight's tables and picture leave out clusters of fewer sites.</summary>
    public int MinCluster
    {
        get;
        init => field = Require.AtLeast(value, 1, "The least size of a cluster");
    } = 1;

    /// <summary>The family-wise level at which the permutations mark spheres and regions.</summary>
    public double Alpha
    {
        get;
        init => field = Require.Fraction(value, "alpha");
    } = 0.05;

    /// <summary>The address of the page that lists all subjects, from the result folder; null if there is none.</summary>
    internal string? Index { get; init; }

    internal bool UsesStimuli => Method is KccaDecoding && Stimuli is not null;

    /// <summary>What to call one sample.</summary>
    internal string Noun => Labels.IsEmpty ? Prose.Name(Samples)[..^1] : "sample";

    JsonSerializerContext IRecorded.Json => DecodeJson.Default;

    /// <summary>Loads, decodes and saves. The folder changes only if all of that succeeds.</summary>
    public DecodeResult Run(string outputFolder, Execution execution)
    {
        CheckParameters();
        var job = this with
        {
            Files = Samples == SampleKind.Trials ? Files : Files with { Drift = new(DriftModel.Linear) },
            Subjects = Subjects.IsEmpty
                ? [.. Files.Runs.Select(run => BidsName.Parse(run.Bold)?["sub"] ?? "1")]
                : Subjects,
        };
        using var folder = ResultFolder.Open(outputFolder, "decode");
        var provenance = new Provenance();
        var data = FailedRegistration.Picturing(outputFolder, () => job.Load(provenance, execution), execution);

        // Hashing the inputs takes one thread, so it runs beside the analysis.
        var (found, inputs) = (default(DecodingResult)!, new JsonArray());
        execution.Each(() => found = Analyse(data, execution), () => inputs = Summary.Inputs(provenance.Files));

        // The summary and the report state what was chosen where the job left a choice.
        job = job with { LeaveOut = found.LeaveOut, Conditions = data.Study.Conditions, Delay = Delay ?? UsualDelay };
        return job.Save(data, found, folder, provenance, inputs, execution);
    }

    /// <summary>Refuses options that cannot go together. It reads no file.</summary>
    internal void CheckParameters()
    {
        Files.CheckParameters();
        Require.AtMost(Permutations, Limits.Permutations, "The number of permutations");
        var fault = this switch
        {
            { Target: null, Method: SvrDecoding } => "The method svr predicts a number: name its column with --target.",
            { Target: not null, Method: not SvrDecoding } =>
                $"The method {Method.Name} tells conditions apart, and --target needs svr.",
            { Target: null, Labels: [], Conditions: [] } =>
                "Name two or more conditions with --condition, or a column of numbers with --target.",
            { Method: KccaDecoding } and ({ SearchlightMillimetres: not null } or { Atlas: not null }) =>
                "Searchlights and regions use a linear SVM, and cannot use kcca.",
            { Subjects: [_, ..] } when Subjects.Length != Files.Runs.Length => Invariant(
                $"--subject needs one name for each run, in the same order. There are {Files.Runs.Length} runs and {Subjects.Length} names."
            ),
            { Labels: [] } => null,
            _ when Labels.Length != Files.Runs.Length => Invariant(
                $"--labels needs one table for each image, in the same order. There are {Files.Runs.Length} images and {Labels.Length} tables."
            ),
            _ when Samples != default
                    || Files.CensorAbove is not null
                    || !Files.Preprocessing.IsEmpty
                    || Files.Runs.Any(run => run.EventFiles.Any() || run.Confounds is not null) =>
                "With --labels the images are samples already, so they take no --events, --samples, --confounds, --censor-fd, --realign, --normalize or --smooth.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    private DecodingData Load(Provenance provenance, Execution execution)
    {
        var atlas = Atlas is null ? null : Tables.Atlas.Read(Atlas, Files.Transform, provenance);
        var data = Labels.IsEmpty
            ? ScanSamples.Load(this, provenance, execution)
            : GivenSamples.Load(this, provenance, execution);
        if (SearchlightMillimetres is not null)
        {
            Meshes.RequireAll(data.Space, Files.Runs[0].Bold);
        }

        if (atlas is null)
        {
            return data;
        }

        var coordinates = CoordinateSystem.Of(data.Space, new JsonObject { ["parameters"] = Summary.Describe(this) });
        data = data with { Atlas = atlas.On(data.Mask, data.Space, coordinates, Files.Runs[0].Bold) };
        return data.Regions.Any()
            ? data
            : throw Fault.In(
                Atlas!,
                "No region of the atlas has a voxel in the mask. Are the scans in the atlas's space?"
            );
    }

    private DecodingResult Analyse(DecodingData data, Execution execution)
    {
        // Each thread of a searchlight holds the Gram matrix, and a copy of its machine's part: four times as large for a regression.
        var matrices =
            SearchlightMillimetres is null && Atlas is null ? 0 : execution.Threads * (Target is null ? 2 : 5);
        Limits.RequireMemory(
            Files.Runs[0].Bold,
            Math.Pow(data.Study.Samples.Length, 2) * sizeof(double) * matrices,
            "Use fewer --threads, or fewer samples with --samples blocks or trials."
        );
        return new DecodingAnalysis(Method, LeaveOut, Permutations, RandomSeed)
        {
            SearchlightMillimetres = SearchlightMillimetres,
            Regions = [.. data.Regions.Select(sites => sites.ToImmutableArray())],
        }.Run(data.Study, data.Mask.Domain, execution);
    }

    private DecodeResult Save(
        DecodingData data,
        DecodingResult found,
        ResultFolder folder,
        Provenance provenance,
        JsonArray inputs,
        Execution execution
    )
    {
        execution.Begin("Writing the results");
        ImmutableArray<int> indices = [.. data.Regions.Select(sites => sites.Key)];
        var result = new DecodeResult(found)
        {
            Map = found.Searchlight is null ? null : new(this, data, found.Searchlight),
            Atlas = found.Regions is null
                ? null
                : new(indices, [.. indices.Select(k => data.Atlas!.Names[k])], found.Regions),
            Warnings =
            [
                .. provenance.Findings,
                .. DecodingCautions.Of(this, data, found),
                .. SolverWarnings.Of(found.Solvers),
            ],
        };
        var summary = DecodingSummary.Of(this, data, result, execution.Backend.Name);
        summary["registration"] = data.Scans?.Preprocessed.Save(folder, execution);
        summary["inputs"] = inputs;
        execution.Each(
            () => new DecodingFiles(this, data, result, folder).Write(execution),
            () =>
            {
                if (Report)
                {
                    new DecodeReport(this, data, result).Write(folder, summary, execution);
                }
            }
        );
        execution.Cancellation.ThrowIfCancellationRequested();
        return result with
        {
            Finding = new DecodingText(this, data, result).Headline(),
            Warnings = [.. result.Warnings, .. folder.Commit(summary, provenance.Files)],
        };
    }
}

[JsonSerializable(typeof(DecodeJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(FeatureFile), GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(PictureFolder), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class DecodeJson : JsonSerializerContext;
