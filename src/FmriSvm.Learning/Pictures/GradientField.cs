using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Pictures;

/// <summary>
/// The gradient at each pixel of one blurred level, and SIFT's histograms of it. Angles are in turns: 1 is 360°.
/// </summary>
internal sealed class GradientField
{
    private const int OrientationBins = 36;
    private const double OrientationWindow = 1.5;
    private const double PeakShare = 0.8;

    private const int Cells = 4;
    private const int CellBins = 8;
    private const double CellWidth = 3;
    private const float LargestEntry = 0.2f;

    private readonly int width;
    private readonly int height;
    private readonly float[] magnitudes;
    private readonly float[] angles;

    /// <summary>Central differences. The outermost pixels have none, and are never read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public GradientField(GreyPicture level)
    {
        (width, height) = (level.Width, level.Height);
        (magnitudes, angles) = (new float[level.Pixels.Length], new float[level.Pixels.Length]);
        var (pixels, last) = (level.Pixels, level.Pixels.Length - width - Vector<float>.Count);
        for (var next = width; next < last + Vector<float>.Count; next += Vector<float>.Count)
        {
            var i = Math.Min(next, last);
            var dx = new Vector<float>(pixels, i + 1) - new Vector<float>(pixels, i - 1);
            var dy = new Vector<float>(pixels, i + width) - new Vector<float>(pixels, i - width);
            Vector.SquareRoot((dx * dx) + (dy * dy)).CopyTo(magnitudes, i);
            Turns(dx, dy).CopyTo(angles, i);
        }
    }

    /// <summary>The angle of (x, y) from 0 to 1 turn, within 2 · 10⁻⁵ radians, by Hastings' polynomial for the arctangent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Turns(Vector<float> x, Vector<float> y)
    {
        static Vector<float> All(float value) => new(value);
        var (ax, ay) = (Vector.Abs(x), Vector.Abs(y));
        var t = Vector.MinNative(ax, ay) / Vector.MaxNative(Vector.MaxNative(ax, ay), All(1e-30f));
        var u = t * t;
        var series = All(0.1801410f) + (u * (All(-0.0851330f) + (u * 0.0208351f)));
        var angle = t * (All(0.9998660f) + (u * (All(-0.3302995f) + (u * series)))) * (1 / MathF.Tau);
        angle = Vector.ConditionalSelect(Vector.GreaterThan(ay, ax), All(0.25f) - angle, angle);
        angle = Vector.ConditionalSelect(Vector.LessThan(x, default), All(0.5f) - angle, angle);
        return Vector.ConditionalSelect(Vector.LessThan(y, default), All(1) - angle, angle);
    }

    /// <summary>The peaks of the smoothed histogram of directions that reach 80% of the highest, placed by a parabola.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public List<double> Orientations(Extremum at)
    {
        var window = OrientationWindow * at.Sigma;
        var (left, across) = Bell(at.X, 3 * window, window, width);
        var (top, down) = Bell(at.Y, 3 * window, window, height);
        var histogram = new float[OrientationBins];
        for (var y = 0; y < down.Length; y++)
        {
            for (int x = 0, i = ((top + y) * width) + left; x < across.Length; x++, i++)
            {
                histogram[(int)((angles[i] * OrientationBins) + 0.5f) % OrientationBins] +=
                    magnitudes[i] * across[x] * down[y];
            }
        }

        static (float Before, float After) Beside(float[] bins, int b) =>
            (bins[(b + OrientationBins - 1) % OrientationBins], bins[(b + 1) % OrientationBins]);
        var smoothed = new float[OrientationBins];
        for (var pass = 0; pass < 6; pass++)
        {
            for (var b = 0; b < OrientationBins; b++)
            {
                var (before, after) = Beside(histogram, b);
                smoothed[b] = (before + histogram[b] + after) / 3;
            }

            (histogram, smoothed) = (smoothed, histogram);
        }

        var (peaks, least) = (new List<double>(), PeakShare * TensorPrimitives.Max(histogram));
        for (var b = 0; b < OrientationBins; b++)
        {
            var (before, after) = Beside(histogram, b);
            if (histogram[b] >= least && histogram[b] > before && histogram[b] >= after)
            {
                var offset = (before - after) / (2.0 * (before - histogram[b] + (after - histogram[b])));
                peaks.Add((b + offset + OrientationBins) / OrientationBins % 1);
            }
        }

        return peaks;
    }

