using System.Text.Json.Nodes;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Imaging.Text;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The report.html of a group map. A group has no time course, so each main cluster shows every subject's value.</summary>
internal sealed class GroupReport(GroupJob job, Cohort cohort, ClusterTable result)
{
    private readonly BrainMap map = result.Map;
    private readonly GroupQuestion question = job.Question;

    private bool Tests => job.Method is GroupMethod.Glm or GroupMethod.Correlation;

    /// <summary>What marked the voxels, as a phrase that can follow "marked".</summary>
    public static string Criterion(GroupJob job, Cohort cohort)
    {
        var test = job.Test;
        var how =
            job.Method is not (GroupMethod.Glm or GroupMethod.Correlation)
                ? $"by the method {Summary.Describe(job.Method)}"
            : test.ByVoxel is { } byVoxel ? Words.Criterion(byVoxel)
            : Invariant(
                $"at a family-wise p of {test.Alpha} by {test.Correction switch { GroupCorrection.Tfce => "TFCE", GroupCorrection.ClusterMass => "cluster mass", _ => "the largest score" }}"
            );
        return $"as {Claim(job, cohort)} ({Prose.Count(cohort.Subjects.Length, "subject")}) {how}";
    }

    public MapPage Draw(ImmutableArray<float> mean, JsonObject summary, Execution execution)
    {
        execution.Begin("Writing the report");
        var overlay = new Overlay(
            cohort.Space,
            mean,
            cohort.Mask,
            TwoSided.SignedScore(map),
            map.Active,
            map.ScoreName,
            job.Test.TwoSided
        )
        {
            Coordinates = CoordinateSystem.Of(cohort.Space, summary),
        };
        var asked = Words.Capitalised(cohort.Roster.Asked);
        var methods = Methods();
        methods.SayAtlas(job.Atlas);
        methods.SayIf(
            cohort.Maps.First().Design is not null,
            $"The first subject's map shows how the subjects' own models were fitted. {cohort.Maps.First().Design}"
        );
        var page = new Page(
            $"{asked}: {cohort.Space.Worded("voxels")} {Claim()}, from {Prose.Count(cohort.Subjects.Length, "subject")} by the method {summary["method"]}",
            $"{asked}. {MapSections.Finding(Claim(), map, result.Clusters, overlay)}",
            map.Warnings,
            [
                MapSections.WhyEmpty(
                    overlay,
                    map,
                    Tests ? cohort.Space.Worded("No voxel passes the test.")
                        : job.Method == GroupMethod.Probability
                            ? Invariant(
                                $"The mean probability is {map.Score.Max():0.00} at most, and must be above 0.5."
                            )
                        : "No region stands out in the component that is most like the references.",
                    "Check in each subject's own report that the heads lie in one place, and that the designs are right.",
                    Tests
                        ? "Add subjects, or smooth the scans so that their regions overlap more."
                        : "Try --method glm, which adds up weak evidence across subjects."
                ),
                MapSections.Map("Map", overlay, result.Clusters, table: result),
                Subjects(execution),
                methods.ToSection(summary),
            ]
        );
        return new(page, overlay, methods);
    }

    private string Claim() => Claim(job, cohort);

    private static string Claim(GroupJob job, Cohort cohort)
    {
        var question = job.Question;
        // Where the subjects' maps sought a fall of the signal, a larger value is a deeper fall.
        var asked = cohort.Maps.Select(one => one.Question).ToArray();
        var falls = asked.All(one => one is { Negative: true, Against.IsEmpty: true });
        return question switch
        {
            { Model: { UsesColumns: true } model } =>
                $"{(job.Test.TwoSided ? "above or below" : question.Negative ? "below" : "above")} zero in the group contrast “{model.Weights}”",
            { Slope: { } column } when job.Test.TwoSided => $"rising or falling with “{column}”",
            { Comparison: var (_, a, b, _) } when job.Test.TwoSided => $"different between “{a}” and “{b}”",
            { Slope: null, Comparison: null } when cohort.OfSearchlights =>
                $"{(job.Test.TwoSided ? "above or below" : question.Negative ? "below" : "above")} chance in the group",
            _ when job.Test.TwoSided => "above or below zero in the group",
            { Slope: { } column } when falls =>
                $"{(question.Negative ? "less" : "more")} deactivated with rising “{column}”",
            { Slope: { } column } => $"{(question.Negative ? "falling" : "rising")} with “{column}”",
            { Comparison: var (_, a, b, _) } when falls =>
                $"{(question.Negative ? "less" : "more")} deactivated in “{a}” than in “{b}”",
            { Comparison: var (_, a, b, _) } => $"{(question.Negative ? "lower" : "higher")} in “{a}” than in “{b}”",
            _ when asked[0].Paradigm == "rest" =>
                $"{(question.Negative ? "anticorrelated" : "connected")} with the seed in the group",
            _ when cohort.OfImages
                    || (!falls && asked.Any(one => one.Negative || !one.Against.IsEmpty || one.Weights is not null)) =>
                $"{(question.Negative ? "below" : "above")} zero in the group",
            _ => falls == question.Negative ? "active in the group" : "deactivated in the group",
        };
    }

