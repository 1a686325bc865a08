using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Learning.Machines;

/// <summary>
/// Class probabilities from pairwise ones rᵢⱼ = P(i | i or j), by the second method of Wu, Lin and Weng (2004):
/// minimise Σᵢ&lt;ⱼ (rⱼᵢpᵢ − rᵢⱼpⱼ)² subject to Σp = 1. The minimiser is never negative, so it needs no bounds, and one
/// linear solve finds it.
/// </summary>
internal static class PairwiseCoupling
{
    // Pairwise probabilities are kept this far from 0 and 1, so that the linear system is never singular.
    private const double LeastProbability = 1e-7;

    /// <summary>The pairs of classes in LIBSVM's order: (0, 1), (0, 2) … (1, 2) …</summary>
    public static (int First, int Second)[] Pairs(int classCount) =>
        [
            .. from i in Enumerable.Range(0, classCount)
            from j in Enumerable.Range(i + 1, classCount - i - 1)
            select (i, j),
        ];

    public static ImmutableArray<double> Couple(int classCount, IEnumerable<double> pairwise)
    {
        var system = CreateMatrix.Dense(classCount + 1, classCount + 1, (i, j) =>
            (i == classCount) != (j == classCount) ? 1.0 : 0
        );
        foreach (var ((i, j), probability) in Pairs(classCount).Zip(pairwise))
        {
            var r = Math.Clamp(probability, LeastProbability, 1 - LeastProbability);
            system[i, i] += (1 - r) * (1 - r);
            system[j, j] += r * r;
            system[i, j] = system[j, i] = -r * (1 - r);
        }

        var solution = system.LU().Solve(CreateVector.Dense(classCount + 1, i => i == classCount ? 1.0 : 0));
        return [.. solution.Take(classCount).Select(p => Math.Clamp(p, 0, 1))];
    }
}
