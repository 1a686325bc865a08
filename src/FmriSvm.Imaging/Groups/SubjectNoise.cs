using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// How noisy each subject is, and what noise the subjects share, as the whole map shows it. Both are learnt from the residuals
/// after the nuisance regressors alone. So the tested regressor is treated no differently from its decoys.
/// </summary>
public sealed class SubjectNoise
{
    private const int Rounds = 3;

    // No subject counts for more than this many times the median one. A map of almost no noise would otherwise decide alone.
    private const double MostWeight = 2;

    // The eigenvalues of the subjects' covariance are moved this far to their mean, and further for each share of the sites that has
    // an evident effect. Noise alone has no such sites, so the real map gains nothing over its decoys by that.
    private const double LeastShrinkage = 0.65;
    private const double ShrinkageForEffects = 3;
    private const double EvidentZ = 5;

    // A widespread effect looks like an artefact that all subjects share. This bounds the variance that is put down to either.
    private const double MostVariance = 2.5;
    private const int MostComponents = 32;

    // With fewer sites than this for each subject, the covariance is itself noise. Below the second number, so are the weights.
    private const int SitesOfASubject = 2;
    private const int FewestSites = 30;

    private readonly double[][] components;
    private readonly double[] gains;
    private readonly double otherGain;

    private SubjectNoise(ImmutableArray<double> weights, double[][] components, double[] gains, double otherGain) =>
        (Weights, this.components, this.gains, this.otherGain) = (weights, components, gains, otherGain);

    /// <summary>The factor of each subject's data and regressors. It is about 1 over the subject's relative standard deviation.</summary>
    public ImmutableArray<double> Weights { get; }

    /// <summary>Weighs the subjects until each has the same share in the residuals, when every site's are scaled to unit length.</summary>
    public static SubjectNoise Weigh(GroupData data, Execution execution)
    {
        var (sites, weights) = (data.Sample(execution), GroupDesign.Ones(data.Design.Subjects));
        for (var round = 0; round < Rounds && sites.Length >= FewestSites; round++)
        {
            var spread = MeanSquares(data.Design, sites, weights, model => model.Nuisance);
            double[] wanted = [.. weights.Zip(spread, (weight, square) => weight / Math.Sqrt(square))];
            var median = Descriptive.Median(wanted);
            weights = Array.ConvertAll(wanted, weight => Math.Min(MostWeight, weight / median));
        }

        return new([.. weights], [], [], 1);
    }

    /// <summary>Adds the inverse root of the weighted subjects' covariance, so that subjects whose maps share an artefact count once.</summary>
    /// <param name="data">The subjects.</param>
    /// <param name="z">The ordinary model's z at each site.</param>
    /// <param name="execution">How to run.</param>
    public SubjectNoise WithSharedArtefacts(GroupData data, ImmutableArray<double> z, Execution execution)
    {
        var (design, sites) = (data.Design, data.Sample(execution));
        var modelOf = WeightedModel.ByPresence(design, [.. Weights], model => model);
        double[][] rows =
        [
            .. from site in sites
            let model = modelOf(site)
            from response in Enumerable.Range(0, design.Responses)
            let residuals = model.Nuisance.Residual(model.Values(site, response))
            where model.AllowsTest && Projector.Norm(residuals) > 0
            select Projector.Unit(residuals),
        ];
        if (rows.Length < Math.Max(FewestSites, SitesOfASubject * design.Subjects))
        {
            return this;
        }

        // Each row enters with both signs, so that the covariance subtracts no mean.
        void Read(int k, Span<float> row)
        {
            TensorPrimitives.ConvertTruncating<double, float>(rows[k / 2], row);
            TensorPrimitives.Multiply(row, k % 2 == 0 ? 1 : -1, row);
        }

        var rank = design.DegreesOfFreedom + design.Tested.Length;
        var covariance = SingleCovariance.Of(2 * rows.Length, design.Subjects, Read, execution);
        var eigen = SymmetricEigen.Leading(covariance, Math.Min(MostComponents, rank), execution);

        var evident = z.Count(value => (design.IsFTest ? value : Math.Abs(value)) > EvidentZ);
        var shrinkage = Math.Min(1, LeastShrinkage + (ShrinkageForEffects * evident / data.Domain.Count));

        // The rows have unit length, so the eigenvalues sum to 1. Those that were not found get their mean.
        double Gain(double value) =>
            1 / Math.Sqrt(Math.Min(MostVariance, shrinkage + ((1 - shrinkage) * rank * value)));
        var rest = Math.Max(0, 1 - eigen.Values.Sum()) / Math.Max(1, rank - eigen.Values.Length);
        return new(Weights, eigen.Vectors.Columns, Array.ConvertAll(eigen.Values, Gain), Gain(rest));
    }

    /// <summary>Multiplies the weighted values of all subjects by that inverse root.</summary>
    public ImmutableArray<double> Whitened(ImmutableArray<double> values) => [.. Whiten([.. values])];

    /// <summary>
    /// Each subject's variance beside the others', as far as it goes with the design: one value for each group, or a line along
    /// a slope. It sets the degrees of freedom of the classical tests. A single site's own would be too uncertain for the small
    /// p values of a map.
    /// </summary>
    internal static double[] RelativeVariances(GroupData data, Execution execution)
    {
        var (design, ones) = (data.Design, GroupDesign.Ones(data.Design.Subjects));
        if (design.PoolsVariance)
        {
            return ones;
        }

        var squares = MeanSquares(design, data.Sample(execution), ones, model => model.Whole);
        var unexplained = Projector.Of([ones, .. design.Nuisance, .. design.Tested]).Residual(squares);
        var least = Math.Max(1e-6, squares.Min());
        return [.. squares.Zip(unexplained, (square, rest) => Math.Max(least, square - rest))];
    }

    /// <summary>Whitens in place, and returns the values.</summary>
    internal double[] Whiten(double[] values)
    {
        Span<double> scores = stackalloc double[components.Length];
        Simd.Dots(components, values, scores);
        for (var k = 0; k < scores.Length; k++)
        {
            scores[k] *= gains[k] - otherGain;
        }

        TensorPrimitives.Multiply(values, otherGain, values);
        Simd.AddCombination(components, scores, 0, values);
        return values;
    }

    /// <summary>Each subject's squared residuals over what its leverage lets one expect, with every site scaled to a mean square of 1.</summary>
    private static double[] MeanSquares(
        GroupDesign design,
        Estimate[][] sites,
        double[] weights,
        Func<WeightedModel, Projector> removed
    )
    {
        double[] Expected(WeightedModel model) =>
            [.. model.Weights.Select((weight, i) => weight > 0 ? 1 - removed(model).Basis.Sum(q => q[i] * q[i]) : 0)];
        var modelOf = WeightedModel.ByPresence(design, weights, model => (model, Expected(model)));
        var (sums, counts) = (new double[weights.Length], new double[weights.Length]);
        foreach (var site in sites)
        {
            var (model, expected) = modelOf(site);
            for (var response = 0; response < design.Responses && model.AllowsTest; response++)
            {
                var residuals = removed(model).Residual(model.Values(site, response));
                if (Simd.Dot(residuals, residuals) / TensorPrimitives.Sum<double>(expected) is > 0 and var variance)
                {
                    TensorPrimitives.Multiply<double>(residuals, residuals, residuals);
                    TensorPrimitives.MultiplyAdd(residuals, 1 / variance, sums, sums);
                    TensorPrimitives.Add<double>(counts, expected, counts);
                }
            }
        }

        return [.. sums.Zip(counts, (sum, count) => count > 1e-3 ? Math.Max(1e-12, sum / count) : 1)];
    }
}
