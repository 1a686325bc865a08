using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The general linear model by itself: the fit's own t, tested at each site.</summary>
public sealed record Glm : FittedMethod
{
    /// <inheritdoc/>
    public override string Name => "glm";

    /// <summary>Whitens each voxel by an autoregressive model of its own noise. Without it, the fit is ordinary least squares.</summary>
    public bool Whiten { get; init; } = true;

    /// <summary>The FWHM of Gaussian smoothing in millimetres; zero for none.</summary>
    public double SmoothingMillimetres { get; init; }

    /// <summary>The test that makes a voxel active.</summary>
    public Significance Significance { get; init; } = new();

    /// <inheritdoc/>
    public override FirstLevel FirstLevelModel() => new(Whiten ? Whitening.Always : Whitening.None, FindsLag: true);

    /// <inheritdoc/>
    public override Significance SiteTest() => Significance;

    /// <inheritdoc/>
    public override string Criterion(BrainMap map) => Significance.Criterion;

    /// <inheritdoc/>
    public override Glm AtHalfLevel() => this with { Significance = Significance.Halved() };

    /// <inheritdoc/>
    public override BrainMap Map(Fit fit, Execution execution)
    {
        Run Smoothed(Run run) =>
            run with
            {
                Series = GaussianSmoothing.InMillimetres(run.Series, fit.Study.Mask, SmoothingMillimetres, execution),
            };
        var tested = (
            SmoothingMillimetres > 0
                ? FirstLevelModel()
                    .Fit(fit.Study with { Runs = [.. fit.Study.Runs.Select(Smoothed)], OnsetsFixed = true }, execution)
                : fit
        ).Answer;
        var map = Significance.Map(tested.Z, tested.Statistic) with { Z = fit.Answer.Z, ScoreName = "t" };
        return map.Measure("degreesOfFreedom", tested.DegreesOfFreedom);
    }

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        [
            .. Significance.Options(test => this with { Significance = test }),
            MethodOption.Flag("--no-whitening", "Ordinary least squares, without the model of the noise.", () =>
                this with
                {
                    Whiten = false,
                }
            ),
        ];

    /// <inheritdoc/>
    public override void CheckParameters() => Require.NonNegative(SmoothingMillimetres, "The smoothing width");

    /// <inheritdoc/>
    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map)
    {
        var smoothed =
            SmoothingMillimetres > 0
                ? Invariant($"After smoothing within the mask ({SmoothingMillimetres} mm FWHM), a")
                : "A";
        return
        [
            .. map.Lag?.Sentences ?? [],
            $"{smoothed} general linear model was fitted to each {study.Domain.Site.One}, with runs as fixed effects.",
            FirstLevelModel().Sentence(study),
            Significance.Sentence(study.Domain.Site),
        ];
    }
}
