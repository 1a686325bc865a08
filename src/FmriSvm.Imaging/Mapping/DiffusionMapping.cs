using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Diffusion;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Imaging.Text;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// RADSPM and DOCSVM on a real study. The score is t of the diffused series. It has no t distribution, so a voxel is active if it passes the largest scores
/// of surrogate references that went through the same diffusion. The surrogates are made orthogonal to the reference, or
/// a strong response would raise its own threshold.
/// </summary>
public sealed record DiffusionMapping : FittedMethod
{
    private DiffusionMapping(string name) => Name = name;

    /// <summary>Diffusion steered by the t map.</summary>
    public static DiffusionMapping Radspm { get; } = new("radspm");

    /// <summary>Diffusion steered by a one-class SVM on the t map.</summary>
    public static DiffusionMapping Docsvm { get; } = new("docsvm") { Nu = 0.7 };

    /// <inheritdoc/>
    public override string Name { get; }

    /// <summary>ν of the one-class SVM; null to steer by t itself.</summary>
    public double? Nu { get; init; }

    /// <summary>The diffusion.</summary>
    public RobustDiffusion Diffusion { get; init; } = new();

    /// <summary>The family-wise level of the threshold.</summary>
    public double Alpha { get; init; } = 0.05;

    /// <summary>The number of made-up references. Each takes as long as the map itself.</summary>
    public int Surrogates { get; init; } = 39;

    /// <summary>Seeds the surrogates.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <inheritdoc/>
    public override DiffusionMapping Seeded(ulong seed) => this with { RandomSeed = seed };

    /// <inheritdoc/>
    public override BrainMap Map(Fit fit, Execution execution)
    {
        var data = fit.Whitened;
        var ofReference = Projector.Of([data.UnitReference]);
        execution.Begin("Diffusing");
        var (result, solvers) = Diffuse(data, data.UnitReference, execution);
        var maxima = Statistics
            .Surrogates.Draw(data, Surrogates, RandomSeed)
            .Select(
                (surrogate, k) =>
                {
                    execution.Begin(Invariant($"Diffusing surrogate {k + 1} of {Surrogates}"));
                    return Diffuse(data, ofReference.Residual(surrogate), execution).Result.Scores.Max();
                }
            );
        var evidence = new Evidence(result.Scores.Max(), [.. maxima], Alpha);
        var threshold = evidence.Threshold;
        var map = new BrainMap([.. result.Scores.Select(score => score > threshold)], result.Scores)
        {
            Z = data.Z,
            ScoreName = "t after diffusion",
        };
        return map.Tested(evidence with { Statistic = map.ScoreName })
            .Measure("steps", result.Steps)
            .Solved("one-class", 0, solvers);
    }

    /// <inheritdoc/>
    public override DiffusionMapping AtHalfLevel() => this with { Alpha = Alpha / 2 };

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        [
            .. Nu is null
                ? []
                : new[]
                {
                    MethodOption.Number("--nu", "V", "The one-class SVM's largest share of outliers.", v =>
                        this with
                        {
                            Nu = v,
                        }
                    ),
                },
            .. MethodTests.EvidenceOptions(Surrogates, v => this with { Alpha = v }, v => this with { Surrogates = v }),
            MethodOption.Number("--sigma", "V", "The scale of an edge. [default: estimated at each step]", v =>
                this with
                {
                    Diffusion = Diffusion with { Sigma = v },
                }
            ),
            MethodOption.Count("--steps", "N", "The most steps of diffusion. [default: 4]", v =>
                this with
                {
                    Diffusion = Diffusion with { Steps = v },
                }
            ),
            MethodOption.Number("--stop-below", "V", "Stops once a step changes the data by less than this share.", v =>
                this with
                {
                    Diffusion = Diffusion with { StopBelow = v },
                }
            ),
        ];

    /// <inheritdoc/>
    public override void CheckParameters()
    {
        Require.Fraction(Nu ?? 0.5, "nu");
        Diffusion.CheckParameters();
        Evidence.RequireReachable(Alpha, Surrogates);
    }

    /// <inheritdoc/>
    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map)
    {
        var sigma = Diffusion.Sigma is { } given
            ? Invariant($"σ = {given}")
            : Invariant($"σ = {Diffusion.SigmaFactor} times the robust scale of the differences between neighbours");
        var stop =
            Diffusion.StopBelow > 0
                ? Invariant($", ending once a step changed the data by less than the share {Diffusion.StopBelow}")
                : "";
        return
        [
            FirstLevelModel().Sentence(study),
            Nu is null
                ? (FormattableString)
                    $"The series were smoothed by robust anisotropic diffusion, steered by their t map (RADSPM; {Citation.Radspm})."
                : $"The series were smoothed by robust anisotropic diffusion, steered by a one-class SVM with ν = {Nu} (DOCSVM; {Citation.Docsvm}).",
            $"It took {map.Measures["steps"]} of at most {Prose.Count(Diffusion.Steps, "step")} with {sigma}{stop}.",
            $"{study.Domain.Site.Capitalised.Many} were marked at a family-wise level of {Alpha}, set by the largest scores of {Surrogates} surrogate references (random seed {RandomSeed}) that were diffused alike.",
        ];
    }

    private (DiffusionResult Result, List<SolverStatus> Solvers) Diffuse(
        CleanStudy data,
        double[] reference,
        Execution execution
    )
    {
        var (solvers, t) = (new List<SolverStatus>(), ImmutableArray<double>.Empty);
        ImmutableArray<double> Score(TimeSeries series)
        {
            t = DiffusionScores.Radspm(series, [.. reference], data.DegreesOfFreedom, execution);
            if (Nu is not { } nu)
            {
                return t;
            }

            var (scores, status) = DiffusionScores.Docsvm(t, nu, execution);
            solvers.Add(status);
            return scores;
        }

        // The SVM's score saturates, and its scale depends on the response, so it cannot be compared with a surrogate's. The last t can.
        return (Diffusion.Run(data.Series, data.Domain.FaceNeighbours, Score, execution) with { Scores = t }, solvers);
    }
}
