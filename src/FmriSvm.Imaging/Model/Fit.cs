using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Model;

/// <summary>
/// A study with its lag and its noise, as <see cref="FirstLevel"/> fitted them. Every method starts from it, and the effect,
/// the variance and the z of every result are its <see cref="Answer"/>. Each part is worked out once, when it is first read.
/// </summary>
public sealed class Fit
{
    private readonly Lazy<FittedNoise> noise;
    private readonly Lazy<Regression> model;
    private readonly Lazy<CleanStudy> whitened;
    private readonly Lazy<Answer> answer;

    internal Fit(
        Study timed,
        Lag? lag,
        Lazy<FittedNoise> noise,
        Execution execution,
        (Regression Model, Answer Answer)? given = null,
        CleanStudy? unasked = null,
        TimeSeries? spare = null
    )
    {
        (Study, Lag, this.noise) = (timed, lag, noise);
        model = new(() => given?.Model ?? Regression.Of(timed));
        whitened = new(() =>
            new(
                timed,
                model.Value,
                noise.Value.OfRuns,
                execution,
                IsReadInBlocks,
                timed.Paradigm.IsFTest ? null : unasked,
                spare
            )
        );
        answer = new(() => given?.Answer ?? model.Value.Answer(noise.Value, execution));
    }

    /// <summary>The study with its question, and with its onsets moved by the lag.</summary>
    public Study Study { get; }

    /// <summary>What the search for the lag found; null if the model has no such search.</summary>
    public Lag? Lag { get; }

    /// <summary>The cleaned courses, each run under one noise model, so that sites can be compared with each other.</summary>
    public CleanStudy Whitened => whitened.Value;

    /// <summary>The answer to the study's question, each site under its own noise model.</summary>
    public Answer Answer => answer.Value;

    /// <summary>See <see cref="FirstLevel.IsReadInBlocks"/>.</summary>
    internal bool IsReadInBlocks { get; init; }

    /// <summary>The courses of <see cref="Whitened"/>, if they have been made and another fit could overwrite them.</summary>
    internal TimeSeries? Spare =>
        whitened.IsValueCreated && Whitened.Series.PackedCourses is null ? Whitened.Series : null;

    /// <summary>Each run's filter for white noise. Reading it refuses a question that the design cannot answer.</summary>
    internal ImmutableArray<RunFilter> Filters => model.Value.Filters;

    /// <summary>The same lag and noise for another question about the same design.</summary>
    public Fit Asking(Paradigm question, Execution execution) => For(Study with { Paradigm = question }, execution);

    /// <summary>
    /// <see cref="Asking"/> for several questions about a task. They are all answered now, in one pass over the data. The
    /// function gives the fit of each by its number. Their courses start from those that were cleaned with no question, if those are given,
    /// and may overwrite spare ones.
    /// </summary>
    internal Func<int, TimeSeries?, Execution, Fit> AskingAll(
        ImmutableArray<Paradigm> questions,
        CleanStudy? unasked,
        Execution execution
    )
    {
        var studies = ImmutableArray.CreateRange(questions, question => Study with { Paradigm = question });
        ImmutableArray<Regression> models = [.. execution.Stream(studies, Regression.Of)];
        var answers = JointRegression.Answers(models, Study.Domain.Count, noise.Value, execution);
        return (k, spare, own) =>
            new(studies[k], Lag, noise, own, (models[k], answers[k]), unasked, spare)
            {
                IsReadInBlocks = IsReadInBlocks,
            };
    }

    /// <summary>The same for <see cref="Study"/> with any such change.</summary>
    internal Fit For(Study timed, Execution execution) =>
        new(timed, Lag, noise, execution) { IsReadInBlocks = IsReadInBlocks };
}
