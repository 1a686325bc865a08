using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// The noise of one run, as the linear filter that makes it white. The filter is applied to the data and to every regressor
/// alike, which turns ordinary least squares into generalised least squares.
/// </summary>
public abstract class NoiseModel
{
    /// <summary>Noise that is white already.</summary>
    public static NoiseModel White { get; } = new AutoregressiveNoise();

    /// <summary>Filters a course in place. It must be linear, and safe to call from several threads.</summary>
    /// <param name="course">A value for each volume.</param>
    /// <param name="censored">The volumes that do not count, ascending. They arrive as zeros, and are cleared again afterwards.</param>
    public abstract void Whiten(Span<double> course, ImmutableArray<int> censored);
}

/// <summary>
/// AR(p) noise, given by its partial autocorrelations κ₁ … κₚ. It is whitened by taking from each volume its prediction from
/// the p before it. At the start, and after a censored volume, only m &lt; p volumes came before. The prediction then uses those
/// m, and its larger error is scaled down by √((1 − κₘ₊₁²) … (1 − κₚ²)).
/// </summary>
public sealed class AutoregressiveNoise : NoiseModel
{
    // The weights of the prediction from m volumes, and the scale of its error, for m = 0 … p.
    private readonly double[][] weights;
    private readonly double[] scales;

    /// <summary>Each of the <paramref name="partials"/> lies above −1 and below 1. A single one is the ρ of AR(1) noise.</summary>
    public AutoregressiveNoise(params ImmutableArray<double> partials)
    {
        (Partials, weights, scales) = (partials, new double[partials.Length + 1][], new double[partials.Length + 1]);
        (weights[0], scales[^1]) = ([], 1);
        for (var m = 0; m < partials.Length; m++)
        {
            weights[m + 1] =
                Math.Abs(partials[m]) < 1
                    ? [.. weights[m], 0]
                    : throw new InvalidInputException(
                        Invariant($"An autoregressive coefficient must lie between -1 and 1, but is {partials[m]}.")
                    );
            Lengthen(weights[m + 1], partials[m]);
            scales[^(m + 2)] = scales[^(m + 1)] * Math.Sqrt(1 - (partials[^(m + 1)] * partials[^(m + 1)]));
        }
    }

    /// <summary>κ₁ … κₚ.</summary>
    public ImmutableArray<double> Partials { get; }

    /// <summary>κ₁, which is the correlation of one volume with the next.</summary>
    public double Coefficient => Partials.FirstOrDefault();

    /// <inheritdoc/>
    public override void Whiten(Span<double> course, ImmutableArray<int> censored)
    {
        for (int k = 0, start = 0; k <= censored.Length && !Partials.IsEmpty; k++)
        {
            var end = k < censored.Length ? censored[k] : course.Length;
            var stretch = course[Math.Min(start, end)..end];
            Simd.SubtractPrevious(stretch, weights[^1]);
            for (var m = Math.Min(Partials.Length, stretch.Length) - 1; m >= 0; m--)
            {
                stretch[m] = scales[m] * Simd.LessPrevious(stretch[..(m + 1)], weights[m]);
            }

            start = end + 1;
        }
    }

    /// <summary>Durbin and Levinson's step: turns the weights of a prediction into those from one more volume, whose place is the last.</summary>
    internal static void Lengthen(Span<double> weights, double partial)
    {
        for (int j = 0, k = weights.Length - 2; j <= k; j++, k--)
        {
            (weights[j], weights[k]) = (weights[j] - (partial * weights[k]), weights[k] - (partial * weights[j]));
        }

        weights[^1] = partial;
    }
}
