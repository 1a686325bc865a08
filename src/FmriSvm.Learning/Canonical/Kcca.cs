using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Canonical;

/// <summary>The result of <see cref="Kcca.Fit"/>. The sign of a component is arbitrary, but the same in both views.</summary>
public sealed class KccaModel
{
    internal KccaModel(ImmutableArray<double> correlations, CanonicalView first, CanonicalView second) =>
        (Correlations, First, Second) = (correlations, first, second);

    /// <summary>Each component's regularised canonical correlation, from 0 to 1 and descending.</summary>
    public ImmutableArray<double> Correlations { get; }

    /// <summary>The directions α of the first view.</summary>
    public CanonicalView First { get; }

    /// <summary>The directions β of the second view.</summary>
    public CanonicalView Second { get; }
}

/// <summary>
/// Regularised kernel canonical correlation analysis (KCCA), as Hardoon et al. use it. Two views describe the same n points,
/// such as volumes and the stimuli that evoked them. KCCA maximises αᵀK₁K₂β subject to
/// αᵀ(K₁² + λ₁K₁)α = βᵀ(K₂² + λ₂K₂)β = 1. Both kernels are centred, and each view has λ = κ · trace(K) / n, so that κ means
/// the same at any scale of the data.
/// </summary>
public static class Kcca
{
    /// <summary>The leading components. There are fewer than asked for if the views share no more.</summary>
    /// <param name="first">One view: a positive semidefinite kernel, and the points.</param>
    /// <param name="second">The other view, with its points in the same order.</param>
    /// <param name="kappa">The regularisation κ, from 0.000001 to 1000000.</param>
    /// <param name="components">The most components to find.</param>
    /// <param name="execution">How to run.</param>
    public static KccaModel Fit(
        KernelMatrix first,
        KernelMatrix second,
        double kappa,
        int components,
        Execution execution
    )
    {
        RequireKappa(kappa);
        var all = PointsOf(first, second, components);
        var (coordinates, axes) = KernelSpace.PrincipalAxes(KernelSpace.MatrixOf(second, execution), all, execution);
        var spectrum = KernelSpectrum.Of(KernelSpace.MatrixOf(first, execution), all, execution);
        var found = new KccaSolver(spectrum, coordinates, execution).Training(all, execution)(kappa, components);
        Matrix Columns(Func<CanonicalComponent, double[]> column) => new(all.Length, [.. found.Select(column)]);
        return new(
            [.. found.Select(component => component.Correlation)],
            new(first, Columns(component => component.Coefficients), Columns(component => component.First)),
            new(
                second,
                Columns(component => axes.Multiply(component.Weights, execution)),
                Columns(component => component.Second)
            )
        );
    }

    /// <summary>
    /// κ by 2-fold cross-validation: the one of 0.01, 0.1 … 1000 at which a fit on each half of the points correlates best
    /// on the other half, summed over the components.
    /// </summary>
    /// <param name="first">One view.</param>
    /// <param name="second">The other view.</param>
    /// <param name="inFirstHalf">Each point's half. Points that share noise, such as a run's volumes, belong in the same half.</param>
    /// <param name="components">The most components to find.</param>
    /// <param name="execution">How to run.</param>
    public static double ChooseKappa(
        KernelMatrix first,
        KernelMatrix second,
        ImmutableArray<bool> inFirstHalf,
        int components,
        Execution execution
    )
    {
        var all = PointsOf(first, second, components);
        ArgumentOutOfRangeException.ThrowIfNotEqual(inFirstHalf.Length, all.Length);
        var (one, other) = (Array.FindAll(all, i => inFirstHalf[i]), Array.FindAll(all, i => !inFirstHalf[i]));
        Require.AtLeast(Math.Min(one.Length, other.Length), 2, "The number of points in each half");
        var kernel = KernelSpace.MatrixOf(first, execution);
        var (coordinates, _) = KernelSpace.PrincipalAxes(KernelSpace.MatrixOf(second, execution), all, execution);
        KccaSolver Half(int[] points) => new(KernelSpectrum.Of(kernel, points, execution), coordinates, execution);
        return KccaSolver.ChooseKappa(Half(one), Half(other), all, components, execution);
    }

    internal static double RequireKappa(double kappa) =>
        kappa is >= 1e-6 and <= 1e6
            ? kappa
            : throw new InvalidInputException(Invariant($"kappa must be from 0.000001 to 1000000, but is {kappa}."));

    /// <summary>0 … n − 1, after checking the sizes.</summary>
    private static int[] PointsOf(KernelMatrix first, KernelMatrix second, int components)
    {
        Require.AtLeast(components, 1, "The number of components");
        return first.Size == second.Size
            ? [.. Enumerable.Range(0, Require.AtLeast(first.Size, 2, "The number of points"))]
            : throw new InvalidInputException(
                Invariant($"Both views must describe the same points, but they have {first.Size} and {second.Size}.")
            );
    }
}
