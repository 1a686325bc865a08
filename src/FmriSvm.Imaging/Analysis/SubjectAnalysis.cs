using System.Collections.Concurrent;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Analysis;

/// <summary>One subject's analysis, from a study in memory to results: one fit, and then an answer and a map for each question.</summary>
/// <param name="Method">The method that draws the maps.</param>
public sealed record SubjectAnalysis(MappingMethod Method)
{
    // Each map under way holds a cleaned copy of the study. Together they may have this many values, which is 1 GB.
    private const double MostValues = 1 << 28;

    /// <summary>Maps both directions of a task's contrast, each at half the level, and keeps the sign.</summary>
    public bool TwoSided { get; init; }

    /// <summary>Maps the mean trial in place of the runs.</summary>
    public bool AverageTrials { get; init; }

    /// <summary>Gives the method its features from <see cref="WaveletDenoising"/>. Its tests still see the data as they were.</summary>
    public bool Denoise { get; init; }

    /// <summary>Whether to reduce the data for group ICA.</summary>
    public bool Components { get; init; }

    /// <summary>Answers the study's own question.</summary>
    public SubjectResult Run(Study study, Execution execution) => Run(study, [study.Paradigm], execution)[0];

    /// <summary>Answers contrasts and F tests of one design, in place of the study's own question.</summary>
    public ImmutableArray<SubjectResult> Run(Study study, ImmutableArray<Paradigm> questions, Execution execution) =>
        [.. Run(study, questions, (_, result, _) => result, execution)];

    /// <summary>The same, but each answer goes to <c>use(k, result, execution)</c> as soon as it is there, while the next are found.</summary>
    internal T[] Run<T>(
        Study study,
        ImmutableArray<Paradigm> questions,
        Func<int, SubjectResult, Execution, T> use,
        Execution execution
    )
    {
        Method.CheckParameters();
        foreach (var question in questions.Where(question => question.Name is not null))
        {
            RequireAnswerable(study with { Paradigm = question });
        }

        study = study with { Drift = DriftCutoff.For(study, questions) };

        // The mean trial has no events to move, so its effects are measured without a lag too.
        var fit = Method
            .FirstLevelModel()
            .Fit(study with { Paradigm = questions[0], OnsetsFixed = study.OnsetsFixed || AverageTrials }, execution);

        // Named contrasts share one reduction for group ICA, in which the response to every condition stays.
        var unasked =
            Components && questions.Any(question => question is { Name: not null, HasReference: true, IsFTest: false })
                ? fit.Asking(new ModelFreeParadigm(), execution).Whitened
                : null;
        var shared = unasked is null ? null : GroupIca.Reduce(unasked, execution);
        var asking =
            questions.Length > 1 && questions.All(question => question.IsTask)
                ? fit.AskingAll(questions, unasked, execution)
                : (k, _, own) => fit.Asking(questions[k], own);
        var atOnce = (int)Math.Max(1, MostValues / study.Domain.Count / study.Runs.Sum(run => run.Series.Length));

        // Fresh memory is slow to map, so a finished map's courses are overwritten by the next one's. Only the default method is
        // known to keep none of them.
        var spares = new ConcurrentQueue<TimeSeries?>();
        SubjectResult Answer(int k, Execution own)
        {
            var asked = asking(k, spares.TryDequeue(out var spare) ? spare : null, own);
            var result = questions[k].IsFTest ? Tested(asked, own) : Mapped(asked, shared, own);
            spares.Enqueue(
                Method is Calibrated && unasked is not null && k + 1 < questions.Length ? asked.Spare : null
            );
            return result;
        }

        return SideBySide.Map([.. questions.Select(question => question.Name)], atOnce, Answer, use, execution);
    }

    /// <summary>Refuses a contrast that the design cannot answer, by its name and before any map is made.</summary>
    private static void RequireAnswerable(Study study)
    {
        try
        {
            Regression.Of(study);
        }
        catch (InvalidInputException failure)
        {
            throw new InvalidInputException($"The contrast '{study.Paradigm.Name}': {failure.Message}", failure);
        }
    }

    private static ImmutableArray<Cluster> ClustersOf(Study study, BrainMap map, Answer? answer, Execution execution)
    {
        execution.Begin("Measuring clusters");
        return [.. Cluster.FindAll(study, map, execution).Select(cluster => cluster.WithEffect(answer?.Effect ?? []))];
    }

