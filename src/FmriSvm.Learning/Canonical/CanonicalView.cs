using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Canonical;

/// <summary>One view's canonical directions. Every matrix here has a column for each component.</summary>
public sealed class CanonicalView
{
    private readonly KernelMatrix training;

    // The coefficients are made to sum to zero. Centring the kernel then only shifts all scores by one constant.
    internal CanonicalView(KernelMatrix training, Matrix coefficients, Matrix scores) =>
        (this.training, Coefficients, Scores) = (training, coefficients.CentredOn(coefficients), scores);

    /// <summary>The directions as combinations of the training points, α or β: a row for each point. Columns sum to zero.</summary>
    public Matrix Coefficients { get; }

    /// <summary>The training points' scores, Kα with K centred. Each column has mean zero and unit length.</summary>
    public Matrix Scores { get; }

    /// <summary>The scores of any points, a row for each: Σⱼ αⱼ K(xⱼ, x), less its mean over the training points.</summary>
    public Matrix Project(PointSet points, Execution execution)
    {
        // That mean is the same for all points, so it follows from the first training point: its sum less its score.
        var (sums, ofFirst) = (Sums(points, execution), Sums(training.Points.Select([0]), execution)[0]);
        return Matrix.Create(points.Count, Scores.ColumnCount, (i, k) => sums[i][k] - ofFirst[k] + Scores[0, k]);
    }

    /// <summary>For a linear kernel, the directions as weights w = Xᵀα: a row for each feature, in order.</summary>
    public Matrix Weights()
    {
        if (training.Kernel is not LinearKernel)
        {
            throw new InvalidInputException("Only a linear kernel has a weight for each feature.");
        }

        var rows = training.Points.ToMatrix();
        return new(rows.ColumnCount, Array.ConvertAll(Coefficients.Columns, rows.TransposeMultiply));
    }

    private ImmutableArray<double[]> Sums(PointSet points, Execution execution) =>
        execution.Map(points.Count, i => Coefficients.TransposeMultiply(training.Against(points[i])));
}