    private Section Subjects(Execution execution)
    {
        var (image, quantity) = job.Method switch
        {
            GroupMethod.Probability => ("probability", "mean probability"),
            GroupMethod.Glm => (
                "effect",
                $"mean {(cohort.Maps.All(one => one.Question is { Negative: true, Against.IsEmpty: true }) ? "fall of the signal" : "effect")}, in {cohort.Maps.First().EffectUnit}"
            ),
            _ => ("correlation", "mean correlation with the reference"),
        };
        quantity = question.Comparison is (_, var a, var b, true) ? $"{quantity}: “{a}” minus “{b}”" : quantity;
        var clusters = result.Clusters.Take(MapSections.MainClusters).ToArray();
        var means = clusters is []
            ? []
            : cohort
                .Each(one => one.Estimates(cohort.Mask, image), execution)
                .Select(own =>
                    Array.ConvertAll(clusters, cluster =>
                        cluster
                            .Voxels.Where(v => own[v].IsPresent)
                            .Select(v => (double)own[v].Value)
                            .DefaultIfEmpty(double.NaN)
                            .Average()
                    )
                )
                .ToArray();
        Html Draw(int k)
        {
            var values = Array.ConvertAll(means, own => own[k]);
            return new Chart(
                Invariant($"Cluster {k + 1}"),
                new(0.4, values.Length + 0.6, "Subject") { Whole = true },
                Axis.Around([0, .. values], $"Mean {image}")
            )
                .Bars(quantity, Ink.Blue, values)
                .Draw();
        }

        IEnumerable<object> Row(Subject subject, int s) =>
            [
                s + 1,
                subject.Name,
                subject.AllMaps.Count(),
                .. question.Columns.Select(column => cohort.Cells(subject, column)),
                .. clusters.Select((_, k) => double.IsNaN(means[s][k]) ? "n/a" : Invariant($"{means[s][k]:G3}")),
            ];
        var table = Html.Table(
            [
                "Subject",
                "Name",
                "Maps",
                .. question.Columns,
                .. clusters.Select((_, k) => Invariant($"Cluster {k + 1}: {quantity}")),
            ],
            cohort.Subjects.Select(Row)
        );
        var note = clusters is []
            ? ""
            : "The clusters were chosen from the same data, so these values overstate the effect.";
        return new(
            "Subjects and design",
            $"""{Html.Each(Enumerable.Range(0, clusters.Length), Draw)}{table}<p class="note">{note}</p>"""
        );
    }

