using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// The sign-flip test of the largest score in the brain. At each voxel the model is fitted without the tested regressor,
/// and the score is S = Σ qᵢeᵢ: e are the weighted residuals, and q is the weighted regressor, orthogonal to the others and of
/// unit length. For a plain mean that is Σwb / √Σw, whose weights no flip changes, so the test is exact for symmetric
/// errors. With other regressors, flipped residuals are divided by √(1 − h) to restore their variance, and it is approximate.
/// </summary>
internal sealed class SignFlips
{
    // The tolerance within which a flipped score counts as equal to the observed one.
    private const double Rounding = 1e-9;

    private readonly GroupDesign design;
    private readonly double[][] patterns;

    /// <summary>Every pattern if there are no more than <paramref name="count"/>, and otherwise random ones.</summary>
    public SignFlips(GroupDesign design, int count, ulong seed)
    {
        var (random, all) = (new SplitMix64(seed), Math.Pow(2, design.Subjects) <= count);
        double[] Pattern(int k) =>
            [
                .. Enumerable
                    .Range(0, design.Subjects)
                    .Select(i => (all ? (k >> i) & 1 : random.NextIndex(2)) == 1 ? -1.0 : 1),
            ];

        // The unflipped data count as one pattern, so one fewer is generated.
        (this.design, patterns) = (
            design,
            [.. Enumerable.Range(1, (all ? 1 << design.Subjects : count) - 1).Select(Pattern)]
        );
    }

    public int Count => patterns.Length + 1;

    /// <summary>The scores of some voxels, and their largest under each pattern. A null voxel takes no part.</summary>
    public (double[] Scores, double[] Largest) Score(Estimate[]?[] voxels)
    {
        var (fit, direction) = (new RandomEffectsFit(design.Nuisance, design.Subjects), new double[design.Subjects]);
        var terms = Array.ConvertAll(direction, _ => new double[voxels.Length]);
        var (scores, flipped) = (new double[voxels.Length], new double[voxels.Length]);
        for (var v = 0; v < voxels.Length; v++)
        {
            if (voxels[v] is { } data && fit.Fit(data))
            {
                fit.Orthonormalise(design.Tested, direction, against: design.Nuisance.Length);
                scores[v] = Simd.Dot(direction, fit.Residuals);
                for (var i = 0; i < direction.Length; i++)
                {
                    terms[i][v] = direction[i] * fit.Residuals[i] / Math.Sqrt(Math.Max(Rounding, 1 - fit.Leverages[i]));
                }
            }
        }

        return (scores, Array.ConvertAll(patterns, signs =>
            {
                Array.Clear(flipped);
                Simd.AddCombination(terms, signs, 0, flipped);
                return TensorPrimitives.Max<double>(flipped);
            }));
    }

    /// <summary>For each voxel, the share of patterns whose largest score in any block reaches its own.</summary>
    public ImmutableArray<double> FamilywiseP(ImmutableArray<(double[] Scores, double[] Largest)> blocks)
    {
        double[] largest = [.. patterns.Select((_, k) => blocks.Max(block => block.Largest[k])).Order()];
        double P(double score)
        {
            var below = Array.BinarySearch(largest, score - Rounding);
            return (double)(Count - (below < 0 ? ~below : below)) / Count;
        }

        return [.. blocks.SelectMany(block => block.Scores).Select(P)];
    }
}
