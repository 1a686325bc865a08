using System.Numerics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// Directions d₁ … dₘ, packed into the panels of a <see cref="Tile{T}"/>, so that the projections xᵢ · dₛ of many points run as a
/// matrix product in floats or doubles.
/// </summary>
internal sealed class Directions<T>
    where T : unmanaged, IFloatingPoint<T>
{
    private readonly T[] panels;
    private readonly int length;

    public Directions(double[][] directions)
        : this(directions.Length, directions.FirstOrDefault()?.Length ?? 0)
    {
        for (var k = 0; k < directions.Length; k++)
        {
            var column = panels.AsSpan(PlaceOf(k));
            var direction = directions[k];
            for (var t = 0; t < direction.Length; t++)
            {
                column[t * Tile<T>.Width] = T.CreateTruncating(direction[t]);
            }
        }
    }

    private Directions(int count, int length)
    {
        (this.length, Width) = (length, (count + Tile<T>.Width - 1) / Tile<T>.Width * Tile<T>.Width);
        panels = new T[checked(Width * length)];
    }

    /// <summary>The length of a row of projections: the number of directions, padded with zeros to whole panels.</summary>
    public int Width { get; }

    /// <summary>The rows of a matrix, each times a factor, given its columns. Projecting weights on them combines those columns.</summary>
    public static Directions<T> OfRows(double[][] columns, double factor)
    {
        var rows = new Directions<T>(columns[0].Length, columns.Length);
        for (var t = 0; t < columns.Length; t++)
        {
            var column = columns[t];
            for (var first = 0; first < column.Length; first += Tile<T>.Width)
            {
                var from = column.AsSpan(first, Math.Min(Tile<T>.Width, column.Length - first));
                var to = rows.panels.AsSpan(rows.PlaceOf(first) + (t * Tile<T>.Width), from.Length);
                for (var k = 0; k < from.Length; k++)
                {
                    to[k] = T.CreateTruncating(factor * from[k]);
                }
            }
        }

        return rows;
    }

    /// <summary>
    /// Writes a row of <see cref="Width"/> projections for each point, or adds to it. Points lie <paramref name="stride"/> apart, and
    /// rows <paramref name="rowStride"/>. Rows are written in whole tiles, so there must be room up to a multiple of six.
    /// </summary>
    public void Project(ReadOnlySpan<T> points, int count, int stride, Span<T> rows, int rowStride, bool adds = false)
    {
        for (var first = 0; first < Width; first += Tile<T>.Width)
        {
            var panel = panels.AsSpan(first * length, Tile<T>.Width * length);
            for (var i = 0; i < count; i += Tile<T>.Points)
            {
                Tile<T>.Multiply(
                    points[(i * stride)..],
                    count - i,
                    stride,
                    1,
                    panel,
                    rows[((i * rowStride) + first)..],
                    rowStride,
                    adds: adds
                );
            }
        }
    }

    /// <summary>Where a direction's first coordinate is stored.</summary>
    private int PlaceOf(int k) => ((k & -Tile<T>.Width) * length) + (k & (Tile<T>.Width - 1));
}
