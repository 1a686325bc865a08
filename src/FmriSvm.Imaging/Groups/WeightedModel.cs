using System.Numerics.Tensors;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// A design as it is at one site: each subject's row is multiplied by a weight, which is zero if the subject is missing.
/// With C an orthonormal basis of what is tested, r the residuals and h the leverages, the variance of Cᵀy is estimated
/// without assuming that subjects are alike, as V = Σ cᵢcᵢᵀ rᵢ² / (1 − hᵢ) (HC2). The statistic is |Cᵀy|² / tr V. That is
/// Welch's t² for two groups, and Brown and Forsythe's F for more.
/// </summary>
internal sealed class WeightedModel
{
    /// <summary>Above this leverage a subject is fitted exactly, and has no residual.</summary>
    public const double FullLeverage = 1 - 1e-9;

    /// <summary>Below this entry in a tested basis vector, a subject has no part in the test.</summary>
    public const double NoPart = 1e-7;

    private readonly GroupDesign design;

    public WeightedModel(GroupDesign design, double[] weights)
    {
        (this.design, Weights) = (design, weights);
        Nuisance = Projector.Of(design.Nuisance.Select(Weighted));
        Whole = Projector.Of([.. Nuisance.Basis, .. design.Tested.Select(Weighted)]);
        Tested = Whole.Basis[Nuisance.Rank..];
        DegreesOfFreedom = weights.Count(weight => weight > 0) - Whole.Rank;
        (Leverages, Parts) = (SumOfSquares(Whole.Basis), SumOfSquares(Tested));
        double Share(double part, int i) =>
            weights[i] == 0 ? 0
            : design.PoolsVariance ? (double)Tested.Length / DegreesOfFreedom
            : part < NoPart * NoPart ? 0
            : Leverages[i] > FullLeverage ? double.NaN
            : part / (1 - Leverages[i]);
        Shares = [.. Parts.Select(Share)];
        AllowsTest = Tested.Length == design.Tested.Length && DegreesOfFreedom > 0 && !Shares.Any(double.IsNaN);
    }

    public double[] Weights { get; }

    public Projector Nuisance { get; }

    /// <summary>The basis of the nuisance, followed by <see cref="Tested"/>.</summary>
    public Projector Whole { get; }

    /// <summary>The columns of C.</summary>
    public double[][] Tested { get; }

    /// <summary>The subjects that are present, less the rank of their regressors.</summary>
    public int DegreesOfFreedom { get; }

    public double[] Leverages { get; }

    /// <summary>Each subject's part in what is tested, |cᵢ|².</summary>
    public double[] Parts { get; }

    /// <summary>The factor of each subject's squared residual in tr V.</summary>
    public double[] Shares { get; }

    /// <summary>Whether the subjects that are present determine the tested weights and their variance.</summary>
    public bool AllowsTest { get; }

    /// <summary>The weight of a single tested regressor is Cᵀy over this length.</summary>
    public double TestedLength => Simd.Dot(Tested[0], Weighted(design.Tested[0]));

    /// <summary>A function from a site to what <paramref name="prepare"/> makes of its model. Sites that have the same subjects share that. It serves one thread.</summary>
    public static Func<Estimate[], T> ByPresence<T>(
        GroupDesign design,
        double[] weights,
        Func<WeightedModel, T> prepare
    )
    {
        var known = new Dictionary<string, T>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();
        var present = new char[design.Subjects];
        return site =>
        {
            for (var i = 0; i < present.Length; i++)
            {
                present[i] = site[i].IsPresent ? '1' : '0';
            }

            for (var row = present.Length; row < site.Length; row++)
            {
                present[row % present.Length] &= site[row].IsPresent ? '1' : '0';
            }

            return known.TryGetValue(present, out var found)
                ? found
                : known[present] = prepare(
                    new(design, [.. weights.Select((weight, i) => present[i] == '1' ? weight : 0)])
                );
        };
    }

    /// <summary>One of a site's responses, weighted.</summary>
    public double[] Values(Estimate[] site, int response)
    {
        var values = new double[Weights.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = Weights[i] > 0 ? Weights[i] * site[(response * values.Length) + i].Value : 0;
        }

        return values;
    }

    /// <summary>
    /// The degrees of freedom of the statistic for one response, if the subjects have these relative variances. Each is that of
    /// the χ² with the same two moments (Satterthwaite): (tr V)² / tr V² above, and (Σ aᵢMᵢᵢ)² / Σ aᵢaⱼMᵢⱼ² below, where M makes
    /// the residuals and a is a share times a variance.
    /// </summary>
    public (double Above, double Below) Satterthwaite(double[] variances)
    {
        if (design.PoolsVariance)
        {
            return (Tested.Length, DegreesOfFreedom);
        }

        var own = Weighted(Weighted(variances));
        var a = Product(Shares, own);
        double mean = 0,
            square = SquaredNorm(Whole.Basis, a);
        for (var i = 0; i < a.Length; i++)
        {
            mean += a[i] * (1 - Leverages[i]);
            square += a[i] * a[i] * (1 - (2 * Leverages[i]));
        }

        return (Math.Pow(Simd.Dot(Parts, own), 2) / SquaredNorm(Tested, own), mean * mean / square);
    }

    public static double[] Product(double[] x, double[] y)
    {
        var product = new double[x.Length];
        TensorPrimitives.Multiply<double>(x, y, product);
        return product;
    }

    /// <summary>The sum of the squared entries of Qᵀ diag(a) Q.</summary>
    private static double SquaredNorm(double[][] basis, double[] a) =>
        basis.Select(q => Product(q, a)).Sum(scaled => basis.Sum(q => Math.Pow(Simd.Dot(q, scaled), 2)));

    private double[] Weighted(double[] column) => Product(column, Weights);

    private double[] SumOfSquares(double[][] basis)
    {
        var sums = new double[Weights.Length];
        Array.ForEach(basis, q => TensorPrimitives.MultiplyAdd<double>(q, q, sums, sums));
        return sums;
    }
}
