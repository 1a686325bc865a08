using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Statistics;

/// <summary>The first-level linear model for design matrices of your own. Its noise is fitted once, for any number of tests.</summary>
public sealed class LinearModel
{
    private readonly Study study;
    private readonly ImmutableArray<DesignMatrix> designs;
    private readonly FittedNoise noise;

    private LinearModel(
        Study study,
        ImmutableArray<DesignMatrix> designs,
        Func<ImmutableArray<RunFilter>, FittedNoise> fitNoise
    )
    {
        StudyChecks.RequireConsistent(study);
        Require.Count(designs.Length, study.Runs.Length, "design matrices", "runs");
        foreach (var (design, run) in designs.Zip(study.Runs))
        {
            Require.Count(design.Volumes, run.Series.Length, "rows in a design matrix", "volumes");
        }

        var whole = designs.Select(design => new RunFilter(design.Split([]))).ToArray();
        Array.ForEach(whole, filter => filter.RequireDimensions());
        (this.study, this.designs, noise) = (study, designs, fitNoise([.. whole]));
        Require.Count(noise.OfRuns.Length, designs.Length, "noise models", "runs");
    }

    /// <summary>Fits a design matrix to each run, with an autoregressive model of each site's own noise.</summary>
    public static LinearModel Fit(Study study, ImmutableArray<DesignMatrix> designs, Execution execution) =>
        new(study, designs, plain => FittedNoise.Of(study, plain, execution));

    /// <summary>Fits a design matrix to each run under a given noise model.</summary>
    public static LinearModel Fit(
        Study study,
        ImmutableArray<DesignMatrix> designs,
        ImmutableArray<NoiseModel> noise,
        Execution execution
    )
    {
        execution.Cancellation.ThrowIfCancellationRequested();
        return new(study, designs, _ => FittedNoise.Uniform(study, noise));
    }

    /// <summary>The contrast's effect cᵀβ at each site with its variance, and the z of its t test.</summary>
    public (Answer Fit, ImmutableArray<double> Z) TTest(Contrast contrast, Execution execution)
    {
        var answer = Answer(new() { Contrast = contrast }, DesignMatrix.For(designs, contrast), execution);
        return (answer, answer.Z);
    }

    /// <summary>Whether any of the contrasts differs from zero: F at each site, and the z with the same upper tail.</summary>
    public (ImmutableArray<double> F, ImmutableArray<double> Z) FTest(
        ImmutableArray<Contrast> contrasts,
        Execution execution
    )
    {
        Require.AtLeast(contrasts.Length, 1, "The number of contrasts");
        var answer = Answer(
            new() { AnyOf = contrasts },
            [.. designs.Select(design => design.Split(contrasts))],
            execution
        );
        return (answer.Statistic, answer.Z);
    }

    private Answer Answer(TaskParadigm question, ImmutableArray<RunDesign> tested, Execution execution)
    {
        DesignMatrix.RequireNamed(question.Named, designs.SelectMany(design => design.Names));
        return new Regression(study with { Paradigm = question }, tested).Answer(noise, execution);
    }
}
