using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using static FmriSvm.Imaging.Groups.WeightedModel;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// The statistic of a <see cref="WeightedModel"/> under many sign flips at once: t, or the root of F. What is flipped is e, the
/// residuals after the nuisance regressors (Freedman and Lane, 1983). With signs s, the model's basis Q and its shares a,
/// b = Qᵀ(se) and tr V = Σ aᵢ(sᵢeᵢ − qᵢ·b)² = Σ ae² − 2 b·Qᵀ(ase) + bᵀQᵀdiag(a)Qb. It is exact for a mean with symmetric
/// errors. One instance serves one thread.
/// </summary>
internal sealed class FlippedStatistic
{
    private readonly GroupData data;
    private readonly double[] variances;
    private readonly double[][] signs;
    private readonly RandomEffectsFit between;
    private readonly Func<Estimate[], Prepared> unweighted;
    private readonly double degreesOfFreedom;

    // Each has a value for each pattern of signs.
    private readonly double[][] projections;
    private readonly double[] cross;
    private readonly double[] explained;
    private readonly double[] variance;

    /// <param name="data">The subjects.</param>
    /// <param name="variances">Their <see cref="SubjectNoise.RelativeVariances"/>.</param>
    /// <param name="signs">The patterns, <see cref="SignFlips.BySubject"/>.</param>
    public FlippedStatistic(GroupData data, double[] variances, double[][] signs)
    {
        var (design, count) = (data.Design, signs[0].Length);
        (this.data, this.variances, this.signs) = (data, variances, signs);
        between = new(design.Nuisance, design.Subjects);
        unweighted = ByPresence(design, GroupDesign.Ones(design.Subjects), Prepare);
        degreesOfFreedom = DegreesOfFreedom(design, variances);
        projections = [.. design.Nuisance.Concat(design.Tested).Select(_ => new double[count])];
        (cross, explained, variance) = (new double[count], new double[count], new double[count]);
    }

    /// <summary>Those of one response where no subject is missing. The statistic at every site is brought to them.</summary>
    public static double DegreesOfFreedom(GroupDesign design, double[] variances) =>
        new WeightedModel(design, GroupDesign.Ones(design.Subjects)).Satterthwaite(variances).Below;

    /// <summary>Writes the statistic under each pattern; zeros if the site allows no test.</summary>
    public void Write(Estimate[] site, Span<float> values)
    {
        // The weights come from the model without what is tested, so that for a mean no flip changes them.
        var design = data.Design;
        var isWeighted = data.Weighs(site) && between.Fit(site) is not null;
        var (model, precise, gram, degrees) = isWeighted ? Prepare(new(design, between.Weights)) : unweighted(site);
        var (b, total) = (projections[..model.Whole.Rank], 0.0);
        Array.Clear(explained);
        Array.Clear(variance);
        for (var response = 0; response < design.Responses && model.AllowsTest; response++)
        {
            var e = precise.Values(site, response);
            total += Simd.Dot(e, e);
            precise.Nuisance.RemoveFrom(e);
            for (var i = 0; i < e.Length && precise != model; i++)
            {
                e[i] *= Math.Sqrt(variances[i]);
            }

            Add(model, gram, e, b);
        }

        if (total == 0)
        {
            values.Clear();
            return;
        }

        // As in the fit, the subjects' own variances and τ² leave no variance to estimate for a mean. Other regressors would shrink the flipped residuals.
        if (isWeighted && design is { PoolsVariance: true, Nuisance: [] })
        {
            Array.Fill(variance, model.Tested.Length);
            degrees = degreesOfFreedom;
        }
        else
        {
            TensorPrimitives.Max(variance, MixedEffects.LeastVariance * total / design.Subjects, variance);
        }

        TensorPrimitives.Divide<double>(explained, variance, explained);

        // With subjects missing the tails are longer, and such sites would supply most maxima. So the statistic is changed to the
        // one with about the same p in the whole group, by equating z² ≈ (ν − ½) ln(1 + t²/ν) for the two.
        if (Math.Abs(degrees - degreesOfFreedom) > 1e-6)
        {
            TensorPrimitives.Multiply(explained, design.Tested.Length / degrees, explained);
            TensorPrimitives.Add(explained, 1, explained);
            TensorPrimitives.Log<double>(explained, explained);
            TensorPrimitives.Multiply(explained, (degrees - 0.5) / (degreesOfFreedom - 0.5), explained);
            TensorPrimitives.ExpM1<double>(explained, explained);
            TensorPrimitives.Multiply(explained, degreesOfFreedom / design.Tested.Length, explained);
        }

        TensorPrimitives.Sqrt<double>(explained, explained);
        TensorPrimitives.CopySign<double>(explained, design.IsFTest ? explained : b[^1], explained);
        TensorPrimitives.ConvertTruncating<double, float>(explained, values);
    }

    /// <summary>Adds one response's terms to |Cᵀ(se)|² and to tr V.</summary>
    private void Add(WeightedModel model, double[][] gram, double[] e, double[][] b)
    {
        var (basis, shared) = (model.Whole.Basis, Product(e, model.Shares));
        TensorPrimitives.Add(variance, Simd.Dot(shared, e), variance);
        for (var k = 0; k < b.Length; k++)
        {
            Array.Clear(b[k]);
            Simd.AddCombination(signs, Product(basis[k], e), 0, b[k]);
        }

        for (var k = 0; k < b.Length; k++)
        {
            // With equal shares, Qᵀ(ase) is b times that share, and needs no second sum over the subjects.
            if (data.Design.PoolsVariance)
            {
                TensorPrimitives.Multiply(b[k], -gram[k][k], cross);
            }
            else
            {
                Array.Clear(cross);
                Simd.AddCombination(signs, Product(basis[k], shared), 0, cross);
                TensorPrimitives.Multiply(cross, -2, cross);
                Simd.AddCombination(b, gram[k], 0, cross);
            }

            TensorPrimitives.MultiplyAdd<double>(b[k], cross, variance, variance);
        }

        foreach (var tested in b.AsSpan(model.Nuisance.Rank))
        {
            TensorPrimitives.MultiplyAdd<double>(tested, tested, explained, explained);
        }
    }

    private Prepared Prepare(WeightedModel model) =>
        new(
            model,
            data.Design.PoolsVariance
                ? model
                : new(
                    data.Design,
                    [.. model.Weights.Zip(variances, (weight, relative) => weight / Math.Sqrt(relative))]
                ),
            Array.ConvertAll(model.Whole.Basis, p =>
                Array.ConvertAll(model.Whole.Basis, q => Simd.Dot(Product(p, model.Shares), q))
            ),
            model.AllowsTest ? model.Satterthwaite(variances).Below : 0
        );

    /// <summary>What a site's model gives for all its flips.</summary>
    /// <param name="Model">The model.</param>
    /// <param name="Precise">The one that gives e. It weighs noisy groups down, so that their noise stays out of the others' residuals.</param>
    /// <param name="Gram">Qᵀdiag(a)Q.</param>
    /// <param name="Degrees">The statistic's degrees of freedom.</param>
    private sealed record Prepared(WeightedModel Model, WeightedModel Precise, double[][] Gram, double Degrees);
}
