using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Learning.Canonical;

/// <summary>
/// One pair of canonical directions. The arrays cover all points; the scores of the training points have mean zero and
/// unit length in each view.
/// </summary>
/// <param name="Correlation">The regularised canonical correlation ρ, from 0 to 1.</param>
/// <param name="Coefficients">α, which is zero at held-out points and sums to zero.</param>
/// <param name="Weights">u, the direction in the second view's features.</param>
/// <param name="First">The first view's scores, K₁α.</param>
/// <param name="Second">The second view's scores, K₂β.</param>
internal sealed record CanonicalComponent(
    double Correlation,
    double[] Coefficients,
    double[] Weights,
    double[] First,
    double[] Second
)
{
    /// <summary>Pearson's r between the two views' scores at some points; NaN where either does not vary.</summary>
    public double CorrelationAt(int[] points) =>
        Varies(First, points) && Varies(Second, points)
            ? MathNet.Numerics.Statistics.Correlation.Pearson(First.Gather(points), Second.Gather(points))
            : double.NaN;

    /// <summary>‖K₁α − K₂β‖ / m over m points.</summary>
    public double ErrorAt(int[] points) =>
        Math.Sqrt(points.Sum(i => Math.Pow(First[i] - Second[i], 2))) / points.Length;

    private static bool Varies(double[] scores, int[] points) => scores.Gather(points).StandardDeviation() > 1e-12;
}
