using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Model;

/// <summary>How the noise is made white.</summary>
public enum Whitening
{
    /// <summary>A task's run by one AR(1) coefficient, the median over its sites. A resting run is not whitened.</summary>
    ByRun,

    /// <summary>Each site of each run by its own AR(1) coefficient.</summary>
    BySite,

    /// <summary>Not at all: ordinary least squares.</summary>
    None,
}

/// <summary>The choices of the first-level model. This is the one place where the lag and the noise are fitted.</summary>
/// <param name="Whitening">The noise model.</param>
/// <param name="FindsLag">Whether the onsets are moved by what <see cref="LagSearch"/> finds.</param>
public sealed record FirstLevel(Whitening Whitening = Whitening.ByRun, bool FindsLag = false)
{
    /// <summary>Fits a study. The noise is estimated when it is first needed.</summary>
    public Fit Fit(Study study, Execution execution)
    {
        var lag = FindsLag ? LagSearch.Of(study, execution) : null;
        var timed = lag?.Apply(study) ?? study;
        return new(timed, lag, new(() => NoiseOf(timed, execution)), execution);
    }

    /// <summary>The noise model as a methods paragraph states it.</summary>
    internal FormattableString Sentence(Study study) =>
        Whitening switch
        {
            Whitening.BySite => $"Each {study.Domain.Site.One} was whitened by its own AR(1) coefficient.",
            Whitening.ByRun when study.Paradigm.IsTask =>
                $"Each run was whitened by one AR(1) coefficient, the median over its {study.Domain.Site.Many}.",
            _ => (FormattableString)$"The series were not whitened: the fit was by ordinary least squares.",
        };

    /// <summary>The residuals are those of the whole design, so the noise is the same whichever contrast is asked.</summary>
    private FittedNoise NoiseOf(Study study, Execution execution)
    {
        ImmutableArray<NoiseModel> white = [.. study.Runs.Select(_ => NoiseModel.White)];
        if (Whitening == Whitening.None || (Whitening == Whitening.ByRun && !study.Paradigm.IsTask))
        {
            return new(white, []);
        }

        var runs = Autoregression.Estimate(study, Regression.Plain(study).Filters, execution);
        return new(
            study.Paradigm.IsTask ? [.. runs.Select(Autoregression.OfRun)] : white,
            Whitening == Whitening.BySite ? [.. runs.Select(Autoregression.OfSites)] : []
        );
    }
}

/// <summary>The noise of each run, and where sites have their own, that of each site in each run.</summary>
internal sealed record FittedNoise(ImmutableArray<NoiseModel> OfRuns, ImmutableArray<NoiseModel[]> OfSites)
{
    public NoiseModel At(int run, int site) => OfSites.IsEmpty ? OfRuns[run] : OfSites[run][site];
}
