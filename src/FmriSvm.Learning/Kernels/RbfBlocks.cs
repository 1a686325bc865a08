using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>
/// Blocks of an RBF kernel matrix from one matrix product, which is several times as fast as row after row. With u = √(2γ) (x − x̄)
/// and h = −‖u‖² / 2, the exponent −γ‖xᵢ − xⱼ‖² is the dot product of (uᵢ, hᵢ, 1) and (uⱼ, 1, hⱼ). Each entry is one chain of
/// multiply-adds, so the thread count cannot change it.
/// </summary>
internal sealed class RbfBlocks
{
    // The terms of that product cancel, which leaves an error of about |h| times the rounding unit. This keeps it below 10⁻¹².
    private const double LargestExponent = 1000;

    // The rows in one task, and the columns that are exponentiated at once. Both are multiples of the tile's sides.
    private const int TaskRows = 96;
    private const int ColumnsAtOnce = 48;

    // Each point as (u, h, 1).
    private readonly double[][] points;

    private RbfBlocks(double[][] points) => this.points = points;

    private delegate void Use(int firstRow, int firstColumn, int stripLength, Span<double> strips);

    private int Depth => points[0].Length;

    /// <summary>Null unless the kernel is RBF, and its points are dense and not too far apart.</summary>
    public static RbfBlocks? Of(KernelMatrix kernel, Execution execution)
    {
        if (kernel is not { Kernel: RbfKernel { Gamma: var gamma }, Points: DensePoints { Rows: var rows } })
        {
            return null;
        }

        var means = Array.ConvertAll(rows.Columns, column => TensorPrimitives.Average<double>(column));
        var scale = Math.Sqrt(2 * gamma);
        var points = execution.Tabulate(rows.RowCount, Matrix.BlockRows, i =>
        {
            var point = new double[means.Length + 2];
            for (var k = 0; k < means.Length; k++)
            {
                point[k] = scale * (rows.Columns[k][i] - means[k]);
            }

            (point[^2], point[^1]) = (-Simd.Dot(point, point) / 2, 1);
            return point;
        });
        return Array.TrueForAll(points, point => point[^2] >= -LargestExponent) ? new(points) : null;
    }

    public RbfBlocks Select(int[] chosen) => new(points.Gather(chosen));

    /// <summary>For each of the rows i, Σ Kᵢⱼ wⱼ over the columns j.</summary>
    public double[] Multiply(int[] rows, int[] columns, double[] weights, Execution execution)
    {
        var sums = new double[rows.Length + TaskRows];
        void Add(int firstRow, int firstColumn, int length, Span<double> strips)
        {
            var own = Simd.WritableVectors(sums.AsSpan(firstRow, length));
            var values = Simd.Vectors(strips);
            var used = weights.AsSpan(firstColumn, strips.Length / length);
            for (var v = 0; v < own.Length; v += 2)
            {
                var (first, second) = (own[v], own[v + 1]);
                for (var j = 0; j < used.Length; j++)
                {
                    first += used[j] * values[(j * own.Length) + v];
                    second += used[j] * values[(j * own.Length) + v + 1];
                }

                (own[v], own[v + 1]) = (first, second);
            }
        }

        Compute(rows, columns, Add, execution);
        return sums[..rows.Length];
    }

    /// <summary>Writes the kernel matrix of some points into the first of <paramref name="rows"/>, each of which is long enough.</summary>
    public void Gram(int[] chosen, double[][] rows, Execution execution)
    {
        // The matrix is symmetric, so a strip of a column is also a piece of a row.
        void Copy(int firstRow, int firstColumn, int length, Span<double> strips)
        {
            for (var j = 0; j < strips.Length / length; j++)
            {
                strips
                    .Slice(j * length, Math.Min(length, chosen.Length - firstRow))
                    .CopyTo(rows[firstColumn + j].AsSpan(firstRow));
            }
        }

        Compute(chosen, chosen, Copy, execution);
    }

    private void Compute(int[] rows, int[] columns, Use use, Execution execution)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Compute<WideStrip>(rows, columns, use, execution);
        }
        else
        {
            Compute<NarrowStrip>(rows, columns, use, execution);
        }
    }

    private void Compute<TStrip>(int[] rows, int[] columns, Use use, Execution execution)
        where TStrip : struct, IStrip<TStrip>
    {
        const int Width = TiledProduct.TileColumns;
        var depth = Depth;
        var right = ArrayPool<double>.Shared.Rent((columns.Length + Width) * depth);
        execution.ForBlocks(columns.Length, TaskRows, (start, end) =>
            Pack(columns.AsSpan(start..end), Width, right.AsSpan(start * depth), swapLast: true)
        );
        execution.ForBlocks(rows.Length, TaskRows, (start, end) =>
        {
            var (left, tiles) = (ArrayPool<double>.Shared.Rent(TaskRows * depth), new TStrip[ColumnsAtOnce]);
            Pack(rows.AsSpan(start..end), TStrip.Length, left, swapLast: false);
            for (var first = 0; first < columns.Length; first += ColumnsAtOnce)
            {
                var count = Math.Min(ColumnsAtOnce, columns.Length - first);
                var values = MemoryMarshal.Cast<TStrip, double>(tiles.AsSpan(0, count));
                for (var row = start; row < end; row += TStrip.Length)
                {
                    for (var j = 0; j < count; j += Width)
                    {
                        TiledProduct.Tile<TStrip>(
                            left.AsSpan((row - start) * depth, TStrip.Length * depth),
                            right.AsSpan((first + j) * depth, Width * depth),
                            tiles.AsSpan(j)
                        );
                    }

                    Exponential.InPlace(values);
                    use(row, first, TStrip.Length, values);
                }
            }

            ArrayPool<double>.Shared.Return(left);
        });
        ArrayPool<double>.Shared.Return(right);
    }

    /// <summary>Lays out each group of <paramref name="width"/> points coordinate by coordinate. The last point fills the last group.</summary>
    private void Pack(ReadOnlySpan<int> chosen, int width, Span<double> packed, bool swapLast)
    {
        var depth = Depth;
        for (var i = 0; i < (chosen.Length + width - 1) / width * width; i++)
        {
            var point = points[chosen[Math.Min(i, chosen.Length - 1)]];
            var place = packed[((i / width * width * depth) + (i % width))..];
            for (var k = 0; k < point.Length; k++)
            {
                place[k * width] = point[k];
            }

            if (swapLast)
            {
                (place[(depth - 2) * width], place[(depth - 1) * width]) = (point[^1], point[^2]);
            }
        }
    }
}
