namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// An implementation of large matrix products and symmetric eigenproblems. Matrices are flat arrays in column-major
/// order. Back ends agree up to rounding, and each gives identical results for any thread count.
/// </summary>
public abstract class MatrixBackend
{
    /// <summary>The built-in back end, which needs no native library.</summary>
    public static MatrixBackend Managed { get; } = new ManagedBackend();

    /// <summary>The back end's name, as results record it.</summary>
    public abstract string Name { get; }

    /// <summary>
    /// C += ABᵀ. If A and B are the same array the product is symmetric, and only the entries on and below the diagonal
    /// need be computed.
    /// </summary>
    public abstract void AddProduct(Panel a, Panel b, double[] c, Execution execution);

    /// <summary>The eigenvalues of a symmetric matrix, descending, and their unit eigenvectors. It may overwrite the matrix.</summary>
    public abstract (double[] Values, double[][] Vectors) Decompose(double[] symmetric, int size, Execution execution);
}

/// <summary>A factor of a product: <paramref name="Depth"/> columns of <paramref name="Rows"/> values each.</summary>
public readonly record struct Panel(double[] Values, int Rows, int Depth);

internal sealed class ManagedBackend : MatrixBackend
{
    public override string Name => "managed";

    public override void AddProduct(Panel a, Panel b, double[] c, Execution execution) =>
        TiledProduct.Add(a, b, c, execution);

    public override (double[] Values, double[][] Vectors) Decompose(
        double[] symmetric,
        int size,
        Execution execution
    ) => TridiagonalEigensolver.Solve(symmetric, size, size, execution);
}
