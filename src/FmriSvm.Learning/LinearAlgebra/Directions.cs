using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// Directions d₁ … dₘ, packed so that the projections xᵢ · dₛ of many points run as a single-precision matrix product: four points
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

    /// <summary>The length of a row of projections: the number of directions, padded with zeros to whole panels.</summary>
    public int Width => panels.Length * PanelWidth;

    /// <summary>Writes a row of <see cref="Width"/> projections for each point. The points are stored one after another.</summary>
    public void Project(ReadOnlySpan<float> points, int count, Span<float> rows)
    {
        Span<float> tile = stackalloc float[4 * PanelWidth];
        for (var p = 0; p < panels.Length; p++)
        {
            for (var i = 0; i < count; i += 4)
            {
                Tile(points, i, count, panels[p], tile);
                for (var k = 0; k < Math.Min(4, count - i); k++)
                {
                    tile.Slice(k * PanelWidth, PanelWidth).CopyTo(rows[(((i + k) * Width) + (p * PanelWidth))..]);
                }
            }
        }
    }

    /// <summary>
    /// For each direction, the largest projection of any point on it. The points are stored one after another. The
    /// result is padded beyond the last direction.
    /// </summary>
    public float[] LargestProjections(ReadOnlySpan<float> points, int count)
    {
        var largest = new float[Width];
        Array.Fill(largest, float.NegativeInfinity);
        Span<float> tile = stackalloc float[4 * PanelWidth];
        var rows = MemoryMarshal.Cast<float, Vector<float>>(tile);
        for (var p = 0; p < panels.Length; p++)
        {
            var most = MemoryMarshal.Cast<float, Vector<float>>(largest.AsSpan(p * PanelWidth, PanelWidth));
            for (var i = 0; i < count; i += 4)
            {
                Tile(points, i, count, panels[p], tile);
                for (var k = 0; k < 3; k++)
                {
                    var ofTile = Vector.MaxNative(
                        Vector.MaxNative(rows[k], rows[3 + k]),
                        Vector.MaxNative(rows[6 + k], rows[9 + k])
                    );
                    most[k] = Vector.MaxNative(most[k], ofTile);
                }
            }
        }

        return largest;
    }

    /// <summary>The projections of four points on one panel. If fewer than four remain, the last one is repeated.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Tile(ReadOnlySpan<float> points, int first, int count, float[] packed, Span<float> tile)
    {
        var a = points.Slice(first * length, length);
        var b = points.Slice(Math.Min(first + 1, count - 1) * length, a.Length);
        var c = points.Slice(Math.Min(first + 2, count - 1) * length, a.Length);
        var d = points.Slice(Math.Min(first + 3, count - 1) * length, a.Length);
        var panel = MemoryMarshal.Cast<float, Vector<float>>(packed.AsSpan());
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

        var rows = MemoryMarshal.Cast<float, Vector<float>>(tile);
        sa.Store(rows);
        sb.Store(rows[3..]);
        sc.Store(rows[6..]);
        sd.Store(rows[9..]);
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
        public readonly void Store(Span<Vector<float>> row) => (row[0], row[1], row[2]) = (first, second, third);
    }
}
