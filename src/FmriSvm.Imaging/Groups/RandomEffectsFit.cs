using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.RootFinding;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Finds τ² in b = Xβ + e at one voxel after another, where eᵢ has variance vᵢ + τ² and vᵢ is known. With w = 1 / (v + τ²), it
/// maximises the restricted likelihood Σ ln w − ln|XᵀWX| − Σ w r² over τ² ≥ 0. The derivative is Σ w²r² − Σ w(1 − h) for the
/// leverages h. A missing subject has weight zero. One instance serves one thread.
/// </summary>
internal sealed class RandomEffectsFit(double[][] regressors, int subjects)
{
    // A regressor is linearly dependent if orthogonalising it to the earlier ones leaves less than this share of its norm.
    private const double Dependent = 1e-9;

    private readonly double[][] basis = Array.ConvertAll(regressors, _ => new double[subjects]);
    private readonly double[] roots = new double[subjects];
    private readonly double[] residuals = new double[subjects];
    private readonly double[] leverages = new double[subjects];
    private int degreesOfFreedom;

    /// <summary>Each subject's √w in the last fit.</summary>
    public double[] Weights => [.. roots];

    /// <summary>τ² for estimates of which some have a variance; null if they leave no degree of freedom.</summary>
    public double? Fit(Estimate[] data)
    {
        var scale = 0.0;
        foreach (var one in data)
        {
            scale += one.IsPresent ? (((double)one.Value * one.Value) + one.Variance) / data.Length : 0;
        }

        double Slope(double share) => Solve(data, scale * share);
        var rises = Slope(MixedEffects.LeastVariance) > 0;
        if (degreesOfFreedom < 1 || !rises)
        {
            return degreesOfFreedom < 1 ? null : 0;
        }

        var high = 2.0;
        while (Slope(high) > 0)
        {
            high *= 4;
        }

        Brent.TryFindRoot(Slope, MixedEffects.LeastVariance, high, 1e-9, 100, out var root);
        Slope(root);
        return scale * root;
    }

    /// <summary>Writes basis vector k: the part of √w x that the earlier regressors leave, at unit length. Returns false if they leave none.</summary>
    private bool Orthonormalise(int k)
    {
        var result = basis[k];
        TensorPrimitives.Multiply<double>(regressors[k], roots, result);
        var before = Simd.Dot(result, result);
        foreach (var earlier in basis.AsSpan(0, k))
        {
            TensorPrimitives.MultiplyAdd<double>(earlier, -Simd.Dot(earlier, result), result, result);
        }

        var after = Simd.Dot(result, result);
        var isNew = after > Dependent * Dependent * before;
        TensorPrimitives.Multiply<double>(result, isNew ? 1 / Math.Sqrt(after) : 0, result);
        return isNew;
    }

    /// <summary>
    /// Weighted least squares at one τ². The result has the sign of the likelihood's derivative and is nearly linear in τ²,
    /// which suits a root finder.
    /// </summary>
    private double Solve(Estimate[] data, double between)
    {
        degreesOfFreedom = 0;
        for (var i = 0; i < data.Length; i++)
        {
            var present = data[i].IsPresent;
            roots[i] = present ? 1 / Math.Sqrt(data[i].Variance + between) : 0;
            (residuals[i], leverages[i]) = (present ? roots[i] * data[i].Value : 0, 0);
            degreesOfFreedom += present ? 1 : 0;
        }

        for (var k = 0; k < basis.Length; k++)
        {
            degreesOfFreedom -= Orthonormalise(k) ? 1 : 0;
            TensorPrimitives.MultiplyAdd<double>(basis[k], -Simd.Dot(basis[k], residuals), residuals, residuals);
            TensorPrimitives.MultiplyAdd<double>(basis[k], basis[k], leverages, leverages);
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
