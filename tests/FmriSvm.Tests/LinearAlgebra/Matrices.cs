using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace FmriSvm.Tests.LinearAlgebra;

/// <summary>Random matrices, and the way to and from Math.NET, which is the plain reference.</summary>
internal static class Matrices
{
    public static Matrix Gaussian(int rows, int columns, ulong seed)
    {
        var random = new SplitMix64(seed);
        return Matrix.Create(rows, columns, (_, _) => random.NextGaussian());
    }

    public static Dense ToDense(this Matrix a) => Dense.Build.Dense(a.RowCount, a.ColumnCount, (i, j) => a[i, j]);

    public static Matrix ToMatrix(this Dense a) => Matrix.Create(a.RowCount, a.ColumnCount, (i, j) => a[i, j]);

    public static Dense ToDense(this KernelMatrix k) => Dense.Build.Dense(k.Size, k.Size, (i, j) => k[i, j]);

    /// <summary>A comparer for <c>Assert.Equal</c> on sequences of numbers.</summary>
    public static Func<double, double, bool> Within(double tolerance) => (a, b) => Math.Abs(a - b) <= tolerance;

    /// <summary>The matrix is symmetric, and has no eigenvalue below −10⁻⁹.</summary>
    public static void AssertPositiveSemidefinite(Dense a)
    {
        AssertClose(a, a.Transpose(), 1e-12);
        Assert.InRange(
            a.Evd(MathNet.Numerics.LinearAlgebra.Symmetricity.Symmetric).D.Diagonal().Minimum(),
            -1e-9,
            double.MaxValue
        );
    }

    public static void AssertClose(Dense expected, Dense actual, double tolerance) =>
        Assert.InRange((expected - actual).Enumerate().Max(Math.Abs), 0, tolerance);

    /// <summary>The values descend, the vectors are orthonormal, and together they give the matrix back.</summary>
    public static void AssertDecomposes(Matrix symmetric, SymmetricEigen eigen)
    {
        var (a, v) = (symmetric.ToDense(), eigen.Vectors.ToDense());
        Assert.Equal(eigen.Values.OrderDescending(), eigen.Values);
        AssertClose(Dense.Build.DenseIdentity(v.ColumnCount), v.TransposeThisAndMultiply(v), 1e-12);
        AssertClose(a * v, v * Dense.Build.DiagonalOfDiagonalArray(eigen.Values), 1e-12 * a.InfinityNorm());
    }
}
