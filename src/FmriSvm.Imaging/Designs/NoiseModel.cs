using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// The noise of one run, as the linear filter that makes it white. The filter is applied to the data and to every regressor
/// alike, which turns ordinary least squares into generalised least squares.
/// </summary>
public abstract class NoiseModel
{
    /// <summary>Noise that is white already.</summary>
    public static NoiseModel White { get; } = new AutoregressiveNoise(0);

    /// <summary>Filters a course in place. It must be linear, and safe to call from several threads.</summary>
    /// <param name="course">A value for each volume.</param>
    /// <param name="censored">The volumes that do not count, ascending. They arrive as zeros, and are cleared again afterwards.</param>
    public abstract void Whiten(Span<double> course, ImmutableArray<int> censored);
}

/// <summary>AR(1) noise, whitened by xₜ − ρxₜ₋₁. The first volume, and each one after a censored volume, is scaled by √(1 − ρ²).</summary>
/// <param name="coefficient">ρ, above −1 and below 1.</param>
public sealed class AutoregressiveNoise(double coefficient) : NoiseModel
{
    /// <summary>ρ.</summary>
    public double Coefficient { get; } =
        Math.Abs(coefficient) < 1
            ? coefficient
            : throw new InvalidInputException(
                Invariant($"An AR(1) coefficient must lie between -1 and 1, but is {coefficient}.")
            );

    /// <inheritdoc/>
    public override void Whiten(Span<double> course, ImmutableArray<int> censored)
    {
        for (int k = 0, start = 0; k <= censored.Length && Coefficient != 0; k++)
        {
            var end = k < censored.Length ? censored[k] : course.Length;
            if (start < end)
            {
                Simd.SubtractPrevious(course[start..end], Coefficient);
                course[start] *= Math.Sqrt(1 - (Coefficient * Coefficient));
            }

            start = end + 1;
        }
    }
}
