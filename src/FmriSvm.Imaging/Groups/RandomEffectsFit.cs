using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.RootFinding;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Fits b = Xβ + e at one voxel after another, where eᵢ has variance vᵢ + τ² and vᵢ is known. With w = 1 / (v + τ²), it
/// maximises the restricted likelihood Σ ln w − ln|XᵀWX| − Σ w r² over τ² ≥ 0. The derivative is Σ w²r² − Σ w(1 − h) for the
/// leverages h. A missing subject has weight zero. One instance serves one thread.
/// </summary>
internal sealed class RandomEffectsFit(double[][] regressors, int subjects)
{
    // A regressor is linearly dependent if orthogonalising it to the earlier ones leaves less than this share of its norm.
    private const double Dependent = 1e-9;

    // Keeps the weights finite where variances are zero, as a share of the mean square of the effects.
    private const double LeastVariance = 1e-12;

    private readonly double[][] basis = Array.ConvertAll(regressors, _ => new double[subjects]);
    private readonly double[] roots = new double[subjects];
    private readonly double[] residuals = new double[subjects];
    private readonly double[] leverages = new double[subjects];

    /// <summary>The variance between subjects, τ².</summary>
    public double BetweenVariance { get; private set; }

    /// <summary>The subjects that are present, less the rank of their regressors.</summary>
    public int DegreesOfFreedom { get; private set; }

    /// <summary>The last regressor's weight and its t; null if the subjects that are present do not determine it.</summary>
    public (double Effect, double T)? Last { get; private set; }

    /// <summary>The weighted residuals, √w r.</summary>
    public ReadOnlySpan<double> Residuals => residuals;

    /// <summary>The leverages, h.</summary>
    public ReadOnlySpan<double> Leverages => leverages;

    /// <summary>Returns false if there is nothing to fit: no degree of freedom, or nothing but zeros.</summary>
    public bool Fit(Estimate[] data)
    {
        double scale = 0,
            variances = 0;
        foreach (var one in data)
        {
            scale += one.IsPresent ? (((double)one.Value * one.Value) + one.Variance) / data.Length : 0;
            variances += one.IsPresent ? one.Variance : 0;
        }
        if (scale == 0)
        {
            return false;
        }

        double Slope(double share) => Solve(data, scale * share);
        var rises = Slope(LeastVariance) > 0;
        if (DegreesOfFreedom < 1)
        {
            return false;
        }

        BetweenVariance = 0;
        if (rises && variances == 0)
        {
            // With equal weights the root is the residuals' mean square.
            Solve(data, BetweenVariance = scale * LeastVariance * Simd.Dot(residuals, residuals) / DegreesOfFreedom);
        }
        else if (rises)
        {
            var high = 2.0;
            while (Slope(high) > 0)
            {
                high *= 4;
            }

            Brent.TryFindRoot(Slope, LeastVariance, high, 1e-9, 100, out var root);
            Solve(data, BetweenVariance = scale * root);
        }

        return true;
    }

    /// <summary>Writes the part of √w x that the regressors leave, scaled to unit length; zeros if they leave none.</summary>
    /// <returns>Its length before scaling.</returns>
    public double Orthonormalise(double[] regressor, double[] result, int against)
    {
        TensorPrimitives.Multiply<double>(regressor, roots, result);
        var before = Simd.Dot(result, result);
        for (var k = 0; k < against; k++)
        {
            TensorPrimitives.MultiplyAdd<double>(basis[k], -Simd.Dot(basis[k], result), result, result);
        }

        var after = Simd.Dot(result, result);
        var length = after > Dependent * Dependent * before ? Math.Sqrt(after) : 0;
        TensorPrimitives.Multiply<double>(result, length > 0 ? 1 / length : 0, result);
        return length;
    }

    /// <summary>
    /// Weighted least squares at one τ². The result has the sign of the likelihood's derivative and is nearly linear in τ²,
    /// which suits a root finder.
    /// </summary>
    private double Solve(Estimate[] data, double between)
    {
        DegreesOfFreedom = 0;
        for (var i = 0; i < data.Length; i++)
        {
            var present = data[i].IsPresent;
            roots[i] = present ? 1 / Math.Sqrt(data[i].Variance + between) : 0;
            (residuals[i], leverages[i]) = (present ? roots[i] * data[i].Value : 0, 0);
            DegreesOfFreedom += present ? 1 : 0;
        }

        for (var k = 0; k < basis.Length; k++)
        {
            var length = Orthonormalise(regressors[k], basis[k], against: k);
            var t = Simd.Dot(basis[k], residuals);
            TensorPrimitives.MultiplyAdd<double>(basis[k], -t, residuals, residuals);
            TensorPrimitives.MultiplyAdd<double>(basis[k], basis[k], leverages, leverages);
            (Last, DegreesOfFreedom) =
                length > 0 ? ((t / length, t), DegreesOfFreedom - 1) : (default((double, double)?), DegreesOfFreedom);
        }

        double misfit = 0,
            expected = 0;
        for (var i = 0; i < data.Length; i++)
        {
            misfit += roots[i] * roots[i] * residuals[i] * residuals[i];
            expected += roots[i] * roots[i] * (1 - leverages[i]);
        }

        return 1 - (expected / misfit);
    }
}
