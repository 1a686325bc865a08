using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>A kernel function K(x, y).</summary>
public abstract record Kernel
{
    private protected Kernel() { }

    /// <summary>Whether every matrix of this kernel is positive semidefinite, which factoring relies on.</summary>
    internal abstract bool IsPositiveSemidefinite { get; }

    /// <summary>
    /// A kernel of your own, which must be symmetric and positive semidefinite. Training and factoring test both on a sample
    /// of pairs where they rely on them. A model with such a kernel cannot be written to a LIBSVM model file.
    /// </summary>
    /// <param name="function">
    /// K(x, y). Both vectors hold every feature of the training points in order, zeros included. It is called from several
    /// threads, and must always give the same value for the same vectors.
    /// </param>
    public static Kernel Of(Func<ImmutableArray<double>, ImmutableArray<double>, double> function) =>
        new FunctionKernel(function, Definite: true);

    /// <summary>
    /// Like <see cref="Of"/>, for a symmetric function that is not positive semidefinite. It cannot be factored, so it is
    /// trained by SMO, which finds a local optimum.
    /// </summary>
    public static Kernel OfIndefinite(Func<ImmutableArray<double>, ImmutableArray<double>, double> function) =>
        new FunctionKernel(function, Definite: false);

    /// <summary>result[j] = K(x, xⱼ).</summary>
    internal abstract void Row(SparseVector x, PointSet points, Span<double> result);

    /// <summary>K(x, x) for one of the points.</summary>
    internal abstract double Self(PointSet points, int point);

    /// <summary>Refuses a kernel that is plainly asymmetric on these points. The built-in formulas need no check.</summary>
    internal virtual void RequireSymmetric(PointSet points) { }
}

/// <summary>K(x, y) = x · y.</summary>
public sealed record LinearKernel : Kernel
{
    internal override bool IsPositiveSemidefinite => true;

    internal override void Row(SparseVector x, PointSet points, Span<double> result) => points.Dots(x, result);

    internal override double Self(PointSet points, int point) => points[point].SquaredNorm;
}

/// <summary>K(x, y) = exp(−γ‖x − y‖²).</summary>
public sealed record RbfKernel(double Gamma) : Kernel
{
    /// <summary>γ, zero or more.</summary>
    public double Gamma { get; } = Require.NonNegative(Gamma, "gamma");

    internal override bool IsPositiveSemidefinite => true;

    internal override void Row(SparseVector x, PointSet points, Span<double> result)
    {
        points.SquaredDistances(x, result);
        TensorPrimitives.Multiply(result, -Gamma, result);
        if (Gamma == 0)
        {
            // That holds even where a distance has overflowed.
            result.Clear();
        }

        Exponential.InPlace(result);
    }

    internal override double Self(PointSet points, int point) => 1;
}

/// <summary>K(x, y) = (γ x · y + coef0)^degree.</summary>
public sealed record PolynomialKernel(int Degree, double Gamma, double Coef0) : Kernel
{
    /// <summary>The exponent, zero or more.</summary>
    public int Degree { get; } = Require.AtLeast(Degree, 0, "degree");

    /// <summary>γ, zero or more.</summary>
    public double Gamma { get; } = Require.NonNegative(Gamma, "gamma");

    /// <summary>The constant term.</summary>
    public double Coef0 { get; } = Require.Finite(Coef0, "coef0");

    internal override bool IsPositiveSemidefinite => Coef0 >= 0;

    internal override void Row(SparseVector x, PointSet points, Span<double> result)
    {
        const int Block = 256;
        points.Dots(x, result);
        Span<double> buffer = stackalloc double[Block];
        for (var start = 0; start < result.Length; start += Block)
        {
            // Raises to the degree by repeated squaring, one block of the row at a time.
            var power = result[start..Math.Min(result.Length, start + Block)];
            var square = buffer[..power.Length];
            TensorPrimitives.Multiply(power, Gamma, square);
            TensorPrimitives.Add(square, Coef0, square);
            power.Fill(1);
            for (var bits = Degree; bits > 0; bits >>= 1)
            {
                if ((bits & 1) == 1)
                {
                    TensorPrimitives.Multiply(power, square, power);
                }

                TensorPrimitives.Multiply(square, square, square);
            }
        }
    }

    internal override double Self(PointSet points, int point) =>
        Math.Pow((Gamma * points[point].SquaredNorm) + Coef0, Degree);
}

/// <summary>K(x, y) = tanh(γ x · y + coef0). It is indefinite, so training finds a local optimum.</summary>
public sealed record SigmoidKernel(double Gamma, double Coef0) : Kernel
{
    /// <summary>γ, zero or more.</summary>
    public double Gamma { get; } = Require.NonNegative(Gamma, "gamma");

    /// <summary>The constant term.</summary>
    public double Coef0 { get; } = Require.Finite(Coef0, "coef0");

    internal override bool IsPositiveSemidefinite => false;

    internal override void Row(SparseVector x, PointSet points, Span<double> result)
    {
        // tanh(a) = 1 − 2 / (e²ᵃ + 1), which saturates at ±1 where the exponential overflows.
        points.Dots(x, result);
        TensorPrimitives.Multiply(result, 2 * Gamma, result);
        TensorPrimitives.Add(result, 2 * Coef0, result);
        TensorPrimitives.Exp(result, result);
        TensorPrimitives.Add(result, 1, result);
        TensorPrimitives.Divide(2, result, result);
        TensorPrimitives.Subtract(1, result, result);
    }

    internal override double Self(PointSet points, int point) => Math.Tanh((Gamma * points[point].SquaredNorm) + Coef0);
}

/// <summary>
/// Kernel values that the points carry themselves, in LIBSVM's layout: feature 0 of a training point is its serial
/// number, from 1, and feature s of any point is its kernel value with training point number s.
/// </summary>
public sealed record PrecomputedKernel : Kernel
{
    internal override bool IsPositiveSemidefinite => false;

    /// <summary>Whether the point's feature 0 can be a serial number: a whole number, 1 or more.</summary>
    internal static bool HasSerialNumber(SparseVector point) =>
        point[0] is >= 1 and <= int.MaxValue && double.IsInteger(point[0]);

    /// <summary>Whether the points look like this kernel's training points: each has a serial number, and no two share one.</summary>
    internal static bool HasSerialNumbers(ImmutableArray<SparseVector> points) =>
        !points.IsEmpty && points.All(HasSerialNumber) && points.DistinctBy(point => point[0]).Count() == points.Length;

    internal override void Row(SparseVector x, PointSet points, Span<double> result)
    {
        for (var j = 0; j < result.Length; j++)
        {
            result[j] = x[(int)points.FeatureZero(j)];
        }
    }

    internal override double Self(PointSet points, int point) => points[point][(int)points.FeatureZero(point)];
}
