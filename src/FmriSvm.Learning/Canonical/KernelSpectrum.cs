using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Canonical;

/// <summary>
/// V · diag(e) · Vᵀ, the centred kernel of the points <paramref name="Rows"/>, without its constant eigenvector.
/// <paramref name="Kernel"/> is that of all points, and <paramref name="Transposed"/> is Vᵀ.
/// </summary>
internal sealed record KernelSpectrum(Matrix Kernel, int[] Rows, double[] Values, Matrix Transposed)
{
    public static KernelSpectrum Of(Matrix kernel, int[] rows, Execution execution)
    {
        // A kernel of low rank has many zero eigenvalues. Pushing the constant vector's below them all sets it apart.
        var (centred, n) = (KernelSpace.Centred(kernel, rows, rows), rows.Length);
        var push = KernelSpace.Spread(kernel, rows) / n;
        var (values, vectors) = SymmetricEigen
            .Of(Matrix.Create(n, n, (i, j) => centred[i, j] - push), execution)
            .Take(n - 1);
        return new(kernel, rows, Array.ConvertAll(values, value => Math.Max(0, value)), vectors.Transposed());
    }
}
