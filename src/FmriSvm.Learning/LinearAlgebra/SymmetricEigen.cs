using System.Numerics.Tensors;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Eigenvalues of a symmetric matrix, descending, with a unit eigenvector in each column of <paramref name="Vectors"/>.</summary>
internal sealed record SymmetricEigen(double[] Values, Matrix Vectors)
{
    // An eigenvalue of a Gram matrix below this share of the largest is treated as rounding error.
    private const double Negligible = 1e-10;

    /// <summary>The whole decomposition, on the execution's back end.</summary>
    public static SymmetricEigen Of(Matrix symmetric, Execution execution) =>
        From(symmetric, flat => execution.Backend.Decompose(flat, symmetric.RowCount, execution));

    /// <summary>
    /// The <paramref name="count"/> largest eigenvalues and their vectors, which costs less than finding all.
    /// </summary>
    public static SymmetricEigen Leading(Matrix symmetric, int count, Execution execution) =>
        From(symmetric, flat => TridiagonalEigensolver.Solve(flat, symmetric.RowCount, count, execution));

    /// <summary>The first <paramref name="count"/> pairs.</summary>
    public SymmetricEigen Take(int count) => new(Values[..count], new(Vectors.RowCount, Vectors.Columns[..count]));

    /// <summary>
    /// The pairs whose eigenvalue is above rounding error, relative to the largest eigenvalue or to
    /// <paramref name="scale"/> if that is larger.
    /// </summary>
    public SymmetricEigen Significant(double scale = 0) =>
        Take(Values.Count(value => value > Negligible * Math.Max(scale, Values[0])));

    /// <summary>A function of the matrix, V f(Λ) Vᵀ, such as its inverse or its logarithm.</summary>
    public Matrix Apply(Func<double, double> function, Execution execution)
    {
        var weights = Array.ConvertAll(Values, value => function(value));
        return Products.SumOfOuterProducts(
            Vectors.RowCount,
            (k, scaled) => TensorPrimitives.Multiply(Vectors.Columns[k], weights[k], scaled),
            Vectors.RowCount,
            (k, vector) => Vectors.Columns[k].CopyTo(vector),
            Values.Length,
            execution
        );
    }

    private static SymmetricEigen From(Matrix symmetric, Func<double[], (double[], double[][])> solve)
    {
        var size = symmetric.RowCount;
        var flat = new double[checked(size * size)];
        for (var j = 0; j < size; j++)
        {
            symmetric.Column(j).CopyTo(flat.AsSpan(j * size));
        }

        var (values, vectors) = size == 0 ? ([], []) : solve(flat);

        // An eigenvector's sign is arbitrary. Making its largest entry positive gives the same result on every back
        // end.
        foreach (var vector in vectors.Where(vector => TensorPrimitives.MaxMagnitude<double>(vector) < 0))
        {
            TensorPrimitives.Negate<double>(vector, vector);
        }

        return new(values, new(size, vectors));
    }
}
