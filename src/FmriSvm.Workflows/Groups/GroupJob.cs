using System.Text.Json.Serialization;
using FmriSvm.Imaging.Analysis;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Groups;

/// <summary>
/// From subjects' results, plain effect images or matrices to a folder with a group's map, edges or networks: `fmrisvm group`. Inputs with the
/// same sub-LABEL in their path, or the same participant_id in the table, are runs of one subject.
/// </summary>
public sealed record GroupJob(ImmutableArray<string> Maps) : IRecorded
{
    // Null until it is set, so that a method without components can refuse it.
    private readonly int? components;

    /// <summary>The method; null for the calibrated one; but glm for searchlights or with a correction, the vote for model-free maps, and group ICA for subjects' own components.</summary>
    public GroupMethod? Method { get; init; }

    /// <summary>Which of the folders' named contrasts to combine, each by itself; empty for all.</summary>
    public ImmutableArray<string> Contrasts { get; init; } = [];

    /// <summary>An image of regions that names the clusters.</summary>
    public string? Atlas { get; init; }

    /// <summary>Tables and pictures leave out clusters of fewer sites. The images keep them.</summary>
    public int MinCluster
    {
        get;
        init => field = Require.AtLeast(value, 1, "The least size of a cluster");
    } = 1;

    /// <summary>For results of `fmrisvm connect`, the local maps to test in place of the matrices: alff, falff or reho.</summary>
    public ImmutableArray<string> Measures { get; init; } = [];

    /// <summary>For matrices, what their edges are to be; null to take them as they are.</summary>
    public EdgeKind? Kind { get; init; }

    /// <summary>For matrices, a table with each region's name and network.</summary>
    public string? Nodes { get; init; }

    /// <summary>Who the subjects are, and what is tested.</summary>
    public GroupQuestion Question { get; init; } = new();

    /// <summary>The level and the directions; for glm and correlation also the correction, which for searchlights is by default TFCE.</summary>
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

    /// <summary>An image of the voxels to analyse. Inside it, a lone zero in a plain effect image is a value and not a missing voxel.</summary>
    public string? Mask { get; init; }

    /// <summary>Smooths each subject's map to this full width at half maximum, in a volume or along a surface.</summary>
    public double SmoothingMillimetres
    {
        get;
        init => field = Require.NonNegative(value, "The smoothing width");
    }

    /// <summary>Goes on even if some heads are plainly not aligned with the others.</summary>
    public bool Unaligned { get; init; }

    /// <summary>Accepts a mask on another grid in the same space.</summary>
    public bool ResampleMask { get; init; }

    /// <summary>For maps on a surface, the GIFTI mesh of each hemisphere; empty for those in the first map's folder.</summary>
    public ImmutableArray<string> Surfaces { get; init; } = [];

