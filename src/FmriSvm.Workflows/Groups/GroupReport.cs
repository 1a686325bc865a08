using System.Text.Json.Nodes;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Groups;

/// <summary>The report.html of a group map. A group has no time course, so each main cluster shows every subject's value.</summary>
internal sealed class GroupReport(
    GroupJob job,
    GroupMethod method,
    Cohort cohort,
    GroupData data,
    ClusterTable result,
    ImmutableArray<double> weights,
    NetworkFiles? networks
)
{
    private readonly BrainMap map = result.Map;
    private readonly GroupQuestion question = job.Question;

    /// <summary>What marked the voxels, as a phrase that can follow "marked".</summary>
    public string Criterion => $"as {Claim()} ({Sample}) {method.Criterion(job.Parameters)}";

    private bool IsTwoSided => job.Test.IsTwoSided(data.Design);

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
            result.Listed,
            map.ScoreName,
            IsTwoSided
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
            $"{asked}. {MapSections.Finding($"{Claim()} {method.Criterion(job.Parameters)}", map, result.Clusters, overlay, result.MinCluster)}",
            map.Warnings,
            [
                MapSections.WhyEmpty(overlay, map, reason, Check, advice),
                MapSections.Map("Map", overlay, result.Clusters, table: result),
                Subjects(),
                networks?.Show(cohort.Space, cohort.Mask, mean, execution),
                methods.ToSection(summary),
            ]
        );
        return new(page, overlay, methods);
    }

    /// <summary>The question's claim, in the words that suit what the subjects' maps asked.</summary>
    private string Claim()
    {
        var (negative, plain) = (question.Negative, question.Claim(IsTwoSided, data.Design.IsFTest));
        var isDifference = cohort.Maps.Any(one =>
            one.Question is { Negative: true } or { Against.IsEmpty: false } or { Weights: not null }
        );
        var (fallsOneWay, more) = (Falls && !IsTwoSided, negative ? "less" : "more");
        return question switch
        {
            { Slope: { } column } when fallsOneWay => $"{more} deactivated with rising “{column}”",
            { Comparison: var (_, a, b, _) } when fallsOneWay => $"{more} deactivated in “{a}” than in “{b}”",
            { Model.UsesColumns: true } or { TermText: not "" } or { Slope: not null } or { Comparison: not null } =>
                plain,
            _ when cohort.OfSearchlights => $"{question.Side(IsTwoSided)} chance in the group",
            _ when !IsTwoSided && cohort.First.Question.Paradigm == "rest" =>
                $"{(negative ? "anticorrelated" : "connected")} with the seed in the group",
            _ when IsTwoSided || cohort.First is EffectImage or RestImage || (!Falls && isDifference) => plain,
            _ => Falls == negative ? "active in the group" : "deactivated in the group",
        };
    }

    private Section Subjects()
    {
        var quantity = $"mean {method.Quantity(cohort.First.EffectUnit)}";
        quantity = Falls
            ? quantity.Replace("mean effect", "mean fall of the signal", StringComparison.Ordinal)
            : quantity;
        var (roster, clusters) = (cohort.Roster, result.Clusters.Take(MapSections.MainClusters).ToArray());
        double[] Means(ImmutableArray<Estimate> own) =>
            Array.ConvertAll(clusters, cluster =>
                cluster
                    .Voxels.Where(v => own[v].IsPresent)
                    .Select(v => (double)own[v].Value)
                    .DefaultIfEmpty(double.NaN)
                    .Average()
            );
        ImmutableArray<Estimate> Read(InputMap one) =>
            ImmutableArray.CreateRange(one.Estimates(cohort.Mask, method.Image), method.Transformed);

        // means[subject][cell][cluster]. The data hold only the differences between cells, so those are read again.
        double[][][] means = roster.IsRepeated
            ?
            [
                .. cohort.Subjects.Select(subject =>
                    subject.Cells.Select(cell => Means(clusters is [] ? [] : cell.Mean(Read))).ToArray()
                ),
            ]
            : [.. data.Subjects.Select(own => new[] { Means(own) })];
        Html Draw(int k)
        {
            var (title, label) = (Invariant($"Cluster {k + 1}"), $"Mean {method.Image}");
            var values = Array.ConvertAll(means, cells => Array.ConvertAll(cells, own => own[k]));
            var bars = Array.ConvertAll(values, cells => cells[0]);
            return roster.Meaning == "" && !roster.IsRepeated
                ? new Chart(
                    title,
                    new(0.4, bars.Length + 0.6, "Subject") { Whole = true },
                    Axis.Around([0, .. bars], label)
                )
                    .Bars(quantity, Ink.Blue, bars)
                    .Draw()
                : SubjectPlot.Draw(title, label, roster, values);
        }

        static string Shown(double value) => double.IsNaN(value) ? "n/a" : Invariant($"{value:G3}");
        IEnumerable<object> Row(Subject subject, int s) =>
            [
                s + 1,
                Html.Of($"""<span class="breaks">{subject.Name}</span>"""),
                subject.Maps.Length,
                .. weights.IsEmpty ? [] : (string[])[Invariant($"{weights[s]:0.00}")],
                .. question.Columns.Select(column => string.Join(", ", roster.LevelsOf(subject, column))),
                .. clusters.Select((_, k) => string.Join(", ", means[s].Select(cell => Shown(cell[k])))),
            ];
        var table = Html.Table(
            [
                "Subject",
                "Name",
                "Maps",
                .. weights.IsEmpty ? [] : (string[])["Weight"],
                .. question.Columns,
                .. clusters.Select((_, k) => Invariant($"Cluster {k + 1}")),
            ],
            cohort.Subjects.Select(Row)
        );
        var note = clusters is []
            ? ""
            : $"The values are each subject's {quantity}. The clusters were chosen from the same data, so these values overstate the effect.";
        return new(
            "Subjects and design",
            $"""{Html.Each(Enumerable.Range(0, clusters.Length), Draw)}{table}<p class="note">{note}</p>"""
        );
    }

    private MethodsParagraph Methods()
    {
        var (text, site) = (new MethodsParagraph(), cohort.Space.Site);
        text.Say(
            $"With fmrisvm {Summary.Version}, {cohort.Roster.Sample} were combined on the {site.Count(cohort.Mask.Count)} that at least {100 * job.LeastCoverage:0.#}% of the subjects had."
        );
        text.SayIf(job.Mask is not null, $"Only {site.Many} in the mask {Path.GetFileName(job.Mask)} were analysed.");
        text.SayIf(
            cohort.OfImages,
            $"The maps were effect images, in which {(job.Mask is null ? "zero" : "patches of zeros")} and NaN counted as missing."
        );
        text.SayIf(
            cohort.First is RestImage,
            $"Their maps were of {cohort.Roster.Asked}, in {cohort.First.EffectUnit}."
        );
        text.SayIf(
            cohort.First is MapFolder,
            $"Their maps were of {cohort.Roster.Asked} (method: {Prose.List(cohort.Maps.Select(one => one.Summary?.Method).Distinct())})."
        );
        text.SayIf(cohort.OfSearchlights, $"A subject's effect was each sphere's {cohort.First.EffectUnit}.");
        text.SayIf(
            job.SmoothingMillimetres > 0,
            $"Each subject's map was smoothed to {job.SmoothingMillimetres} mm FWHM{(cohort.Space.Surface is null ? "" : ", by diffusion along the mesh")}."
        );
        text.SayTest(job, method, cohort, data, map, Claim());
        text.SayAtlas(job.Atlas);
        var design = cohort.First.Summary?.Design;
        text.SayIf(
            design is not null,
            $"The first subject's map shows how the subjects' own models were fitted. {design}"
        );
        return text;
    }
}