    /// <summary>An F test has no single reference for a method to follow, so each site is tested by itself.</summary>
    private SubjectResult Tested(Fit fit, Execution execution)
    {
        var (study, answer, test) = (fit.Study, fit.Answer, Method.SiteTest());
        var map = test.Map(answer.Z, answer.Statistic) with { Z = answer.Z, ScoreName = "F" };
        map = map.Lagged(fit.Lag);
        return new(study, answer, map, ClustersOf(study, map, answer, execution))
        {
            Caveat = Cautions.OfMotion(study),
            MethodName = "f-test",
            Method = Method,
            Criterion = test.Criterion,
            Sentences =
            [
                .. map.Lag?.Sentences ?? [],
                Method.FirstLevelModel().Sentence(study),
                $"A linear model was fitted to each {study.Domain.Site.One}, with the tested effects shared by the runs, and its F statistic was converted to z.",
                test.Sentence(study.Domain.Site),
            ],
        };
    }

    private SubjectResult Mapped(Fit fit, TimeSeries? sharedComponents, Execution execution)
    {
        var seen = Prepared(fit, execution);
        var map = TwoSided ? Mapping.TwoSided.Map(Method, seen, execution) : Method.Map(seen, execution);
        map.RequireSites(fit.Study.Domain.Count, Method.Name);

        // A method may have found a lag by itself.
        fit = (fit.Lag, map.Lag) is (null, { Seconds: not 0 } lag)
            ? Method.FirstLevelModel().Fit(lag.Apply(fit.Study), execution)
            : fit;
        var (study, question) = (fit.Study, fit.Study.Paradigm);
        var components =
            !Components || !question.HasReference ? null
            : question.Name is null ? GroupIca.Reduce(fit.Whitened, execution)
            : sharedComponents;
        var answer = question.HasReference ? fit.Answer : null;
        map = map.Lagged(fit.Lag) with { Z = answer?.Z ?? [] };
        string?[] cautions =
        [
            Cautions.OfDrift(study),
            TwoSided || map.ActiveCount == 0 || !question.IsTask
                ? null
                : Cautions.OfOtherDirection(study, map.Z, isEmpty: false),
        ];
        map = map with { Warnings = [.. map.Warnings, .. cautions.OfType<string>()] };
        return new(study, answer, map, ClustersOf(AverageTrials ? seen.Study : study, map, answer, execution))
        {
            // A single site has no spatial components.
            Components = components is { Length: > 0 } ? components : null,
            Advice = map.ActiveCount == 0 ? [.. EmptyMapAdvice.Of(fit, map, execution)] : [],
            Caveat = Cautions.OfMotion(study),
            MethodName = Method.Name,
            Method = Method.Resolved(seen.Study),
            Criterion = Method.Criterion(map) + (TwoSided ? ", two-sided" : ""),
            Sentences =
            [
                .. Sentences(study),
                .. (TwoSided ? Method.AtHalfLevel() : Method).Resolved(seen.Study).Sentences(seen.Study, map),
            ],
        };
    }

    /// <summary>The fit as the method gets it: of the mean trial, or with denoised series for its features.</summary>
    private Fit Prepared(Fit fit, Execution execution)
    {
        fit = AverageTrials ? Method.FirstLevelModel().Fit(Trials.Average(fit.Study, execution), execution) : fit;
        if (!Denoise)
        {
            return fit;
        }

        var runs = fit.Study.Runs.Zip(WaveletDenoising.Apply(fit.Study, execution), (run, series) =>
            run with
            {
                Denoised = series,
            }
        );
        return fit.For(fit.Study with { Runs = [.. runs] }, execution);
    }

    private IEnumerable<FormattableString> Sentences(Study study)
    {
        if (study.TrialVolumes is { } length)
        {
            yield return AverageTrials
                ? $"Trials of {length} volumes were averaged."
                : (FormattableString)$"Each run was a row of trials of {length} volumes.";
        }

        if (Denoise)
        {
            yield return $"Features came from wavelet-denoised data ({Citation.Song2009}), and all tests from the data without it.";
        }

        if (TwoSided)
        {
            yield return $"The map was two-sided: each direction was mapped by itself, at half the level, as follows.";
        }
    }
}
