using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// What all contrasts of one design have in common: the lag and the noise. Both come from the fit of the whole design,
/// whichever contrast is asked. Each is worked out once, when it is first needed, and may be read from several threads.
/// </summary>
internal sealed class SharedFit
{
    private readonly Lazy<Lag> lag;
    private readonly Lazy<double[][]> asGiven;
    private readonly Lazy<double[][]> atLag;

    /// <param name="study">The study, with any one of the contrasts.</param>
    /// <param name="execution">How to run.</param>
    public SharedFit(Study study, Execution execution)
    {
        double[][] Estimate(Study timed) =>
            [
                .. CleanStudy
                    .PlainFilters(timed, RunDesign.Of(timed))
                    .Zip(timed.Runs, (filter, run) => filter.Autocorrelations(run.Series, execution)),
            ];
        lag = new(() => LagSearch.Of(study, execution));
        asGiven = new(() => Estimate(study));
        atLag = new(() => Estimate(Lag.Apply(study)));
    }

    /// <summary>What <see cref="LagSearch"/> finds.</summary>
    public Lag Lag => lag.Value;

    /// <summary>For each run of a task, each site's AR(1) coefficient, with the onsets as they were given.</summary>
    public double[][] Autocorrelations => asGiven.Value;

    /// <summary>For each run of a task, the AR(1) model with the median coefficient, at <see cref="Lag"/> or at none.</summary>
    public ImmutableArray<NoiseModel> Noise(bool lagged) =>
        [
            .. (lagged && Lag.Seconds != 0 ? atLag : asGiven).Value.Select(run => new AutoregressiveNoise(
                Descriptive.Median(run)
            )),
        ];

    /// <summary><see cref="CleanStudy.Whitened"/> of the study with one of the contrasts, at <see cref="Lag"/> or at none.</summary>
    public CleanStudy Whitened(Study study, bool lagged, Execution execution) =>
        study.Paradigm is TaskParadigm
            ? CleanStudy.WhitenedBy(lagged ? Lag.Apply(study) : study, Noise(lagged), execution)
            : CleanStudy.Whitened(study, execution);
}
