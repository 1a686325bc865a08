using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Text;
using FmriSvm.Learning.Decomposition;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// Probabilistic ICA, the baseline of Song, Panych and Chen (2016). Standardised courses are reduced to the dimensions
/// that stand above the noise and unmixed into courses A. A voxel's score is its regression weight on the chosen course
/// over that weight's standard error, and a mixture of two Gaussians turns scores into probabilities.
/// </summary>
public sealed record ProbabilisticIca : FittedMethod
{
    // Allows for the scatter of the largest eigenvalue about its limit.
    private const double Margin = 1.02;

    /// <inheritdoc/>
    public override string Name => "pica";

    /// <summary>The number of components; null to estimate it.</summary>
    public int? Components { get; init; }

    /// <summary>Seeds FastICA's start.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <inheritdoc/>
    public override ProbabilisticIca Seeded(ulong seed) => this with { RandomSeed = seed };

    /// <inheritdoc/>
    public override BrainMap Map(Fit fit, Execution execution)
    {
        var data = CleanStudy.Of(fit.Study, execution);
        var reference = data.UnitReference;
        var pca = SpatialIca.Reduce(data, standardised: true, execution);

        // One dimension at least is left for the residual.
        var count = Math.Min(Components ?? SignalDimensions(pca, IndependentVoxels(data)), data.DegreesOfFreedom);
        var ica = SpatialIca.Of(pca, count, reference, RandomSeed, execution);
        var score = Scores(data, ica, execution);
        return ica.Describe(ActivationMixture.Classify(score)) with { Z = data.Z, ScoreName = "t of the component" };
    }

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        [
            MethodOption.Count("--components", "N", "The number of components. [default: estimated]", v =>
                this with
                {
                    Components = v,
                }
            ),
        ];

    /// <inheritdoc/>
    public override void CheckParameters() => Require.AtLeast(Components ?? 1, 1, "The number of components");

    /// <inheritdoc/>
    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        [
            Unwhitened(study),
            $"Of {map.Measures["components"]} components found by probabilistic ICA (after {Citation.ProbabilisticIca}; random seed {RandomSeed}), the one whose course was most like the reference was cut at a probability of 0.5 in a mixture of two Gaussians.",
        ];

    /// <summary>
    /// White noise in d dimensions and n independent voxels has no eigenvalue above (1 + √(d / n))² times their mean. Leading
    /// eigenvalues are taken for signal until the rest obey that.
    /// </summary>
    private static int SignalDimensions(PrincipalComponents pca, double voxels)
    {
        bool StandsOut(double variance, int k) =>
            variance
            > Margin
                * Math.Pow(1 + Math.Sqrt((pca.Variances.Length - k) / voxels), 2)
                * pca.Variances.Skip(k).Average();
        return Math.Max(1, pca.Variances.TakeWhile(StandsOut).Count());
    }

    /// <summary>
    /// Smooth noise counts for fewer voxels. If face neighbours correlate by c, and voxels k apart by c^(k²), each axis
    /// divides their number by Σₖ c^(2k²).
    /// </summary>
    private static double IndependentVoxels(CleanStudy data)
    {
        var graph = data.Domain.FaceNeighbours;
        var correlations = Enumerable
            .Range(0, graph.VertexCount)
            .Where(v => !graph.Neighbours(v).IsEmpty)
            .Select(v => (double)Simd.Dot(data.Series[v], data.Series[graph.Neighbours(v)[0]]));
        var c = Math.Clamp(Descriptive.Median(correlations.DefaultIfEmpty()), 0, 1);
        var overlap = Enumerable.Range(-10, 21).Sum(k => Math.Pow(c, 2 * k * k));
        return data.Domain.Count / Math.Pow(overlap, data.Domain.Dimensions);
    }

    private static ImmutableArray<double> Scores(CleanStudy data, SpatialIca ica, Execution execution)
    {
        var courses = ica.Components.Mixing.Columns;
        var mixing = CreateMatrix.DenseOfColumnArrays(courses);
        var inverse = mixing.TransposeThisAndMultiply(mixing).Inverse();
        var contrast = (
            ica.Sign / Math.Sqrt(inverse[ica.Index, ica.Index]) * mixing * inverse.Column(ica.Index)
        ).ToArray();
        var model = Projector.Of(courses);
        var degreesOfFreedom = data.DegreesOfFreedom + 1 - model.Rank;
        return
        [
            .. data.Series.PerVoxel(
                voxel =>
                {
                    // Courses have unit length, and single precision leaves a residual of 1e-7 at least.
                    var course = data.Series.Course(voxel);
                    var residual = Math.Max(Projector.Norm(model.Residual(course)), 1e-7);
                    return Simd.Dot(contrast, course) / residual * Math.Sqrt(degreesOfFreedom);
                },
                execution
            ),
        ];
    }
}
