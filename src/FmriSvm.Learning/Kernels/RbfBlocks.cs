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

    // With fewer points or vectors than this, preparing them costs more than the product saves.
    private const int FewestToSum = 500;

    // Each point as (u, h, 1).
    private readonly double[][] points;

    private RbfBlocks(double[][] points) => this.points = points;

    private delegate void Use(int firstRow, int firstColumn, int stripLength, Span<double> strips);

    private int Depth => points[0].Length;

    /// <summary>Null unless the kernel is RBF, and its points are dense and not too far apart.</summary>
    public static RbfBlocks? Of(KernelMatrix kernel, Execution execution) =>
        kernel is { Kernel: RbfKernel rbf, Points: DensePoints dense } ? Of(rbf, [dense.Rows], execution) : null;

    /// <summary>For each of the points x, Σ K(x, vⱼ) wⱼ over the vectors. Null where <see cref="Of(KernelMatrix, Execution)"/> is, or if there is little to gain.</summary>
    public static double[]? Sums(
        Kernel kernel,
        PointSet points,
        PointSet vectors,
        double[] weights,
        Execution execution
    ) =>
        (kernel, points, vectors)
            is (
                RbfKernel rbf,
                DensePoints { Count: >= FewestToSum } rows,
                DensePoints { Count: >= FewestToSum } columns
            )
        && points.Features == vectors.Features
            ? Of(rbf, [columns.Rows, rows.Rows], execution)
                ?.Multiply(
                    [.. Enumerable.Range(columns.Count, rows.Count)],
                    [.. Enumerable.Range(0, columns.Count)],
                    weights,
                    execution
                )
            : null;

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

    /// <summary>Writes the kernel matrix of some points into the first of <paramref name="rows"/>, whose length is a multiple of 16.</summary>
    public void Gram(int[] chosen, double[][] rows, Execution execution)
    {
        // The matrix is symmetric, so a strip of a column is also a piece of a row.
        void Copy(int firstRow, int firstColumn, int length, Span<double> strips)
        {
            var values = Simd.Vectors(strips);
            for (var (column, next) = (firstColumn, 0); next < values.Length; column++)
            {
                foreach (ref var vector in Simd.WritableVectors(rows[column].AsSpan(firstRow, length)))
                {
                    vector = values[next++];
                }
            }
        }

        Compute(chosen, chosen, Copy, execution);
    }

    /// <summary>The rows of all the matrices, centred on the mean of the first.</summary>
    private static RbfBlocks? Of(RbfKernel kernel, Matrix[] parts, Execution execution)
    {
        var means = Array.ConvertAll(parts[0].Columns, column => TensorPrimitives.Average<double>(column));
        var scale = Math.Sqrt(2 * kernel.Gamma);
        double[] Point(Matrix rows, int i)
        {
            var point = new double[means.Length + 2];
            for (var k = 0; k < means.Length; k++)
            {
                point[k] = scale * (rows.Columns[k][i] - means[k]);
            }

            (point[^2], point[^1]) = (-Simd.Dot(point, point) / 2, 1);
            return point;
        }

        double[][] points =
        [
            .. parts.SelectMany(rows => execution.Tabulate(rows.RowCount, Matrix.BlockRows, i => Point(rows, i))),
        ];
        return Array.TrueForAll(points, point => point[^2] >= -LargestExponent) ? new(points) : null;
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
        for (var first = 0; first < chosen.Length; first += width)
        {
            var group = packed.Slice(first * depth, width * depth);
            for (var lane = 0; lane < width; lane++)
            {
                var point = points[chosen[Math.Min(first + lane, chosen.Length - 1)]];
                var place = lane;
                foreach (var value in point)
                {
                    group[place] = value;
                    place += width;
                }

                if (swapLast)
                {
                    (group[place - (2 * width)], group[place - width]) = (point[^1], point[^2]);
                }
            }
        }
    }
}
