namespace FmriSvm.Imaging.Designs;

/// <summary>The <see cref="DesignMatrix"/> of one run as it answers one question: a reference, and everything else.</summary>
/// <param name="Reference">The expected response or the seed's course; zeros without either, or in a run that lacks the condition.</param>
/// <param name="Nuisance">The constant, drift, filtered-out frequencies, confounds and other conditions.</param>
/// <param name="Censored">Volumes that do not count.</param>
internal sealed record RunDesign(double[] Reference, ImmutableArray<double[]> Nuisance, ImmutableArray<int> Censored)
{
    public int Volumes => Reference.Length;

    /// <summary>The columns that an F test asks about besides the reference.</summary>
    public double[][] Further { get; init; } = [];

    /// <summary>
    /// Whether no run has all of the contrast's conditions, so that this one's reference stands for its own part of the
    /// contrast. The effect is then the sum of the runs' effects, and not their mean.
    /// </summary>
    public bool IsPart { get; init; }

    /// <summary>The design of each run for the study's own question.</summary>
    public static ImmutableArray<RunDesign> Of(Study study) => study.Paradigm.Designs(study);

    /// <summary>What every model removes from a run: the mean, the drift, the confounds and the censored volumes.</summary>
    public static RunDesign NuisanceOf(Run run, Drift drift) =>
        new(
            new double[run.Series.Length],
            [
                .. drift.Regressors(run.Timing, run.Series.Length),
                .. run.Confounds.Select(confound => confound.ToArray()),
            ],
            [.. run.Censored.Distinct().Order()]
        );

    /// <summary>The design with more nuisance columns.</summary>
    public RunDesign Removing(IEnumerable<double[]> columns) => this with { Nuisance = [.. Nuisance, .. columns] };

    /// <summary>The design with a multiple of its reference.</summary>
    public RunDesign Scaled(double factor) =>
        this with
        {
            Reference = Array.ConvertAll(Reference, value => factor * value),
        };
}
