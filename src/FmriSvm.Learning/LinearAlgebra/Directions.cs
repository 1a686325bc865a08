using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// Directions d₁ … dₘ, packed so that maxᵢ xᵢ · dₛ over many points runs as a single-precision matrix product: four points
/// against three vectors of directions at a time, with all twelve sums in registers.
/// </summary>
internal sealed class Directions
{
    private static readonly int PanelWidth = 3 * Vector<float>.Count;

    private readonly int length;

    // Panel p holds coordinate t of direction p · PanelWidth + k at [t · PanelWidth + k].
    private readonly float[][] panels;

    public Directions(double[][] directions)
    {
        length = directions.FirstOrDefault()?.Length ?? 0;
        panels = [.. directions.Chunk(PanelWidth).Select(Pack)];
    }

    /// <summary>
    /// For each direction, the largest projection of any point on it. The points are stored one after another. The
    /// result is padded beyond the last direction.
    /// </summary>
    public float[] LargestProjections(ReadOnlySpan<float> points, int count)
    {
        var largest = new float[panels.Length * PanelWidth];
        Array.Fill(largest, float.NegativeInfinity);
        for (var p = 0; p < panels.Length; p++)
        {
            // If fewer than four points remain, the last one is repeated, which changes no maximum.
            for (var i = 0; i < count; i += 4)
            {
                Tile(
                    points.Slice(i * length, length),
                    points.Slice(Math.Min(i + 1, count - 1) * length, length),
                    points.Slice(Math.Min(i + 2, count - 1) * length, length),
                    points.Slice(Math.Min(i + 3, count - 1) * length, length),
                    MemoryMarshal.Cast<float, Vector<float>>(panels[p]),
                    MemoryMarshal.Cast<float, Vector<float>>(largest.AsSpan(p * PanelWidth, PanelWidth))
                );
            }
        }

        return largest;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Tile(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        ReadOnlySpan<float> c,
        ReadOnlySpan<float> d,
        ReadOnlySpan<Vector<float>> panel,
        Span<Vector<float>> largest
    )
    {
        b = b[..a.Length];
        c = c[..a.Length];
        d = d[..a.Length];
        Sums sa = default,
            sb = default,
            sc = default,
            sd = default;
        for (var t = 0; t < a.Length; t++)
        {
            var row = panel.Slice(3 * t, 3);
            sa.Add(new(a[t]), row[0], row[1], row[2]);
            sb.Add(new(b[t]), row[0], row[1], row[2]);
            sc.Add(new(c[t]), row[0], row[1], row[2]);
            sd.Add(new(d[t]), row[0], row[1], row[2]);
        }

        sa.Raise(largest);
        sb.Raise(largest);
        sc.Raise(largest);
        sd.Raise(largest);
    }

    private float[] Pack(double[][] directions)
    {
        var panel = new float[length * PanelWidth];
        for (var k = 0; k < directions.Length; k++)
        {
            for (var t = 0; t < length; t++)
            {
                panel[(t * PanelWidth) + k] = (float)directions[k][t];
            }
        }

        return panel;
    }

    private struct Sums
    {
        private Vector<float> first,
            second,
            third;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector<float> x, Vector<float> u, Vector<float> v, Vector<float> w)
        {
            first = Vector.MultiplyAddEstimate(x, u, first);
            second = Vector.MultiplyAddEstimate(x, v, second);
            third = Vector.MultiplyAddEstimate(x, w, third);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Raise(Span<Vector<float>> largest)
        {
            largest[0] = Vector.MaxNative(largest[0], first);
            largest[1] = Vector.MaxNative(largest[1], second);
            largest[2] = Vector.MaxNative(largest[2], third);
        }
    }
}