    /// <summary>The number of components of group ICA: unless it is set, 5 with a reference and 20 without.</summary>
    public int Components
    {
        get => components ?? (FindsNetworks ? NetworksJob.UsualComponents : new GroupIca().Components);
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

    /// <summary>Whether the inputs are matrices. A single table is that of `fmrisvm regions`, unless its name says otherwise.</summary>
    internal bool OfMatrices =>
        Measures.IsEmpty
        && Maps is [var first, ..]
        && (
            First?.IsMatrix
            ?? (
                RegionSeries.IsTable(first)
                && (Maps.Length > 1 || first.EndsWith(MatrixFile.Name, StringComparison.Ordinal))
            )
        );

    /// <summary>Whether it is a group ICA with no reference, whose result is all its networks.</summary>
    internal bool FindsNetworks => Method?.Unmixes == true && First?.IsNetworks == true;

    /// <summary>The summary of the first input; null if that is no result.</summary>
    internal StoredSummary? First =>
        Maps is [var first, ..] && StoredSummary.IsIn(first) ? StoredSummary.Read(first) : null;

    /// <summary>Whether the number of components was set.</summary>
    internal bool HasComponents => components is not null;

    private bool NeedsTest =>
        Question.UsesColumns
        || Question.Model is not null
        || Question.Formula is not null
        || Question.Negative
        || Test != new GroupTest();

    JsonSerializerContext IRecorded.Json => GroupJson.Default;

    /// <summary>Reads the subjects one at a time, combines them and saves. The folder changes only if all of that succeeds.</summary>
    public MapResult Run(string outputFolder, Execution execution)
    {
        var (job, method) = WithDefaults();
        job.CheckParameters();
        job.CheckInputs();
        using var folder = ResultFolder.Open(outputFolder, "group");
        var parts = SharedContrasts.Of(job);
        var read = Array.ConvertAll(parts, _ => new Provenance());
        var source = Invariant($"from {Maps.Length} results by the method {method}");
        var set = new ContrastSet([.. parts.Select(part => part.Name)], source, job) { Index = Index };

        // The terms of a formula share one reading of the matrices.
        var matrices = job.OfMatrices ? SubjectMatrices.Load(job, execution) : null;
        DrawnMap Draw(int k, DraftFolder part, Execution own) =>
            matrices is not null ? new MatrixGroup(parts[k].Job, method, matrices, read[k]).Combine(part, own)
            : job.FindsNetworks ? GroupNetworks.Combine(parts[k].Job, method, part, read[k], own)
            : parts[k].Job.Combine(method, part, read[k], own);
        var (result, summary) = set.Join(
            folder,
            SideBySide.Map(set.Names, 1, (k, own) => set.Write(folder, k, part => Draw(k, part, own)), execution)
        );
        execution.Cancellation.ThrowIfCancellationRequested();
        return result with { KeptEdits = folder.Commit(summary, [.. read.SelectMany(provenance => provenance.Files)]) };
    }

    /// <summary>The job with the defaults that depend on its inputs spelled out, and its method.</summary>
    internal (GroupJob Job, GroupMethod Method) WithDefaults()
    {
        var summary = First;
        var ofSearchlights = summary?.IsDecoding == true;
        var method = Method
            ?? (
                ofSearchlights || Test.NamesCorrection ? GroupMethod.Glm
                : summary?.IsOwnIca == true ? GroupMethod.Gica
                : summary?.Question.Paradigm == "model-free" ? GroupMethod.Probability
                : GroupMethod.Calibrated
            );
        var test = ofSearchlights && method.Corrects ? Test.ByDefault(GroupCorrection.Tfce) : Test;
        const string Chosen =
            "A correction was asked for, so the method is glm. The default, calibrated, has its own false discovery rate and takes none.";
        var job = this with
        {
            Method = method,
            Test = test with { TwoSided = test.TwoSided || Question.IsTwoSided },
            Doubts = Method is null && Test.NamesCorrection && !ofSearchlights ? Doubts.Add(Chosen) : Doubts,
        };
        return (job, method);
    }

    /// <summary>Refuses options that do not go together. It reads no file.</summary>
    /// <param name="prefix">Stands before the names of those options that a map has too.</param>
    internal void CheckParameters(string prefix = "--")
    {
        Test.CheckParameters($"{prefix}correction");
        var fault = this switch
        {
            { Method.Tests: false, NeedsTest: true } =>
                $"Comparisons, slopes, covariates, models, {prefix}negative, {prefix}two-sided, {prefix}fdr, {prefix}alpha, --flips and {prefix}correction need a test: {prefix}method glm, correlation or calibrated.",
            { Method.Corrects: false, Test.NamesCorrection: true } =>
                $"{prefix}correction and --flips need {prefix}method glm or correlation. The method {Method} has its own false discovery rate, {prefix}fdr.",
            { Method.Unmixes: true, SmoothingMillimetres: > 0 } =>
                $"{prefix}smooth does not apply to {prefix}method gica. Smooth the scans.",
            { Question: { Tests.IsEmpty: false, Formula: null } } => "--test names a term of --formula.",
            {
                Question: { Tested: not [] }
                    and ({ Comparison: not null } or { Slope: not null } or { Formula: not null, Factor: not null })
            } => "One thing is tested at a time: give --formula, --compare or --slope.",
            { Test.TwoSided: true, Question.OneSided: true } => $"Give {prefix}two-sided or --one-sided, and not both.",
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

    /// <summary>Refuses options that do not go with this kind of input.</summary>
    internal void CheckInputs()
    {
        var (ofMatrices, correction) = (OfMatrices, Test.Correction);
        var ofMaps =
            Atlas is not null ? "--atlas"
            : MinCluster > 1 ? "--min-cluster"
            : !ofMatrices ? null
            : Mask is not null ? "--mask"
            : !Surfaces.IsEmpty ? "--surface"
            : SmoothingMillimetres > 0 ? "--smooth"
            : Unaligned ? "--unaligned"
            : null;
        var fault =
            Measures.FirstOrDefault(name => !RestImage.Measures.Any(known => known.Name == name)) is { } unknown
                ? $"--measure needs alff, falff or reho, and got {Fault.Quote(unknown)}."
            : !Measures.IsEmpty && First?.IsMatrix != true
                ? "--measure applies only to result folders of `fmrisvm connect`."
            : !ofMatrices
            && (
                Kind is not null ? "--kind"
                : Nodes is not null ? "--nodes"
                : correction == GroupCorrection.Nbs ? "--correction nbs"
                : null
            )
                is { } option
                ? $"{option} applies only to matrices, such as the results of `fmrisvm connect`."
            : (ofMatrices || FindsNetworks) && ofMaps is not null
                ? $"{ofMaps} applies only to maps, and not to {(ofMatrices ? "matrices" : "a group's networks")}."
            : ofMatrices && Method?.Image != "effect"
                ? $"Matrices are tested by --method calibrated or glm, and not by {Method}."
            : ofMatrices && correction.TestsClusters && correction != GroupCorrection.Nbs
                ? $"--correction {correction} needs neighbouring voxels. For edges, give --correction nbs."
            : null;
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
        var (data, mean) = (cohort.Read(this, method, scratch, provenance, execution), cohort.Background());

        var found = method.Map(data, Parameters, execution);
        found = GroupSummary.Warned(this, cohort, data, found, provenance);
        var map = found.Map;
        var clusters = Cluster.JoinedBy(
            Test.Correction.TestsClusters ? domain.FaceNeighbours : domain.Neighbours,
            domain,
            map
        );
        var table = new ClusterTable(
            space,
            domain,
            map,
            [.. clusters.Select(cluster => cluster.WithEffect(found.Effect))],
            MinCluster
        )
        {
            Subjects = cohort.Counts,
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

        var summary = GroupSummary.Of(this, method, cohort, found, provenance);
        GroupSummary.AddSites(summary, cohort);
        (summary["activeVoxels"], summary["clusters"]) = (map.ActiveCount, table.All.Length);
        var networks = found.Networks is { } all ? GroupNetworks.Write(all, cohort, folder, summary, execution) : null;
        var report = new GroupReport(this, method, cohort, data, table, found.Weights, networks);
        table.Write(folder);
        LatexClusters.Write(folder, table, summary, report.Criterion);
        return new(
            new(map, table.All) { Sample = cohort.Roster.Sample, Site = space.Site },
            summary,
            Report ? report.Draw(mean, summary, execution) : null
        );
    }
}

[JsonSerializable(typeof(GroupJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class GroupJson : JsonSerializerContext;
