using FmriSvm.Imaging.Distributions;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics;

namespace FmriSvm.Imaging.Groups;

/// <summary>The group model at one voxel. All are zero where the subjects that have the voxel allow no test.</summary>
/// <param name="Effect">The weight of the tested regressor; zero in an F test.</param>
/// <param name="Statistic">t, the effect over its standard error; or F.</param>
/// <param name="Z">The normal deviate with the same tail.</param>
/// <param name="BetweenVariance">τ², the variance of the true effect between subjects.</param>
/// <param name="DegreesOfFreedom">Of t, or of F's denominator.</param>
/// <param name="TestedDegrees">Those of F's numerator; 1 for t.</param>
public readonly record struct GroupVoxel(
    double Effect,
    double Statistic,
    double Z,
    double BetweenVariance,
    double DegreesOfFreedom,
    double TestedDegrees
)
{
    /// <summary>The effect's standard error; zero in an F test.</summary>
    public double StandardError { get; init; }
}

/// <summary>
/// The mixed-effects GLM: each subject counts by the inverse of its own variance plus the variance between subjects. With
/// variances of zero it is ordinary least squares. Groups need not have equal variances (<see cref="WeightedModel"/>), nor
/// repeated measures be spherical.
/// </summary>
public static class MixedEffects
{
    /// <summary>Keeps the statistic finite where the subjects agree exactly, as a share of the mean square of their effects.</summary>
    internal const double LeastVariance = 1e-12;

    private const int BlockSites = 256;

    /// <summary>Fits a block of sites at a time, so that no subject's whole map is held.</summary>
    public static ImmutableArray<GroupVoxel> Fit(GroupData data, Execution execution)
    {
        execution.Begin("Fitting the group model");
        var (design, variances) = (data.Design, SubjectNoise.RelativeVariances(data, execution));
        GroupVoxel[] Block(Estimate[][] sites, int _)
        {
            var between = new RandomEffectsFit([.. design.Nuisance, .. design.Tested], design.Subjects);
            (WeightedModel, (double, double), double) Prepared(WeightedModel model) =>
                model.AllowsTest ? (model, model.Satterthwaite(variances), model.TestedLength) : (model, default, 0);
            var unweighted = WeightedModel.ByPresence(design, GroupDesign.Ones(design.Subjects), Prepared);
            return Array.ConvertAll(sites, site =>
                data.Weighs(site) && between.Fit(site) is { } tau
                    ? Test(design, Prepared(new(design, between.Weights)), site, tau)
                    : Test(design, unweighted(site), site, null)
            );
        }

        return [.. data.InBlocks(BlockSites, Block, execution).SelectMany(block => block)];
    }

    /// <param name="design">The design.</param>
    /// <param name="prepared">The site's model, with its degrees of freedom and the length of its tested regressor.</param>
    /// <param name="site">The subjects' estimates.</param>
    /// <param name="between">τ², if the subjects are weighted by their variances.</param>
    private static GroupVoxel Test(
        GroupDesign design,
        (WeightedModel Model, (double Above, double Below) Degrees, double Length) prepared,
        Estimate[] site,
        double? between
    )
    {
        var (model, (above, below), length) = prepared;
        var residuals = new double[design.Responses][];
        double last = 0,
            explained = 0,
            variance = 0,
            total = 0,
            left = 0;
        for (var k = 0; k < residuals.Length && model.AllowsTest; k++)
        {
            var y = residuals[k] = model.Values(site, k);
            total += Simd.Dot(y, y);
            foreach (var c in model.Tested)
            {
                last = Simd.Dot(c, y);
                explained += last * last;
            }

            model.Whole.RemoveFrom(y);
            variance += Simd.Dot(WeightedModel.Product(y, model.Shares), y);
            left += Simd.Dot(y, y);
        }

        if (total == 0)
        {
            return default;
        }

        // With the subjects' own variances and τ², the weighted errors have a known variance of 1.
        variance =
            between is not null && design.PoolsVariance
                ? model.Tested.Length
                : Math.Max(variance, LeastVariance * total / design.Subjects);
        var tau = between ?? left / (model.DegreesOfFreedom * design.Responses);
        if (!design.IsFTest)
        {
            var t = last / Math.Sqrt(variance);
            return new(last / length, t, Student.ToZ(t, below), tau, below, 1)
            {
                StandardError = Math.Sqrt(variance) / length,
            };
        }

        var (f, responses) = (explained / variance, EffectiveResponses(residuals, model.Shares));
        (above, below) = (above * responses, below * responses);
        var tail = SpecialFunctions.BetaRegularized(below / 2, above / 2, below / (below + (above * f)));
        return new(0, f, Student.ZOfTail(tail), tau, below, above);
    }

    /// <summary>(tr Σ)² / tr Σ² for the covariance Σ of the responses: their number times Greenhouse and Geisser's ε.</summary>
    private static double EffectiveResponses(double[][] residuals, double[] shares)
    {
        var scaled = Array.ConvertAll(residuals, response => WeightedModel.Product(response, shares));
        var trace = scaled.Zip(residuals, (a, b) => Simd.Dot(a, b)).Sum();
        return trace > 0 ? trace * trace / scaled.Sum(a => residuals.Sum(b => Math.Pow(Simd.Dot(a, b), 2))) : 1;
    }
}
