using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Model;

/// <summary>Which studies are whitened, each site by an autoregressive model of its own noise.</summary>
public enum Whitening
{
    /// <summary>Those with a task.</summary>
    OfTasks,

    /// <summary>Resting ones too.</summary>
    Always,

    /// <summary>None: the fit is by ordinary least squares.</summary>
    None,
}

/// <summary>The choices of the first-level model. This is the one place where the drift, the lag and the noise are fitted.</summary>
/// <param name="Whitening">The noise model.</param>
/// <param name="FindsLag">Whether the onsets are moved by what <see cref="LagSearch"/> finds.</param>
public sealed record FirstLevel(Whitening Whitening = Whitening.OfTasks, bool FindsLag = false)
{
    /// <summary>Whether the method reads the cleaned courses in blocks of sites. A large study then keeps them in half the memory.</summary>
    internal bool IsReadInBlocks { get; init; }

    /// <summary>Fits a study. The noise is estimated when it is first needed.</summary>
    public Fit Fit(Study study, Execution execution)
    {
        study = study with { Drift = DriftCutoff.For(study, [study.Paradigm]) };

        // The lag is that of the responses, also where the question is about their products with a seed.
        var responses = study.Paradigm is TaskParadigm task ? study with { Paradigm = task with { Seed = [] } } : study;
        var lag = FindsLag ? LagSearch.Of(responses, execution) : null;
        var timed = lag?.Apply(study) ?? study;

        // The residuals are those of the whole design, so the noise is the same whichever contrast is asked.
        FittedNoise Noise() =>
            Whitens(timed) ? FittedNoise.Of(timed, Regression.Of(timed).Filters, execution) : FittedNoise.White(timed);
        return new(timed, lag, new(Noise), execution) { IsReadInBlocks = IsReadInBlocks };
    }

    /// <summary>The noise model as a methods paragraph states it.</summary>
    internal FormattableString Sentence(Study study) =>
        Whitens(study)
            ? $"Effects and z values were estimated by generalised least squares, with an autoregressive model of each {study.Domain.Site.One}'s own noise that was corrected for the bias of residuals ({Citation.Worsley}) and shrunk towards the typical {study.Domain.Site.One}'s."
            : (FormattableString)$"The series were not whitened: the fit was by ordinary least squares.";

    private bool Whitens(Study study) =>
        Whitening == Whitening.Always || (Whitening == Whitening.OfTasks && study.Paradigm.IsTask);
}
