using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Experiments.RealScans;

/// <summary>
/// Logistic regression with classes of equal weight, by Newton's method: w ← w + (XᵀDX + I)⁻¹(Xᵀc(y − p) − w), where c holds
/// the class weights and D = c p (1 − p). The unit ridge keeps w finite where the classes can be separated.
/// </summary>
internal static class LogisticRegression
{
    private const int Steps = 8;

    /// <summary>The weight of each column, without the intercept.</summary>
    public static double[] Fit(ImmutableArray<double>[] columns, bool[] labels)
    {
        var x = Matrix<double>.Build.Dense(labels.Length, columns.Length + 1, (i, k) =>
            k < columns.Length ? columns[k][i] : 1
        );
        var y = Vector<double>.Build.Dense(labels.Length, i => labels[i] ? 1 : 0);
        var ofNegative = y.Sum() / Math.Max(1, labels.Length - y.Sum());
        var (c, w) = (y.Map(label => label > 0 ? 1 : ofNegative), Vector<double>.Build.Dense(x.ColumnCount));
        for (var step = 0; step < Steps; step++)
        {
            var p = (x * w).Map(value => 1 / (1 + Math.Exp(-value)));
            var d = c.PointwiseMultiply(p).PointwiseMultiply(1 - p);
            var hessian =
                x.TransposeThisAndMultiply(x.MapIndexed((i, _, value) => d[i] * value))
                + Matrix<double>.Build.DenseIdentity(x.ColumnCount);
            w += hessian.Solve(x.TransposeThisAndMultiply(c.PointwiseMultiply(y - p)) - w);
        }

        return [.. w.Take(columns.Length)];
    }
}
