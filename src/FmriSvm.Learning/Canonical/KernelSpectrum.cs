using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Canonical;

/// <summary>
/// The eigendecomposition V · diag(e) · Vᵀ of the centred kernel of the points <paramref name="Rows"/>, without the
/// constant eigenvector that centring creates. <paramref name="Kernel"/> is the uncentred kernel of all points,
/// <paramref name="Values"/> is e and <paramref name="Transposed"/> is Vᵀ.
/// </summary>
internal sealed record KernelSpectrum(Matrix Kernel, int[] Rows, double[] Values, Matrix Transposed)
{
    public static KernelSpectrum Of(Matrix kernel, int[] rows, Execution execution)
    {
        // The constant vector has the eigenvalue zero, and in a kernel of low rank so have many others. Subtracting a
        // constant from every entry makes its eigenvalue negative, so that it comes last and can be dropped.
        var (centred, n) = (KernelSpace.Centred(kernel, rows, rows), rows.Length);
        var push = KernelSpace.Spread(kernel, rows) / n;
        var (values, vectors) = SymmetricEigen
            .Of(Matrix.Create(n, n, (i, j) => centred[i, j] - push), execution)
            .Take(n - 1);
        return new(kernel, rows, Array.ConvertAll(values, value => Math.Max(0, value)), vectors.Transposed());
    }
}
