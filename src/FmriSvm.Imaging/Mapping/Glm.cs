using System.Collections.Concurrent;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// The general linear model, fitted to each voxel and run. With x and y the cleaned reference and course, β = xᵀy / xᵀx
/// and its variance is ‖y − βx‖² / (ν xᵀx). Runs are combined as fixed effects: the score is t = Σβ / √Σ variance.
/// </summary>
public sealed record Glm : MappingMethod
{
    // Voxels whose AR(1) coefficients round to the same hundredth share one whitened design.
    private const double AutocorrelationStep = 0.01;

    /// <inheritdoc/>
    public override string Name => "glm";

    /// <summary>Whitens each voxel by its own AR(1) coefficient. Without it, the fit is ordinary least squares.</summary>
    public bool Whiten { get; init; } = true;

    /// <summary>The FWHM of Gaussian smoothing in millimetres; zero for none.</summary>
    public double SmoothingMillimetres { get; init; }

    /// <summary>The test that makes a voxel active.</summary>
    public Significance Significance { get; init; } = new();

    /// <inheritdoc/>
    public override BrainMap Map(Study study, Execution execution) => Map(study, new(study, execution), execution);

    /// <inheritdoc/>
    public override Glm AtHalfLevel() => this with { Significance = Significance.Halved() };

    /// <summary>Without whitening, the effects and variances are those of ordinary least squares too.</summary>
    internal override (BrainMap Map, CleanStudy? Whitened) MapSharing(
        Study study,
        SharedFit shared,
        Execution execution
    ) => (Map(study, shared, execution), Whiten ? null : CleanStudy.Of(study, execution));

    private BrainMap Map(Study study, SharedFit shared, Execution execution)
    {
        var designs = Designs(study, execution);
        var filters = CleanStudy.PlainFilters(study, designs);
        int[] runs = [.. Enumerable.Range(0, designs.Length).Where(r => filters[r].HasReference)];
        var degreesOfFreedom = runs.Sum(r => filters[r].Dimensions - 1);

        (ImmutableArray<double> T, ImmutableArray<double> Z) Fit(double smoothing)
        {
            execution.Begin(smoothing > 0 ? "Fitting the GLM to smoothed data" : "Fitting the GLM");
            var fits = Array.ConvertAll(runs, r =>
                FitRun(
                    smoothing == 0
                        ? study.Runs[r].Series
                        : GaussianSmoothing.InMillimetres(study.Runs[r].Series, study.Mask, smoothing, execution),
                    designs[r],
                    filters[r],
                    Whiten && smoothing == 0 && study.Paradigm is TaskParadigm ? shared.Autocorrelations[r] : null,
                    execution
                )
            );
            var series = study.Runs[0].Series;
            var t = series.PerVoxel(
                v =>
                    fits.Sum(fit => fit[v].Variance) is > 0 and var variance
                        ? fits.Sum(fit => fit[v].Effect) / Math.Sqrt(variance)
                        : 0,
                execution
            );
            return ([.. t], [.. series.PerVoxel(v => Student.ToZ(t[v], degreesOfFreedom), execution)]);
        }

        var tested = Fit(SmoothingMillimetres);
        var map = Significance.Map(tested.Z, tested.T) with
        {
            Z = SmoothingMillimetres > 0 ? Fit(0).Z : tested.Z,
            ScoreName = "t",
        };
        return map.Measure("degreesOfFreedom", degreesOfFreedom);
    }

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        [
            .. Significance.Options(test => this with { Significance = test }),
            MethodOption.Flag("--no-whitening", "Ordinary least squares, without the AR(1) model.", () =>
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
        var noise = Whiten
            ? "after whitening by its own AR(1) coefficient"
            : "by ordinary least squares, with no whitening";
        return
        [
            $"{smoothed} general linear model was fitted to each voxel {noise}, with runs as fixed effects.",
            Significance.Sentence(),
        ];
    }

    /// <summary>At rest, the seed's course takes the place of the expected response.</summary>
    private static ImmutableArray<RunDesign> Designs(Study study, Execution execution)
    {
        var designs = RunDesign.Of(study);
        if (study.Paradigm is TaskParadigm)
        {
            return designs;
        }

        var (reference, start) = (CleanStudy.Of(study, execution).UnitReference, 0);
        return [.. designs.Select(design => design with { Reference = reference[start..(start += design.Volumes)] })];
    }

    /// <summary>
    /// One voxel's estimate of ρ has the variance (1 − ρ²) / ν, and whitening by it would multiply the false alarms. So the
    /// estimates are drawn towards their mean by the share of their variance that chance explains.
    /// </summary>
    private static double[] Shrunk(double[] estimates, int degreesOfFreedom)
    {
        var (mean, variance) = (estimates.Average(), Descriptive.Variance(estimates));
        var kept = variance > 0 ? Math.Max(0, 1 - ((1 - (mean * mean)) / degreesOfFreedom / variance)) : 0;
        return Array.ConvertAll(estimates, estimate => mean + (kept * (estimate - mean)));
    }

    private (double Effect, double Variance)[] FitRun(
        TimeSeries series,
        RunDesign design,
        RunFilter plain,
        double[]? estimates,
        Execution execution
    )
    {
        var autocorrelations = Whiten
            ? Shrunk(estimates ?? plain.Autocorrelations(series, execution), plain.Dimensions)
            : new double[series.VoxelCount];
        var whitened = new ConcurrentDictionary<int, RunFilter>();
        return series.PerVoxel(
            voxel =>
            {
                var course = series.Course(voxel);
                var size = CleanStudy.FinitePower(course);
                var step = (int)Math.Round(autocorrelations[voxel] / AutocorrelationStep);
                var filter =
                    step == 0
                        ? plain
                        : whitened.GetOrAdd(step, k => new RunFilter(
                            design,
                            new AutoregressiveNoise(k * AutocorrelationStep)
                        ));
                var (x, y) = (filter.Reference, filter.Apply(course));
                var (xx, xy) = (Simd.Dot(x, x), Simd.Dot(x, y));

                // No residual is smaller than the rounding of single-precision data.
                var residual = Math.Max(Simd.Dot(y, y) - (xy * xy / xx), 1e-15 * size);
                return xx > 0 ? (xy / xx, residual / (filter.Dimensions - 1) / xx) : (0, 0);
            },
            execution
        );
    }
}
