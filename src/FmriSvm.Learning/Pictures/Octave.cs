using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace FmriSvm.Learning.Pictures;

/// <summary>An extremum of the difference of Gaussians, in its octave's pixels, and the blurred level nearest to it.</summary>
internal readonly record struct Extremum(double X, double Y, double Sigma, int Level);

/// <summary>One doubling of σ in Lowe's scale space: level s is the picture blurred to 1.6 · 2^(s/3) pixels.</summary>
internal sealed class Octave
{
    public const double BaseSigma = 1.6;
    public const int Scales = 3;

    private const double LeastContrast = 0.04 / Scales;

    // Weaker samples are skipped, because subpixel refinement would not raise them to the least contrast.
    private const float LeastSample = (float)(0.8 * LeastContrast);

    private const double EdgeRatio = 10;
    private const int Moves = 5;

    private readonly GreyPicture[] levels = new GreyPicture[Scales + 3];
    private readonly float[][] differences = new float[Scales + 2][];
    private readonly int width;
    private readonly int height;

    /// <summary>
    /// Builds an octave from its first level, a picture that is already blurred to <see cref="BaseSigma"/>.
    /// </summary>
    public Octave(GreyPicture first, Execution execution)
    {
        (levels[0], width, height) = (first, first.Width, first.Height);
        for (var s = 1; s < levels.Length; s++)
        {
            levels[s] = levels[s - 1].Blurred(Math.Sqrt(Math.Pow(Sigma(s), 2) - Math.Pow(Sigma(s - 1), 2)), execution);
            differences[s - 1] = GC.AllocateUninitializedArray<float>(first.Pixels.Length);
            TensorPrimitives.Subtract(levels[s].Pixels, levels[s - 1].Pixels, differences[s - 1]);
        }
    }

    public GreyPicture this[int level] => levels[level];

    /// <summary>The extrema that have enough contrast and do not lie along an edge, each once.</summary>
    public IEnumerable<Extremum> Extrema(Execution execution) =>
        execution
            .Map(Scales * (height - 2), i => ExtremaOfRow(1 + (i / (height - 2)), 1 + (i % (height - 2))))
            .SelectMany(row => row)
            .Distinct();

    private static double Sigma(double level) => BaseSigma * Math.Pow(2, level / Scales);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<Extremum> ExtremaOfRow(int s, int y)
    {
        var found = new List<Extremum>();
        var (plane, row, lanes) = (differences[s], y * width, Vector<float>.Count);
        for (var first = 1; first < width - 1; first += lanes)
        {
            // Most of a row holds no candidate, so a whole SIMD vector of samples is tested and skipped at once.
            if (first + lanes < width && !HasCandidate(plane, row + first))
            {
                continue;
            }

            for (var x = first; x < Math.Min(first + lanes, width - 1); x++)
            {
                if (Math.Abs(plane[row + x]) > LeastSample && IsExtreme(s, row + x) && Refine(s, x, y) is { } extremum)
                {
                    found.Add(extremum);
                }
            }
        }

        return found;
    }

    /// <summary>
    /// Whether any sample in one SIMD vector is strong enough, and an extremum among its four nearest neighbours.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasCandidate(float[] plane, int at)
    {
        Vector<float> centre = new(plane, at),
            left = new(plane, at - 1),
            right = new(plane, at + 1),
            above = new(plane, at - width),
            below = new(plane, at + width);
        var highest = Vector.MaxNative(Vector.MaxNative(left, right), Vector.MaxNative(above, below));
        var lowest = Vector.MinNative(Vector.MinNative(left, right), Vector.MinNative(above, below));
        return Vector.GreaterThanOrEqualAny(centre, Vector.MaxNative(highest, new(LeastSample)))
            || Vector.LessThanOrEqualAny(centre, Vector.MinNative(lowest, new(-LeastSample)));
    }

    /// <summary>Whether none of the 26 neighbours lies further from zero on the same side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsExtreme(int s, int at)
    {
        var (size, sign) = (Math.Abs(differences[s][at]), MathF.CopySign(1, differences[s][at]));
        foreach (var plane in (ReadOnlySpan<float[]>)[differences[s], differences[s - 1], differences[s + 1]])
        {
            for (var i = at - width; i <= at + width; i += width)
            {
                if (sign * plane[i - 1] > size || sign * plane[i] > size || sign * plane[i + 1] > size)
                {
                    return false;
                }
            }
        }

        return true;
    }

    // Subpixel refinement. A quadratic fitted to the neighbours has its extremum at the offset δ = −H⁻¹g, with the
    // value D + ½g·δ. If that lies nearer to another sample, the fit is repeated there. An extremum is rejected as
    // lying on an edge if the 2 × 2 spatial Hessian has tr² / det ≥ (r + 1)² / r, where r is the edge ratio.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Extremum? Refine(int s, int x, int y)
    {
        for (
            var move = 0;
            move < Moves && s is >= 1 and <= Scales && x > 0 && y > 0 && x < width - 1 && y < height - 1;
            move++
        )
        {
            double D(int dx, int dy, int ds) => differences[s + ds][((y + dy) * width) + x + dx];
            var centre = D(0, 0, 0);
            var (gx, gy, gs) = (
                (D(1, 0, 0) - D(-1, 0, 0)) / 2,
                (D(0, 1, 0) - D(0, -1, 0)) / 2,
                (D(0, 0, 1) - D(0, 0, -1)) / 2
            );
            var xx = D(1, 0, 0) + D(-1, 0, 0) - (2 * centre);
            var yy = D(0, 1, 0) + D(0, -1, 0) - (2 * centre);
            var ss = D(0, 0, 1) + D(0, 0, -1) - (2 * centre);
            var xy = (D(1, 1, 0) - D(1, -1, 0) - D(-1, 1, 0) + D(-1, -1, 0)) / 4;
            var xs = (D(1, 0, 1) - D(1, 0, -1) - D(-1, 0, 1) + D(-1, 0, -1)) / 4;
            var ys = (D(0, 1, 1) - D(0, 1, -1) - D(0, -1, 1) + D(0, -1, -1)) / 4;

            // The cofactors of H.
            var (cxx, cyy, css) = ((yy * ss) - (ys * ys), (xx * ss) - (xs * xs), (xx * yy) - (xy * xy));
            var (cxy, cxs, cys) = ((xs * ys) - (xy * ss), (xy * ys) - (xs * yy), (xy * xs) - (xx * ys));
            var determinant = (xx * cxx) + (xy * cxy) + (xs * cxs);
            var ox = -((cxx * gx) + (cxy * gy) + (cxs * gs)) / determinant;
            var oy = -((cxy * gx) + (cyy * gy) + (cys * gs)) / determinant;
            var os = -((cxs * gx) + (cys * gy) + (css * gs)) / determinant;
            if (!double.IsFinite(ox + oy + os))
            {
                return null;
            }

            // The limit is 0.6 of a sample rather than 0.5, so that the fit does not alternate between two samples.
            static int Step(double offset) => Math.Abs(offset) > 0.6 ? Math.Sign(offset) : 0;
            if ((Step(ox), Step(oy), Step(os)) == (0, 0, 0))
            {
                var contrast = Math.Abs(centre + (((gx * ox) + (gy * oy) + (gs * os)) / 2));
                var isCorner = Math.Pow(xx + yy, 2) * EdgeRatio < Math.Pow(EdgeRatio + 1, 2) * css;
                return contrast >= LeastContrast && isCorner ? new(x + ox, y + oy, Sigma(s + os), s) : null;
            }

            (x, y, s) = (x + Step(ox), y + Step(oy), s + Step(os));
        }

        return null;
    }
}