    /// <summary>
    /// Histograms of eight directions in 4 × 4 cells, each 3σ wide, turned to the orientation. A gradient is shared
    /// linearly among the nearest cells and directions. The result has unit length before and after clipping at 0.2.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float[] Describe(Extremum at, double orientation)
    {
        // The histogram has a border of extra cells and two full turns of directions, so the loop needs no bounds or
        // wrap-around tests. The directions are folded together afterwards.
        const int Side = Cells + 2;
        const int Bins = (2 * CellBins) + 2;
        var cell = CellWidth * at.Sigma;
        var (sin, cos) = Math.SinCos(Math.Tau * orientation);
        var reach = cell * (Cells + 1) / 2 * (Math.Abs(sin) + Math.Abs(cos));
        var (left, across) = Bell(at.X, reach, cell * Cells / 2, width);
        var (top, down) = Bell(at.Y, reach, cell * Cells / 2, height);
        var (s, c, turn) = ((float)(sin / cell), (float)(cos / cell), (float)(1 - orientation));
        Span<Vector2> histogram = stackalloc Vector2[Side * Side * Bins];
        for (var y = 0; y < down.Length; y++)
        {
            var (dx, dy) = ((float)(left - at.X), (float)(top + y - at.Y));
            var (u, v) = ((c * dx) + (s * dy) + ((Side - 1) / 2f), (c * dy) - (s * dx) + ((Side - 1) / 2f));
            for (int x = 0, i = ((top + y) * width) + left; x < across.Length; x++, i++, u += c, v -= s)
            {
                if (u is > 0 and < Side - 1 && v is > 0 and < Side - 1)
                {
                    var direction = (angles[i] + turn) * CellBins;
                    var (column, row, bin) = (Whole(u), Whole(v), Whole(direction));

                    // The gradient is split between two neighbouring directions. An entry's X is the share of its own
                    // direction, and Y that of the next.
                    var both = magnitudes[i] * across[x] * down[y] * new Vector2(1 + bin - direction, direction - bin);
                    var lower = both * (v - row);
                    var (upper, rightward, first) = (both - lower, u - column, (((row * Side) + column) * Bins) + bin);
                    histogram[first] += upper * (1 - rightward);
                    histogram[first + Bins] += upper * rightward;
                    histogram[first + (Side * Bins)] += lower * (1 - rightward);
                    histogram[first + ((Side + 1) * Bins)] += lower * rightward;
                }
            }
        }

        var descriptor = new float[Cells * Cells * CellBins];
        for (var k = 0; k < Cells * Cells; k++)
        {
            var bins = histogram.Slice(((((k / Cells) + 1) * Side) + (k % Cells) + 1) * Bins, Bins);
            for (var bin = 0; bin < Bins; bin++)
            {
                descriptor[(k * CellBins) + (bin % CellBins)] += bins[bin].X;
                descriptor[(k * CellBins) + ((bin + 1) % CellBins)] += bins[bin].Y;
            }
        }

        Normalise(descriptor);
        TensorPrimitives.Min(descriptor, LargestEntry, descriptor);
        Normalise(descriptor);
        return descriptor;
    }

    private static int Whole(float value) => float.ConvertToIntegerNative<int>(value);

    private static void Normalise(float[] values) =>
        TensorPrimitives.Divide(values, MathF.Sqrt(Simd.Dot(values, values)), values);

    /// <summary>
    /// Gaussian weights along one axis, for the pixels within <paramref name="reach"/> of the centre. The outermost
    /// pixels, which have no gradient, are left out.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int First, float[] Weights) Bell(double centre, double reach, double sigma, int length)
    {
        var first = Math.Max(1, (int)Math.Ceiling(centre - reach));
        var weights = new float[Math.Min(length - 2, (int)(centre + reach)) - first + 1];
        for (var i = 0; i < weights.Length; i++)
        {
            var distance = (float)((first + i - centre) / sigma);
            weights[i] = MathF.Exp(-distance * distance / 2);
        }

        return (first, weights);
    }
}
