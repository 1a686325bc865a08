using System.Numerics;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// Directions d₁ … dₘ, packed into the panels of <see cref="SingleTile"/>, so that the projections xᵢ · dₛ of many points run as
/// a single-precision matrix product.
/// </summary>
internal sealed class Directions(double[][] directions)
{
    private readonly int length = directions.FirstOrDefault()?.Length ?? 0;
    private readonly float[][] panels = [.. directions.Chunk(SingleTile.Width).Select(Pack)];

    /// <summary>The length of a row of projections: the number of directions, padded with zeros to whole panels.</summary>
    public int Width => panels.Length * SingleTile.Width;

    /// <summary>
    /// Writes a row of <see cref="Width"/> projections for each point. Points lie <paramref name="stride"/> apart, and rows
    /// <paramref name="rowStride"/>. Rows are written in whole tiles, so there must be room for five more.
    /// </summary>
    public void Project(ReadOnlySpan<float> points, int count, int stride, Span<float> rows, int rowStride)
    {
        for (var p = 0; p < panels.Length; p++)
        {
            for (var i = 0; i < count; i += SingleTile.Points)
            {
                SingleTile.Multiply(
                    points[(i * stride)..],
                    count - i,
                    stride,
                    1,
                    panels[p],
                    rows[((i * rowStride) + (p * SingleTile.Width))..],
                    rowStride
                );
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
        var most = MemoryMarshal.Cast<float, Vector<float>>(largest.AsSpan());
        Span<float> tile = stackalloc float[SingleTile.Points * SingleTile.Width];
        var rows = MemoryMarshal.Cast<float, Vector<float>>(tile);
        for (var p = 0; p < panels.Length; p++)
        {
            Vector<float> first = new(float.NegativeInfinity),
                second = first;
            for (var i = 0; i < count; i += SingleTile.Points)
            {
                SingleTile.Multiply(points[(i * length)..], count - i, length, 1, panels[p], tile, SingleTile.Width);
                for (var k = 0; k < rows.Length; k += 2)
                {
                    (first, second) = (Vector.MaxNative(first, rows[k]), Vector.MaxNative(second, rows[k + 1]));
                }
            }

            (most[2 * p], most[(2 * p) + 1]) = (first, second);
        }

        return largest;
    }

    private static float[] Pack(double[][] directions)
    {
        var panel = new float[directions[0].Length * SingleTile.Width];
        for (var k = 0; k < directions.Length; k++)
        {
            for (var t = 0; t < directions[k].Length; t++)
            {
                panel[(t * SingleTile.Width) + k] = (float)directions[k][t];
            }
        }

        return panel;
    }
}
