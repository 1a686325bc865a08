using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Groups;

/// <summary>
/// From the folders of `fmrisvm map`, or plain effect images, to a folder with a group map: `fmrisvm group`. Maps with the same sub-LABEL in their
/// path, or the same participant_id in the table, are runs of one subject.
/// </summary>
public sealed record GroupJob(ImmutableArray<string> Maps) : IRecorded
{
    // Null until it is set, so that a method without components can refuse it.
    private readonly int? components;

    /// <summary>The method; null for the vote, or for glm where the inputs are plain images or searchlights.</summary>
    public GroupMethod? Method { get; init; }

    /// <summary>Which of the folders' named contrasts to combine, each by itself; empty for all.</summary>
    public ImmutableArray<string> Contrasts { get; init; } = [];

    /// <summary>An image of regions that names the clusters.</summary>
    public string? Atlas { get; init; }

    /// <summary>Who the subjects are, and what glm and correlation test.</summary>
    public GroupQuestion Question { get; init; } = new();

    /// <summary>The test of glm and correlation. For searchlights, its correction is by default TFCE.</summary>
    public GroupTest Test { get; init; } = new();

    /// <summary>The share of subjects that must have a voxel for it to be analysed.</summary>
    public double LeastCoverage
    {
        get;
        init =>
            field = value is >= 0 and <= 1
                ? value
                : throw new InvalidInputException(Invariant($"The coverage must be from 0 to 1, but is {value}."));
    } = 0.5;

    /// <summary>An image of the voxels to analyse. Inside it, a zero in a plain effect image is a value and not a missing voxel.</summary>
    public string? Mask { get; init; }

    /// <summary>Accepts a mask on another grid in the same space.</summary>
    public bool ResampleMask { get; init; }

    /// <summary>For maps on a surface, the GIFTI mesh of each hemisphere; empty for those in the first map's folder.</summary>
    public ImmutableArray<string> Surfaces { get; init; } = [];

    /// <summary>The number of components of group ICA.</summary>
    public int Components
    {
        get => components ?? new GroupIca().Components;
        init => components = Require.AtLeast(value, 1, "The number of components");
    }

    /// <summary>Seeds the sign flips and FastICA.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Whether to write report.html.</summary>
    public bool Report { get; init; } = true;

    /// <summary>Warnings about the input maps from the caller, which are added to the result's.</summary>
    internal ImmutableArray<string> Doubts { get; init; } = [];

    /// <summary>The address of the page that lists all subjects, from the result folder; null if there is none.</summary>
    internal string? Index { get; init; }

    internal GroupParameters Parameters => new(Test with { RandomSeed = RandomSeed }, Components, RandomSeed);

    private bool NeedsTest =>
        Question.UsesColumns || Question.Model is not null || Question.Negative || Test != new GroupTest();

    JsonSerializerContext IRecorded.Json => GroupJson.Default;

    /// <summary>Reads the subjects one at a time, combines them and saves. The folder changes only if all of that succeeds.</summary>
    public MapResult Run(string outputFolder, Execution execution)
    {
        var (job, method) = WithDefaults();
        job.CheckParameters();
        using var folder = ResultFolder.Open(outputFolder, "group");
        var parts = SharedContrasts.Of(job);
        var read = Array.ConvertAll(parts, _ => new Provenance());
        var source = Invariant($"from {Maps.Length} results by the method {method}");
        var set = new ContrastSet([.. parts.Select(part => part.Name)], source, job) { Index = Index };
        var (result, summary) = set.Write(
            folder,
            (k, part, own) => parts[k].Job.Combine(method, part, read[k], own),
            execution
        );
        execution.Cancellation.ThrowIfCancellationRequested();
        return result with { KeptEdits = folder.Commit(summary, [.. read.SelectMany(provenance => provenance.Files)]) };
    }

    /// <summary>The job with the defaults that depend on its inputs spelled out, and its method.</summary>
    /// <param name="orGlm">Takes glm in place of a vote that the question or the maps do not allow, which is otherwise refused.</param>
    internal (GroupJob Job, GroupMethod Method) WithDefaults(bool orGlm = false)
    {
        var vote = GroupMethod.Probability;
        bool Votes(string folder) =>
            StoredSummary.IsIn(folder)
            && ContrastFolders
                .Of(folder)
                .Where(map => map.HasEffect || map.Name is null)
                .Select(map => StoredSummary.Read(map.Path).Images)
                .All(images => images.Contains(vote.Image) && vote.Objection(images) is null);
        var first = Maps.FirstOrDefault("");
        var ofSearchlights = StoredSummary.IsIn(first) && StoredSummary.Read(first).IsDecoding;
        var method = Method
            ?? (
                ofSearchlights || File.Exists(first) || (orGlm && (NeedsTest || !Maps.All(Votes)))
                    ? GroupMethod.Glm
                    : vote
            );
        var test = ofSearchlights && method.Tests ? Test.ByDefault(GroupCorrection.Tfce) : Test;
        return (this with { Method = method, Test = test }, method);
    }