    private MethodsParagraph Methods()
    {
        var text = new MethodsParagraph(cohort.Space);
        text.Say(
            $"With fmrisvm {Summary.Version}, {cohort.Roster.Sample} were combined on the {cohort.Space.Sites(cohort.Mask.Count)} that at least {100 * job.LeastCoverage:0.#}% of the subjects had."
        );
        text.SayIf(job.Mask is not null, $"Only voxels in the mask {Path.GetFileName(job.Mask)} were analysed.");
        text.SayIf(
            cohort.OfImages,
            $"The maps were effect images, in which {(job.Mask is null ? "zero and NaN" : "NaN")} counted as missing."
        );
        text.SayIf(
            !cohort.OfImages,
            $"Their maps were of {cohort.Roster.Asked} (method: {Prose.List(cohort.Maps.Select(one => one.Method).Distinct())})."
        );
        text.SayIf(
            job.Method == GroupMethod.Probability,
            $"Probabilities were averaged over each subject's maps and then over subjects, and voxels above 0.5 were marked ({Citation.Song2016}). This is a vote, and controls no error rate."
        );
        text.SayIf(
            job.Method == GroupMethod.Gica,
            $"The maps' principal components were joined in time and unmixed by FastICA into {map.Measures.GetValueOrDefault("components")} components ({Citation.GroupIca}; random seed {job.RandomSeed}). The one most like the references was cut at a probability of 0.5 in a mixture of two Gaussians. This controls no error rate."
        );
        text.SayIf(cohort.OfSearchlights, $"A subject's effect was each sphere's {cohort.Maps.First().EffectUnit}.");
        var equalWeights = cohort.OfImages || cohort.OfSearchlights || job.Test.ByCluster is not null;
        text.SayIf(
            job.Method == GroupMethod.Glm && equalWeights,
            $"The subjects' effects entered a linear model, fitted by ordinary least squares."
        );
        text.SayIf(
            job.Method == GroupMethod.Glm && !equalWeights,
            $"Each subject's effect entered a mixed-effects model with its own variance, and the variance between subjects was estimated by restricted maximum likelihood."
        );
        text.SayIf(
            job.Method == GroupMethod.Correlation,
            $"Each subject's correlation with the reference was transformed to Fisher's z and entered a linear model."
        );
        if (!Tests)
        {
            return text;
        }

        text.SayIf(
            question.Model is not null,
            $"Its regressors, from the BIDS Stats Model {Path.GetFileName(question.Model?.Path)}, were {Prose.Quoted(question.Model?.Regressors ?? [])}."
        );
        var covariates = question.Covariates.IsEmpty ? "" : $", allowing for {Prose.Quoted(question.Covariates)}";
        text.SayIf(
            question.Comparison?.Paired == true,
            $"The model took each subject's difference between {Prose.Quoted([question.Comparison?.A ?? "", question.Comparison?.B ?? ""])}."
        );
        text.Say(
            $"It asked which voxels are {Claim()}{covariates} ({map.Measures["degreesOfFreedom"]} degrees of freedom)."
        );
        text.SayIf(
            job.Test.TwoSided,
            $"The test was two-sided at {job.Test.Alpha}: each direction was tested by itself, as follows."
        );
        SayTest(text, job.Test.TwoSided ? job.Test with { Alpha = job.Test.Alpha / 2 } : job.Test);
        return text;
    }

    private void SayTest(MethodsParagraph text, GroupTest test)
    {
        if (test.ByVoxel is { } byVoxel)
        {
            text.Say(byVoxel.Sentence());
            return;
        }

        var joined = cohort.Space.Surface is null ? "by faces" : "with their neighbours";
        text.SayIf(
            test.Correction == GroupCorrection.Tfce,
            $"The t map was scored by threshold-free cluster enhancement (E = 0.5, H = 2, voxels joined {joined}; {Citation.Tfce})."
        );
        text.SayIf(
            test.Correction == GroupCorrection.ClusterMass,
            $"Voxels with p < {test.ClusterP} (t > {map.Measures.GetValueOrDefault("clusterThreshold"):0.00}) were joined {joined} into clusters, each scored by its mass: the sum of t in excess of that threshold."
        );
        var tested = test.Correction == GroupCorrection.ClusterMass ? "Clusters" : cohort.Space.Worded("Voxels");
        if (map.Measures.GetValueOrDefault("permutations") is > 0 and var permutations)
        {
            text.Say(
                $"{tested} were tested one-sided at a family-wise level of {test.Alpha}, by the largest score under {permutations} permutations of the residuals ({Citation.FreedmanLane}; random seed {job.RandomSeed})."
            );
        }
        else
        {
            text.Say(
                $"{tested} were tested one-sided at a family-wise level of {test.Alpha}, by the largest score under {map.Measures["signFlips"]} patterns of sign flips (random seed {job.RandomSeed})."
            );
        }
    }
}
