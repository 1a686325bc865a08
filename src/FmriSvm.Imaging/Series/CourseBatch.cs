using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>Room for a few courses in double precision, which are cleaned together by matrix products. One instance serves one thread.</summary>
/// <param name="length">The volumes of a course.</param>
internal sealed class CourseBatch(int length)
{
    /// <summary>The most courses at once: one tile, so that they stay in the first cache.</summary>
    public const int Capacity = Tile<double>.Points;

    private readonly double[] values = new double[Capacity * (length + Tile<double>.Width)];
    private double[] weights = [];
    private int width;

    /// <summary>Room to unpack one course.</summary>
    public float[] Room { get; } = new float[length];

    /// <summary>The courses that are in use.</summary>
    public int Count { get; set; }

    /// <summary>From one course to the next. A product may add zeros to the values beyond the end of a course.</summary>
    public int Stride => length + Tile<double>.Width;

    public ArraySegment<double> this[int k] => new(values, k * Stride, length);

    /// <summary>All that is stored from the start of some volumes of the first course.</summary>
    public Span<double> From(Range volumes) => values.AsSpan(volumes.Start);

    /// <summary>A course's weights on the regressors that were last projected out of it.</summary>
    public ReadOnlySpan<double> WeightsOf(int k) => weights.AsSpan(k * width, width);

    /// <summary>Room for so many weights of each course.</summary>
    public Span<double> NewWeights(int count)
    {
        width = count;
        return weights = weights.Length < Capacity * count ? new double[Capacity * count] : weights;
    }
}
