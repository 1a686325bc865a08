using System.Text.Json.Nodes;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Groups;

/// <summary>The report.html of a group map. A group has no time course, so each main cluster shows every subject's value.</summary>
internal sealed class GroupReport(GroupJob job, GroupMethod method, Cohort cohort, GroupData data, ClusterTable result)
{
    private readonly BrainMap map = result.Map;
    private readonly GroupQuestion question = job.Question;

    /// <summary>What marked the voxels, as a phrase that can follow "marked".</summary>
    public string Criterion => $"as {Claim()} ({Sample}) {method.Criterion(job.Parameters)}";

    private string Sample => Prose.Count(cohort.Subjects.Length, "subject");

    /// <summary>Whether the subjects' maps sought a fall of the signal, so that a larger value is a deeper fall.</summary>
    private bool Falls => cohort.Maps.All(one => one.Question is { Negative: true, Against.IsEmpty: true });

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
        var (asked, methods) = (Words.Capitalised(cohort.Roster.Asked), Methods());
        var (reason, advice) = method.WhyEmpty(data, map);
        const string Check =
            "Check in each subject's own report that the heads lie in one place, and that the designs are right.";
        var page = new Page(
            $"{asked}: {cohort.Space.Site.Many} {Claim()}, from {Sample} by the method {method}",
            $"{asked}. {MapSections.Finding(Claim(), map, result.Clusters, overlay)}",
            map.Warnings,
            [
                MapSections.WhyEmpty(overlay, map, reason, Check, advice),
                MapSections.Map("Map", overlay, result.Clusters, table: result),
                Subjects(),
                methods.ToSection(summary),
            ]
        );
        return new(page, overlay, methods);
    }

    private string Claim()
    {
        var (negative, twoSided) = (question.Negative, job.Test.TwoSided);
        var side =
            twoSided ? "above or below"
            : negative ? "below"
            : "above";
        var isDifference = cohort.Maps.Any(one =>
            one.Question is { Negative: true } or { Against.IsEmpty: false } or { Weights: not null }
        );
        return question switch
        {
            { Model: { UsesColumns: true } model } => $"{side} zero in the group contrast “{model.Weights}”",
            { Slope: { } column } when twoSided => $"rising or falling with “{column}”",
            { Slope: { } column } when Falls => $"{(negative ? "less" : "more")} deactivated with rising “{column}”",
            { Slope: { } column } => $"{(negative ? "falling" : "rising")} with “{column}”",
            { Comparison: var (_, a, b, _) } when twoSided => $"different between “{a}” and “{b}”",
            { Comparison: var (_, a, b, _) } when Falls =>
                $"{(negative ? "less" : "more")} deactivated in “{a}” than in “{b}”",
            { Comparison: var (_, a, b, _) } => $"{(negative ? "lower" : "higher")} in “{a}” than in “{b}”",
            _ when cohort.OfSearchlights => $"{side} chance in the group",
            _ when !twoSided && cohort.First.Question.Paradigm == "rest" =>
                $"{(negative ? "anticorrelated" : "connected")} with the seed in the group",
            _ when twoSided || cohort.OfImages || (!Falls && isDifference) => $"{side} zero in the group",
            _ => Falls == negative ? "active in the group" : "deactivated in the group",
        };
    }

    private Section Subjects()
    {
        var quantity = $"mean {method.Quantity(cohort.First.EffectUnit)}";
        quantity = Falls
            ? quantity.Replace("mean effect", "mean fall of the signal", StringComparison.Ordinal)
            : quantity;
        quantity = question.Comparison is (_, var a, var b, true) ? $"{quantity}: “{a}” minus “{b}”" : quantity;
        var clusters = result.Clusters.Take(MapSections.MainClusters).ToArray();
        static double Mean(IEnumerable<Estimate> sites) =>
            sites.Where(one => one.IsPresent).Select(one => (double)one.Value).DefaultIfEmpty(double.NaN).Average();
        var means = data
            .Subjects.Select(own => Array.ConvertAll(clusters, cluster => Mean(cluster.Voxels.Select(v => own[v]))))
            .ToArray();
        Html Draw(int k)
        {
            var values = Array.ConvertAll(means, own => own[k]);
            var subjects = new Axis(0.4, values.Length + 0.6, "Subject") { Whole = true };
            var chart = new Chart(
                Invariant($"Cluster {k + 1}"),
                subjects,
                Axis.Around([0, .. values], $"Mean {method.Image}")
            );
            return chart.Bars(quantity, Ink.Blue, values).Draw();
        }

        IEnumerable<object> Row(Subject subject, int s) =>
            [
                s + 1,
                subject.Name,
                subject.AllMaps.Count(),
                .. question.Columns.Select(column => string.Join(", ", cohort.Roster.LevelsOf(subject, column))),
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
        var (text, site, test) = (new MethodsParagraph(), cohort.Space.Site, job.Parameters.Test);
        text.Say(
            $"With fmrisvm {Summary.Version}, {cohort.Roster.Sample} were combined on the {site.Count(cohort.Mask.Count)} that at least {100 * job.LeastCoverage:0.#}% of the subjects had."
        );
        text.SayIf(job.Mask is not null, $"Only {site.Many} in the mask {Path.GetFileName(job.Mask)} were analysed.");
        text.SayIf(
            cohort.OfImages,
            $"The maps were effect images, in which {(job.Mask is null ? "zero and NaN" : "NaN")} counted as missing."
        );
        text.SayIf(
            !cohort.OfImages,
            $"Their maps were of {cohort.Roster.Asked} (method: {Prose.List(cohort.Maps.Select(one => one.Summary?.Method).Distinct())})."
        );
        text.SayIf(cohort.OfSearchlights, $"A subject's effect was each sphere's {cohort.First.EffectUnit}.");
        method.Sentences(data, job.Parameters, map).ToList().ForEach(text.Say);
        if (method.Tests)
        {
            text.SayIf(
                question.Model is not null,
                $"Its regressors, from the BIDS Stats Model {Path.GetFileName(question.Model?.Path)}, were {Prose.Quoted(question.Model?.Regressors ?? [])}."
            );
            text.SayIf(
                question.Comparison?.Paired == true,
                $"The model took each subject's difference between “{question.Comparison?.A}” and “{question.Comparison?.B}”."
            );
            var covariates = question.Covariates.IsEmpty ? "" : $", allowing for {Prose.Quoted(question.Covariates)}";
            text.Say(
                $"It asked which {site.Many} are {Claim()}{covariates} ({map.Measures["degreesOfFreedom"]} degrees of freedom)."
            );
            text.SayIf(
                test.TwoSided,
                $"The test was two-sided at {test.Alpha}: each direction was tested by itself, as follows."
            );
            test.Correction.Sentences(map, site, test).ToList().ForEach(text.Say);
        }

        text.SayAtlas(job.Atlas);
        var design = cohort.First.Summary?.Design;
        text.SayIf(
            design is not null,
            $"The first subject's map shows how the subjects' own models were fitted. {design}"
        );
        return text;
    }
}
