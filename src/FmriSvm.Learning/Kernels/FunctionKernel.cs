using System.Runtime.InteropServices;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Learning.Kernels;

/// <summary>
/// A user's function as a kernel. Nothing is known about it, so every value is checked to be finite, and symmetry and
/// definiteness are checked on a sample of pairs.
/// </summary>
/// <param name="Function">K(x, y) of two dense feature vectors.</param>
/// <param name="Definite">Whether the user says that it is positive semidefinite.</param>
internal sealed record FunctionKernel(
    Func<ImmutableArray<double>, ImmutableArray<double>, double> Function,
    bool Definite
) : Kernel
{
    // Relative to the largest value seen. It allows for a function that computes in single precision.
    private const double AsymmetryOfRounding = 1e-6;

    internal override bool IsPositiveSemidefinite => Definite;

    /// <summary>About 2n pairs that include every point: each with the next, and each with one drawn at random.</summary>
    public static IEnumerable<(int I, int J)> SamplePairs(int count)
    {
        var random = new SplitMix64(1);
        for (var i = 0; i < count; i++)
        {
            yield return (i, (i + 1) % count);
            yield return (i, random.NextIndex(count));
        }
    }

    /// <summary>K(xᵢ, xⱼ).</summary>
    public double Between(PointSet points, int i, int j) => Evaluate(points.Vectors[i], points.Vectors[j]);

    internal override void RequireSymmetric(PointSet points)
    {
        (double Forward, double Backward)[] values =
        [
            .. SamplePairs(points.Count)
                .Select(pair => (Between(points, pair.I, pair.J), Between(points, pair.J, pair.I))),
        ];
        var scale = values.Select(pair => Math.Abs(pair.Forward)).DefaultIfEmpty().Max();
        foreach (var (forward, backward) in values)
        {
            if (Math.Abs(forward - backward) > AsymmetryOfRounding * scale)
            {
                throw new InvalidInputException(
                    Invariant(
                        $"The kernel function is not symmetric: for two of the points, K(x, y) is {forward:G7} and K(y, x) is {backward:G7}."
                    )
                );
            }
        }
    }

    internal override void Row(SparseVector x, PointSet points, Span<double> result)
    {
        var (inside, outside) = points.Features.Split(x);
        if (outside > 0)
        {
            throw new InvalidInputException(
                Invariant(
                    $"The kernel function was trained on the features {points.Features.First} to {points.Features.Last}, and a point has a feature outside them."
                )
            );
        }

        var (dense, others) = (ImmutableCollectionsMarshal.AsImmutableArray(inside), points.Vectors);
        for (var j = 0; j < points.Count; j++)
        {
            result[j] = Evaluate(dense, others[j]);
        }
    }

    internal override double Self(PointSet points, int point) => Between(points, point, point);

    private static string Show(ImmutableArray<double> x) =>
        $"({string.Join(", ", x.Take(5).Select(value => Invariant($"{value:G4}")))}{(x.Length > 5 ? ", …" : "")})";

    private double Evaluate(ImmutableArray<double> x, ImmutableArray<double> y) =>
        Function(x, y) is var value && double.IsFinite(value)
            ? value
            : throw new InvalidInputException(
                Invariant(
                    $"The kernel function must give finite values, but gives {value} for {Show(x)} and {Show(y)}."
                )
            );
}
