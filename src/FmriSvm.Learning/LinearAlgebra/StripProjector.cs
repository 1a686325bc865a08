using System.Buffers;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// X − QQᵀX for a few vectors X at once, by the tiles of <see cref="TiledProduct"/>. Each vector has one lane of a strip. A Q that is
/// too large for the cache is then fetched once for all of them.
/// </summary>
internal sealed class StripProjector
{
    private const int Tile = TiledProduct.TileColumns;

    // So many entries are moved into or out of their lanes at a time, which keeps their strips in the first cache.
    private const int Stretch = 128;

    // Q for the two products: in groups of six columns, and in groups of six rows.
    private readonly double[][] columns;
    private readonly double[][] rows;
    private readonly int length;

    /// <param name="basis">The columns of Q; at least one.</param>
    public StripProjector(double[][] basis)
    {
        length = basis[0].Length;
        columns = Groups(basis.Length, length, (k, t) => basis[k][t]);
        rows = Groups(length, basis.Length, (t, k) => basis[k][t]);
    }

    /// <summary>The most vectors at once.</summary>
    public static int Lanes => NarrowStrip.Length;

    /// <summary>Projects the part of each vector that begins at <paramref name="start"/>, in place.</summary>
    public void RemoveFrom(ReadOnlySpan<double[]> vectors, int start)
    {
        var (strips, weights) = (
            ArrayPool<NarrowStrip>.Shared.Rent(rows.Length * Tile),
            new NarrowStrip[columns.Length * Tile]
        );
        var values = MemoryMarshal.Cast<NarrowStrip, double>(strips.AsSpan(0, length));
        if (vectors.Length < Lanes)
        {
            values.Clear();
        }

        for (var first = 0; first < length; first += Stretch)
        {
            for (var lane = 0; lane < vectors.Length; lane++)
            {
                var part = vectors[lane].AsSpan(start + first, Math.Min(Stretch, length - first));
                for (var t = 0; t < part.Length; t++)
                {
                    values[((first + t) * Lanes) + lane] = part[t];
                }
            }
        }

        for (var g = 0; g < columns.Length; g++)
        {
            TiledProduct.Tile(values, columns[g], weights.AsSpan(g * Tile));
        }

        for (var g = 0; g < rows.Length; g++)
        {
            TiledProduct.Tile(
                MemoryMarshal.Cast<NarrowStrip, double>(weights.AsSpan()),
                rows[g],
                strips.AsSpan(g * Tile)
            );
        }

        for (var first = 0; first < length; first += Stretch)
        {
            for (var lane = 0; lane < vectors.Length; lane++)
            {
                var part = vectors[lane].AsSpan(start + first, Math.Min(Stretch, length - first));
                for (var t = 0; t < part.Length; t++)
                {
                    part[t] -= values[((first + t) * Lanes) + lane];
                }
            }
        }

        ArrayPool<NarrowStrip>.Shared.Return(strips);
    }

    /// <summary>Lays out <c>entry(i, j)</c> for six values of i at a time, with i running fastest. The last group is padded with zeros.</summary>
    private static double[][] Groups(int count, int depth, Func<int, int, double> entry)
    {
        var groups = Array.ConvertAll(new int[(count + Tile - 1) / Tile], _ => new double[depth * Tile]);
        for (var i = 0; i < count; i++)
        {
            for (var j = 0; j < depth; j++)
            {
                groups[i / Tile][(j * Tile) + (i % Tile)] = entry(i, j);
            }
        }

        return groups;
    }
}
