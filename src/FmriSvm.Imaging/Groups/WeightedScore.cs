using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// The mixed-effects score under sign flips. At each site the model is fitted without the tested regressor, and the score is
/// S = Σ qᵢeᵢ: e are the weighted residuals, and q is the weighted regressor, orthogonal to the others and of unit length. For a
/// plain mean that is Σwb / √Σw, whose weights no flip changes, so the test is exact for symmetric errors. With other
/// regressors, flipped residuals are divided by √(1 − h) to restore their variance, and it is approximate.
/// </summary>
internal static class WeightedScore
{
    private const double LeastVariance = 1e-9;

    public static SiteStatistic Of(GroupDesign design) =>
        new(sites => Prepare(design, sites), Flips: true, Rounding: 2e-7);

    private static Rearranged Prepare(GroupDesign design, Estimate[][] sites)
    {
        var (fit, q) = (new RandomEffectsFit(design.Nuisance, design.Subjects), new double[design.Subjects]);
        var (terms, observed) = (Array.ConvertAll(q, _ => new double[sites.Length]), new float[sites.Length]);
        for (var v = 0; v < sites.Length; v++)
        {
            // A site that leaves the whole model no degree of freedom scores zero.
            if (fit.Fit(sites[v]) && fit.DegreesOfFreedom > 1)
            {
                fit.Orthonormalise(design.Tested, q, against: design.Nuisance.Length);
                observed[v] = (float)Simd.Dot(q, fit.Residuals);
                for (var i = 0; i < q.Length; i++)
                {
                    terms[i][v] = q[i] * fit.Residuals[i] / Math.Sqrt(Math.Max(LeastVariance, 1 - fit.Leverages[i]));
                }
            }
        }

        return (rearrangement, values) =>
        {
            if (rearrangement.IsObserved)
            {
                observed.CopyTo(values);
                return;
            }

            Span<double> flipped = stackalloc double[observed.Length];
            Simd.AddCombination(terms, rearrangement.Signs, 0, flipped);
            TensorPrimitives.ConvertTruncating<double, float>(flipped, values);
        };
    }
}
