using System.Text.Json.Nodes;
using FmriSvm.Imaging.Analysis;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Mapping;

/// <summary>The report.html of one subject's map.</summary>
/// <param name="job">The job.</param>
/// <param name="loaded">Its study.</param>
/// <param name="found">What the analysis found.</param>
/// <param name="result">The table of its clusters.</param>
internal sealed class MapReport(MapJob job, LoadedStudy loaded, SubjectResult found, ClusterTable result)
{
    private readonly Study study = found.Study;
    private readonly BrainMap map = found.Map;
    private readonly bool isFTest = found.Study.Paradigm.IsFTest;
    private readonly SiteNoun site = loaded.Space.Site;
    private readonly RunSections runs = new(loaded, found.Map.Lag);

    /// <summary>The report. The folder is the one that holds the picture of the normalisation.</summary>
    public MapPage Draw(DraftFolder folder, JsonObject summary, Execution execution)
    {
        execution.Begin("Writing the report");
        var overlay = new Overlay(
            loaded.Space,
            loaded.Mean,
            loaded.Mask,
            TwoSided.SignedScore(map),
            result.Listed,
            map.ScoreName,
            job.TwoSided && !isFTest,
            seed: study.Paradigm.SeedSites is [_, ..] sites ? sites : null
        )
        {
            Coordinates = CoordinateSystem.Of(loaded.Space, summary),
        };
        var (asked, methods) = (AskedQuestion.Of(job.Files, loaded, study), Methods());
        var question = Words.Capitalised(asked.Text);
        var marked =
            study.Paradigm is SeedParadigm
                ? $"{(job.TwoSided ? "correlated or anticorrelated" : asked.Negative ? "anticorrelated" : "connected")} with the seed"
            : isFTest ? "significant"
            : job.TwoSided ? "above or below zero"
            : asked.HasSeed ? "more closely coupled"
            : asked.Weights is not null ? "above zero"
            : !asked.Against.IsEmpty ? "more active in the contrast"
            : asked.Negative ? "deactivated"
            : "active";
        ImmutableArray<Section?> ofScans =
        [
            runs.Motion(job.Files.CensorAbove),
            runs.Coregistration(folder),
            runs.Normalisation(folder),
        ];
        var page = new Page(
            $"{question}, in {Words.Runs(job.Files)}, mapped by the method {found.MethodName}",
            $"{found.Caveat} {question}: {MapSections.Finding(marked, map, result.Clusters, overlay, result.MinCluster)}".TrimStart(),
            map.Warnings.Except(found.Advice).Where(warning => warning != found.Caveat),
            [
                MapSections.WhyEmpty(overlay, map, WhyEmpty(), [.. found.Advice]),
                MapSections.Map(
                    "Map",
                    loaded.Preprocessed.Anatomy is { } anatomy
                        ? overlay.Over(grid => anatomy.On(grid).Values)
                        : overlay,
                    result.Clusters,
                    table: result
                ),
                Courses(),
                runs.Design(
                    name =>
                        study.Paradigm is TaskParadigm task && task.Named.Concat(task.PooledIn(study)).Contains(name),
                    isFTest ? [] : RegionCourse.Expected(study)
                ),
                map.Lag is { Shifts.IsEmpty: false } lag ? LagSection.Of(lag, site) : null,
                map.Evidence is { } evidence ? EvidenceSection.Of(evidence, site) : null,
                .. ofScans,
                methods.ToSection(summary),
            ]
        );
        return new(page, overlay, methods) { OfScans = ofScans };
    }

    private string WhyEmpty() =>
        map.Evidence is { Passes: false } evidence
            ? Invariant($"Made-up references fit the data about as well as the real one does (p = {evidence.P:0.###}).")
            : $"No {site.One} meets the criterion of the method {found.MethodName}.";

    private Section Courses()
    {
        ImmutableArray<int>[] regions = result.Clusters.IsEmpty
            ?
            [
                [MapSections.Best(map)],
            ]
            : [.. result.Clusters.Take(MapSections.MainClusters).Select(cluster => cluster.Voxels)];
        Html Draw((int Index, RegionCourse Item) numbered)
        {
            var (k, course) = numbered;
            var name = result.Clusters.IsEmpty
                ? $"The strongest {site.One}{(map.ActiveCount == 0 ? ", which is not marked" : "")}"
                : Invariant($"Cluster {k + 1}");
            var chart = runs.Over(
                    name,
                    Axis.Around([.. course.Values, .. course.Fitted], course.InPercent ? "Signal change (%)" : "Signal")
                )
                .Line(
                    course.InPercent ? "signal, in % of its mean" : "signal, in the data's units",
                    Ink.Blue,
                    course.Values
                );
            return (
                course.Fitted.IsEmpty
                    ? chart
                    : chart.Line(
                        Invariant($"fitted reference, r = {course.Correlation:0.00}"),
                        Ink.Orange,
                        course.Fitted
                    )
            ).Draw();
        }

        // An F test has no single reference, so the responses to all conditions stay in its courses.
        var shown = isFTest ? study with { Paradigm = new ModelFreeParadigm() } : study;
        return new(
            "Time courses",
            $"""
            {Html.Each(RegionCourse.Of(shown, regions).Index(), Draw)}
            <p class="note">{(
                isFTest ? "Drift and confounds" : "Drift, confounds and any other conditions"
            )} are removed. These {site.Many} were chosen from the same data, so the fit flatters them and is no test.</p>
            """
        );
    }

    private MethodsParagraph Methods()
    {
        var text = new MethodsParagraph();
        text.SayDesign(job.Files, loaded, study);
        text.Say(found.Sentences);

        text.SayAtlas(job.Atlas);
        return text;
    }
}
