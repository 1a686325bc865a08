using FmriSvm.Learning.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Tests.Generators;

/// <summary>Each kernel's formula written out, so that a test need not trust the vectorised code.</summary>
public static class PlainKernel
{
    /// <summary>exp(−‖x − y‖₁), as a user's own kernel.</summary>
    public static Kernel Laplace { get; } = Kernel.Of((x, y) => Math.Exp(-x.Zip(y, (a, b) => Math.Abs(a - b)).Sum()));

    public static double Dot(IEnumerable<double> x, IEnumerable<double> y) => x.Zip(y, (a, b) => a * b).Sum();

    public static double SquaredDistance(IEnumerable<double> x, IEnumerable<double> y) =>
        x.Zip(y, (a, b) => (a - b) * (a - b)).Sum();

    public static double Plain(this Kernel kernel, double[] x, double[] y) =>
        kernel switch
        {
            LinearKernel => Dot(x, y),
            RbfKernel k => Math.Exp(-k.Gamma * SquaredDistance(x, y)),
            PolynomialKernel k => Math.Pow((k.Gamma * Dot(x, y)) + k.Coef0, k.Degree),
            SigmoidKernel k => Math.Tanh((k.Gamma * Dot(x, y)) + k.Coef0),
            _ => ((FunctionKernel)kernel).Function([.. x], [.. y]),
        };

    public static Matrix<double> Plain(this Kernel kernel, Cloud cloud) =>
        CreateMatrix.Dense(cloud.Count, cloud.Count, (i, j) => kernel.Plain(cloud.Rows[i], cloud.Rows[j]));

    /// <summary>The kernel's rows in the layout of <see cref="PrecomputedKernel"/>.</summary>
    public static ImmutableArray<SparseVector> Precomputed(this Kernel kernel, Cloud cloud) =>
        [
            .. kernel
                .Plain(cloud)
                .EnumerateRows()
                .Select((row, i) => new SparseVector([.. Enumerable.Range(0, cloud.Count + 1)], [i + 1, .. row])),
        ];
}
