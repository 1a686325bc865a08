using System.Text.Json.Nodes;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;
using FmriSvm.Workflows.Tables;
using NamedMaps = (string Name, System.Collections.Immutable.ImmutableArray<double> Values)[];

namespace FmriSvm.Workflows.Groups;

/// <summary>How subjects' maps become one.</summary>
public enum GroupMethod
{
    /// <summary>The mean probability, active above ½, as Song, Panych and Chen (2016) have it. It is a vote, not a test.</summary>
    Probability,

    /// <summary>The mixed-effects GLM of each subject's effect and its variance.</summary>
    Glm,

    /// <summary>Group ICA.</summary>
    Gica,

    /// <summary>Student's test of the Fisher z of each subject's correlation with its reference.</summary>
    Correlation,
}

/// <summary>
/// From the folders of `fmrisvm map`, or plain effect images, to a folder with a group map: `fmrisvm group`. Maps with the same sub-LABEL in their
/// path, or the same participant_id in the table, are runs of one subject.
/// </summary>
public sealed record GroupJob(ImmutableArray<string> Maps)
{
    /// <summary>The method.</summary>
    public GroupMethod Method { get; init; }

    /// <summary>Which of the folders' named contrasts to combine, each by itself; empty for all.</summary>
    public ImmutableArray<string> Contrasts { get; init; } = [];

    /// <summary>An image of regions that names the clusters.</summary>
    public string? Atlas { get; init; }

    /// <summary>Who the subjects are, and what glm and correlation test.</summary>
    public GroupQuestion Question { get; init; } = new();