    /// <summary>Refuses options that do not go together. It reads no file.</summary>
    /// <param name="prefix">Stands before the names of those options that a map has too.</param>
    internal void CheckParameters(string prefix = "--")
    {
        Test.CheckParameters($"{prefix}correction");
        var fault = this switch
        {
            { Method.Tests: false, NeedsTest: true } =>
                $"Comparisons, slopes, covariates, models, {prefix}negative, {prefix}two-sided, {prefix}fdr, {prefix}alpha, --flips and {prefix}correction need {prefix}method glm or correlation.",
            { components: not null, Method: null or { Unmixes: false } } =>
                $"{prefix}components applies only with {prefix}method gica.",
            { Test.TwoSided: true, Question.Negative: true } =>
                $"{prefix}two-sided tests both directions, so leave out {prefix}negative.",
            { ResampleMask: true, Mask: null } => "--resample-mask applies only with --mask.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    /// <summary>Loads, analyses and saves one contrast.</summary>
    private DrawnMap Combine(GroupMethod method, DraftFolder folder, Provenance provenance, Execution execution)
    {
        var atlas = Atlas is null ? null : Tables.Atlas.Read(Atlas, null, provenance);
        var cohort = Cohort.Load(this, provenance, execution);
        var (space, mask, domain) = (cohort.Space, cohort.Mask, cohort.Mask.Domain);
        var regions = atlas?.On(mask, space, cohort.First.Coordinates, "The group");
        using var scratch = new EstimateFile(folder["estimates"], mask.Count);
        var (data, mean) = (cohort.Read(method, scratch, execution), cohort.Background());

        var found = method.Map(data, Parameters, execution);
        var map = found.Map with { Warnings = [.. Doubts, .. provenance.Findings, .. found.Map.Warnings] };
        var clusters = Cluster.JoinedBy(
            Test.Correction.TestsClusters ? domain.FaceNeighbours : domain.Neighbours,
            domain,
            map
        );
        var table = new ClusterTable(
            space,
            domain,
            map,
            [.. clusters.Select(cluster => cluster.WithEffect(found.Effect))]
        )
        {
            Effect = found.Effect,
            Regions = regions,
        };

        execution.Begin("Writing the results");
        MapFiles.WriteImages(
            folder,
            space,
            mask,
            map,
            [("subjects", cohort.Counts), ("effect", found.Effect)],
            execution
        );
        ResultImages.Write(folder, VolumeSequence.Of("mean", space, mean));
        if (found.Shares?.Select(share => mask.Unmask(voxel => (float)share[voxel]).AsMemory()) is { } shares)
        {
            ResultImages.Write(folder, new("shares", space, cohort.Maps.Count(), shares));
        }

        var (summary, report) = (
            Summarise(method, cohort, table, provenance),
            new GroupReport(this, method, cohort, data, table)
        );
        table.Write(folder);
        LatexClusters.Write(folder, table, summary, report.Criterion);
        return new(
            new(map, table.Clusters) { Sample = cohort.Roster.Sample, Site = space.Site },
            summary,
            Report ? report.Draw(mean, summary, execution) : null
        );
    }

    private JsonObject Summarise(GroupMethod method, Cohort cohort, ClusterTable result, Provenance provenance) =>
        new()
        {
            ["version"] = Summary.Version,
            ["method"] = method.Name,
            ["paradigm"] = cohort.First.Question.Paradigm,
            ["question"] = new JsonObject { ["text"] = cohort.Roster.Asked },
            [CoordinateSystem.Key] = cohort.First.Coordinates,
            ["subjectCount"] = cohort.Subjects.Length,
            ["levels"] = Summary.Describe(
                cohort
                    .Roster.Levels.DistinctBy(one => one.Column)
                    .ToDictionary(one => one.Column, one => one.Counts.ToDictionary())
            ),
            ["voxels"] = cohort.Mask.Count,
            ["incompleteVoxels"] = cohort.IncompleteVoxels,
            ["excludedVoxels"] = cohort.ExcludedVoxels,
            ["activeVoxels"] = result.Map.ActiveCount,
            ["clusters"] = result.Clusters.Length,
            ["tr"] = cohort.Maps.Select(map => map.Summary?.RepetitionTime).Distinct().ToArray() is [var tr]
                ? tr
                : null,
            ["warnings"] = Summary.Describe(result.Map.Warnings),
            ["scoreName"] = result.Map.ScoreName,
            ["effectUnit"] = method.Unit(cohort.First.EffectUnit) is { } unit
                ? unit + (Question.Slope is { } column ? $", for each unit of {column}" : "")
                : null,
            ["measures"] = Summary.Describe(result.Map.Measures),
            ["parameters"] = Summary.Describe(this),
            ["subjects"] = new JsonArray([
                .. cohort.Subjects.Select(subject => new JsonObject
                {
                    ["name"] = subject.Name,
                    ["maps"] = Summary.Describe(subject.Maps.Select(map => map.Path)),
                    ["subtracted"] = Summary.Describe(subject.Subtracted.Select(map => map.Path)),
                }),
            ]),
            ["inputs"] = Summary.Inputs(provenance.Files),
        };
}

[JsonSerializable(typeof(GroupJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class GroupJson : JsonSerializerContext;
