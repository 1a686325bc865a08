using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The report.html of one subject's map.</summary>
/// <param name="job">The job.</param>
/// <param name="loaded">Its study.</param>
/// <param name="mapped">The study as the method had it, which may be the mean trial.</param>
/// <param name="result">What it found.</param>
/// <param name="advice">What may have emptied the map.</param>
internal sealed class MapReport(MapJob job, LoadedStudy loaded, Study mapped, ClusterTable result, string[] advice)
{
    private readonly MappingMethod method = (job.TwoSided ? job.Method.AtHalfLevel() : job.Method).Resolved(mapped);
    private readonly Study study = result.Map.Lag?.Apply(loaded.Study) ?? loaded.Study;
    private readonly BrainMap map = result.Map;
    private readonly RunSections runs = new(loaded, result.Map.Lag);

    /// <summary>The report. The folder is the one that holds the picture of the normalisation.</summary>
    public MapPage Draw(DraftFolder folder, JsonObject summary, Execution execution)
    {
        execution.Begin("Writing the report");
        var overlay = new Overlay(
            loaded.Space,
            loaded.Mean,
            loaded.Mask,
            TwoSided.SignedScore(map),
            map.Active,
            map.ScoreName,
            job.TwoSided,
            seed: (study.Paradigm as SeedParadigm)?.Seed
        )
        {
            Coordinates = CoordinateSystem.Of(loaded.Space, summary),
        };
        var (asked, methods) = (AskedQuestion.Of(job.Files, loaded), Methods());
        var question = Words.Capitalised(asked.Text);
        var task = study.Paradigm as TaskParadigm;
        var marked =
            study.Paradigm is SeedParadigm ? "connected with the seed"
            : method is FTest ? "significant"
            : job.TwoSided ? "above or below zero"
            : asked.Weights is not null ? "above zero"
            : !asked.Against.IsEmpty ? "more active in the contrast"
            : asked.Negative ? "deactivated"
            : "active";
        var page = new Page(
            $"{question}, in {Words.Runs(job.Files)}, mapped by the method {method.Name}",
            $"{question}: {MapSections.Finding(marked, map, result.Clusters, overlay)}",
            map.Warnings.Except(advice),
            [
                MapSections.WhyEmpty(overlay, map, WhyEmpty(), advice),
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
                    name => task is not null && (!task.Named.Any() || loaded.Question.Conditions.Contains(name)),
                    method is FTest ? [] : RegionCourse.Expected(study)
                ),
                map.Lag is { Shifts.IsEmpty: false } lag ? LagSection.Of(lag) : null,
                map.Evidence is { } evidence ? EvidenceSection.Of(evidence) : null,
                runs.Motion(job.Files.CensorAbove),
                runs.Coregistration(folder),
                runs.Normalisation(folder),
                methods.ToSection(summary),
            ]
        );
        return new(page, overlay, methods);
    }

    private string WhyEmpty() =>
        map.Evidence is { Passes: false } evidence
            ? Invariant($"Made-up references fit the data about as well as the real one does (p = {evidence.P:0.###}).")
            : $"No {loaded.Space.Worded("voxel")} meets the criterion of the method {method.Name}.";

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
                ? loaded.Space.Worded("The strongest voxel, which is not marked")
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
        var shown = method is FTest ? study with { Paradigm = new ModelFreeParadigm() } : study;
        return new(
            "Time courses",
            $"""
            {Html.Each(RegionCourse.Of(shown, regions).Index(), Draw)}
            <p class="note">{(
                method is FTest ? "Drift and confounds" : "Drift, confounds and any other conditions"
            )} are removed. These {loaded.Space.Worded("voxels")} were chosen from the same data, so the fit flatters them and is no test.</p>
            """
        );
    }

    private MethodsParagraph Methods()
    {
        var text = new MethodsParagraph(loaded.Space);
        text.SayData(job.Files, loaded);
        text.SayReference(job.Files, loaded);
        text.SayIf(
            study.TrialVolumes is not null && !job.AverageTrials,
            $"Each run was a row of trials of {study.TrialVolumes} volumes."
        );
        text.SayIf(job.AverageTrials, $"Trials of {study.TrialVolumes} volumes were averaged.");
        text.SayIf(
            job.Denoise && method.UsesDenoisedSeries(),
            $"Features came from wavelet-denoised data ({Citation.Song2009}), and all tests from the data without it."
        );
        text.SayIf(
            job.TwoSided,
            $"The map was two-sided: each direction was mapped by itself, at half the level, as follows."
        );
        foreach (var sentence in method.Sentences(mapped, map))
        {
            text.Say(sentence);
        }

        text.SayAtlas(job.Atlas);
        return text;
    }
}
