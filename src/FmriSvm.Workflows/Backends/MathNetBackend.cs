using System.Numerics;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Providers.LinearAlgebra;

namespace FmriSvm.Workflows.Backends;

/// <summary>One of Math.NET's providers. It runs on as many threads as Math.NET is set to.</summary>
internal sealed class MathNetBackend(string name, ILinearAlgebraProvider provider) : MatrixBackend
{
    public override string Name => name;

    /// <summary>
    /// Math.NET's MKL provider, which it finds by reflection in an application that references that package. Math.NET
    /// then uses it for its own factorisations too.
    /// </summary>
    public static MathNetBackend? TryMkl() =>
        LinearAlgebraControl.TryUseNativeMKL() ? new("mathnet-mkl", LinearAlgebraControl.Provider) : null;

    public override void AddProduct(Panel a, Panel b, double[] c, Execution execution) =>
        provider.MatrixMultiplyWithUpdate(
            Transpose.DontTranspose,
            Transpose.Transpose,
            1,
            a.Values[..(a.Rows * a.Depth)],
            a.Rows,
            a.Depth,
            b.Values[..(b.Rows * b.Depth)],
            b.Rows,
            b.Depth,
            1,
            c
        );

    public override (double[] Values, double[][] Vectors) Decompose(double[] symmetric, int size, Execution execution)
    {
        var (vectors, values) = (new double[symmetric.Length], new Complex[size]);
        provider.EigenDecomp(isSymmetric: true, size, symmetric, vectors, values, new double[symmetric.Length]);
        return BlasBackend.FromAscending(Array.ConvertAll(values, value => value.Real), vectors);
    }
}