    /// <summary>The test of glm and correlation.</summary>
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
        get;
        init => field = Require.AtLeast(value, 1, "The number of components");
    } = new GroupIca().Components;

    /// <summary>Seeds the sign flips and FastICA.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Whether to write report.html.</summary>
    public bool Report { get; init; } = true;

    /// <summary>Warnings about the input maps from the caller, which are added to the result's.</summary>
    internal ImmutableArray<string> Doubts { get; init; } = [];

    /// <summary>The address of the page that lists all subjects, from the result folder; null if there is none.</summary>
    internal string? Index { get; init; }

    /// <summary>Whether the user gave an option of the test, even at its default value.</summary>
    internal bool NamesTest { get; init; }

    internal bool NeedsTest =>
        NamesTest || Question.UsesColumns || Question.Model is not null || Question.Negative || Test != new GroupTest();

    /// <summary>Whether the inputs are results of `fmrisvm decode`.</summary>
    internal bool HasDecodings => Maps is [var first, ..] && SearchlightFolder.IsDecoding(first);

    /// <summary>The job with the defaults for searchlights: a test against chance, corrected by TFCE.</summary>
    internal GroupJob ForSearchlights() =>
        this with
        {
            Method = GroupMethod.Glm,
            Test = Test with { Correction = GroupCorrection.Tfce },
        };

    /// <summary>
    /// Reads the subjects one at a time, combines them and saves. The folder changes only if all of that succeeds. Searchlights
    /// have no probabilities, so with the default method and correction they get glm and TFCE.
    /// </summary>
    public MapResult Run(string outputFolder, Execution execution)
    {
        if (Method == default && Test.Correction == default && !NamesTest && HasDecodings)
        {
            return ForSearchlights().Run(outputFolder, execution);
        }
        if (NeedsTest && Method is GroupMethod.Probability or GroupMethod.Gica)
        {
            throw new InvalidInputException(
                "Comparisons, slopes, covariates, --negative, --two-sided, --alpha, --flips and --correction need --method glm or --method correlation."
            );
        }

        if (Test.TwoSided && Question.Negative)
        {
            throw new InvalidInputException("--two-sided tests both directions, so leave out --negative.");
        }

        if (ResampleMask && Mask is null)
        {
            throw new InvalidInputException("--resample-mask applies only with --mask.");
        }

        using var folder = ResultFolder.Open(outputFolder, "group");
        var parts = SharedContrasts.Of(this);
        var read = Array.ConvertAll(parts, _ => new Provenance());
        var set = new ContrastSet(
            [.. parts.Select(part => part.Name)],
            Invariant($"from {Maps.Length} results by the method {Summary.Describe(Method)}"),
            this
        )
        {
            Index = Index,
        };
        var (result, summary) = set.Write(
            folder,
            (k, part, own) => parts[k].Job.Combine(part, read[k], own),
            execution
        );
        execution.Cancellation.ThrowIfCancellationRequested();
        return result with { KeptEdits = folder.Commit(summary, [.. read.SelectMany(provenance => provenance.Files)]) };
    }

    private DrawnMap Combine(DraftFolder folder, Provenance provenance, Execution execution)
    {
        var atlas = Atlas is null ? null : new Atlas(Atlas, null, provenance);
        var cohort = new Cohort(this, provenance, execution);
        var regions = atlas?.On(cohort.Mask, cohort.Space, cohort.Maps.First().Coordinates, "The group");
        if (
            Method == GroupMethod.Probability
            && cohort.Maps.OfType<MapFolder>().FirstOrDefault(one => one.Has(TwoSided.SignImage)) is { } signed
        )
        {
            throw Fault.In(
                signed.Path,
                "This map is two-sided, and a vote would add up opposite responses. Give --method glm."
            );
        }
        if (cohort.OfSearchlights && Method != GroupMethod.Glm)
        {
            throw new InvalidInputException("Searchlights are tested against chance, by --method glm.");
        }

        if (cohort.OfImages && Method != GroupMethod.Glm)
        {
            throw new InvalidInputException("Plain images hold effects and nothing else, so they need --method glm.");
        }
        execution.Begin(Invariant($"Reading {cohort.Maps.Count()} maps of {cohort.Subjects.Length} subjects"));
        var (map, further) = Method switch
        {
            GroupMethod.Probability => (Vote(cohort, execution), []),
            GroupMethod.Gica => (Unmix(cohort, folder, execution), []),
            _ => Fit(cohort, folder, execution),
        };

        execution.Begin("Writing the results");
        var (mean, domain) = (cohort.Background(), cohort.Mask.Domain);
        var effect = further.Where(image => image.Name == "effect").Select(image => image.Values).FirstOrDefault([]);
        var result = new MapResult(
            map with
            {
                Warnings = [.. Doubts, .. provenance.Findings, .. map.Warnings.Select(cohort.Space.Worded)],
            },
            [
                .. Cluster
                    .JoinedBy(Test.ByCluster is null ? domain.Neighbours : domain.FaceNeighbours, domain, map)
                    .Select(cluster => cluster.WithEffect(effect)),
            ]
        )
        {
            Sample = cohort.Roster.Sample,
            Space = cohort.Space,
        };
        MapFiles.WriteImages(
            folder,
            cohort.Space,
            cohort.Mask,
            map,
            [("subjects", cohort.Counts), .. further],
            execution
        );
        ResultImages.Write(folder, VolumeSequence.Of("mean", cohort.Space, mean));
        var table = new ClusterTable(cohort.Space, domain, result.Map, result.Clusters)
        {
            Effect = effect,
            Regions = regions,
        };
        var summary = Summarise(cohort, result, provenance);
        table.Write(folder);
        LatexClusters.Write(folder, table, summary, GroupReport.Criterion(this, cohort));
        return new(
            result,
            summary,
            Report ? new GroupReport(this, cohort, table).Draw(mean, summary, execution) : null
        );
    }

    private static BrainMap Vote(Cohort cohort, Execution execution)
    {
        var probability = cohort.Mean("probability", execution);
        return new([.. probability.Select(p => p > 0.5)], probability)
        {
            Probability = probability,
            ScoreName = "mean probability",
        };
    }

    private BrainMap Unmix(Cohort cohort, DraftFolder folder, Execution execution)
    {
        var ica = new GroupIca { Components = Components, RandomSeed = RandomSeed };
        var (map, shares) = ica.Map(
            cohort.Maps.Cast<MapFolder>().Select(one => one.Components(cohort.Mask)),
            cohort.Mean("correlation", execution),
            execution
        );
        var volumes = shares.Select(share => cohort.Mask.Unmask(voxel => (float)share[voxel]).AsMemory());
        ResultImages.Write(folder, new("shares", cohort.Space, cohort.Maps.Count(), volumes));
        return map with
        {
            Warnings = map.Warnings.Add(
                "Group ICA is no test: where nothing responds, it may mark an artefact such as residual motion. Check with --method glm."
            ),
        };
    }

    private (BrainMap Map, NamedMaps Further) Fit(Cohort cohort, DraftFolder folder, Execution execution)
    {
        var (design, first) = (cohort.Design(), cohort.Maps.First());
        if (
            Method == GroupMethod.Glm
            && cohort.Maps.FirstOrDefault(map => map.EffectUnit != first.EffectUnit) is { } odd
        )
        {
            throw Fault.In(
                odd.Path,
                $"Its effects are in {Fault.Quote(odd.EffectUnit)}, but those of {first.Path} are in {Fault.Quote(first.EffectUnit)}. Prepare all scans alike, or use --method correlation."
            );
        }

        // Single precision rounds a seed's correlation with itself to 1, where Fisher's z is infinite.
        ImmutableArray<Estimate> Read(InputMap map) =>
            Method == GroupMethod.Glm
                ? map.Estimates(cohort.Mask, "effect", "variance")
                : ImmutableArray.CreateRange(map.Estimates(cohort.Mask, "correlation"), r =>
                    r with
                    {
                        Value = MathF.Atanh(Math.Clamp(r.Value, -0.999999f, 0.999999f)),
                    }
                );
        using var scratch = new EstimateFile(folder["estimates"], cohort.Mask.Count);
        foreach (var (subject, estimates) in cohort.Each(Read, execution).Index())
        {
            // The tests of clusters weight all subjects alike, so the effect and t that go with them must do so too.
            scratch.Write(
                subject,
                Test.ByCluster is null
                    ? estimates
                    : ImmutableArray.CreateRange(estimates, one => one.IsPresent ? one with { Variance = 0 } : one)
            );
        }

        var (tested, fit) = new GroupModel(Test, cohort.Mask.Domain, scratch.Read, RandomSeed).Map(design, execution);
        return (
            tested,
            [
                ("effect", [.. fit.Voxels.Select(voxel => voxel.Effect)]),
                ("between-variance", [.. fit.Voxels.Select(voxel => voxel.BetweenVariance)]),
            ]
        );
    }

    private JsonObject Summarise(Cohort cohort, MapResult result, Provenance provenance) =>
        new()
        {
            ["version"] = Summary.Version,
            ["method"] = Summary.Describe(Method),
            ["paradigm"] = cohort.Maps.First().Question.Paradigm,
            ["question"] = new JsonObject { ["text"] = cohort.Roster.Asked },
            [CoordinateSystem.Key] = cohort.Maps.First().Coordinates,
            ["subjectCount"] = cohort.Subjects.Length,
            ["levels"] = new JsonObject(
                cohort
                    .Roster.Levels.DistinctBy(column => column.Column)
                    .Select(column =>
                        KeyValuePair.Create(column.Column, Summary.Describe(column.Counts.ToDictionary()))
                    )
            ),
            ["voxels"] = cohort.Mask.Count,
            ["incompleteVoxels"] = cohort.IncompleteVoxels,
            ["excludedVoxels"] = cohort.ExcludedVoxels,
            ["activeVoxels"] = result.Map.ActiveCount,
            ["clusters"] = result.Clusters.Length,
            ["tr"] = cohort.Maps.Select(map => map.RepetitionTime).Distinct().ToArray() is [var shared] ? shared : null,
            ["warnings"] = Summary.Describe(result.Map.Warnings),
            ["scoreName"] = result.Map.ScoreName,
            ["effectUnit"] = (
                Method switch
                {
                    GroupMethod.Glm => cohort.Maps.First().EffectUnit,
                    GroupMethod.Correlation => "Fisher z",
                    _ => null,
                }
            )
                is { } unit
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
