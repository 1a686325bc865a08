using System.Numerics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// The covariance XᵀX / n − mmᵀ of points that are stored in single precision, at twice the speed of double. Sums over 256
/// points are taken in single precision and added up in double, so an entry is right to about 10⁻⁷ of the points' mean square.
/// </summary>
internal static class SingleCovariance
{
    private const int Depth = 256;

    // This many groups of points are read, and then multiplied, at a time.
    private const int Groups = 8;

    /// <summary><c>read(i, point)</c> writes point i. It is called from several threads. Unless it is centred, m counts as zero.</summary>
    public static Matrix Of(
        int count,
        int dimensions,
        Action<int, Span<float>> read,
        Execution execution,
        bool centred = true
    )
    {
        // Each point gets one more coordinate, a 1. The products with it are the sums that give the mean m.
        var width = Tile<float>.Width;
        var panels = (dimensions + width) / width;

        // With an odd number of panels in a row, those of successive points fall into different sets of the cache.
        var points = execution.Map(Math.Min(Groups, (count + Depth - 1) / Depth), _ => new PaddedMatrix<float>(
            Depth,
            (panels | 1) * width
        ));

        // sums[p] holds the products of panel p's coordinates with all those up to its own.
        var sums = execution.Map(panels, p => new double[Math.Min((p + 1) * width, dimensions + 1) * width]);
        for (var first = 0; first < count; first += Groups * Depth)
        {
            var groups = Math.Min(Groups, (count - first + Depth - 1) / Depth);
            execution.For(groups, g => Read(read, first + (g * Depth), count, dimensions, points[g]));

            // A short and a long row of panels make one task, so that all tasks are equal.
            execution.For((panels + 1) / 2, task =>
            {
                for (var g = 0; g < groups; g++)
                {
                    AddProducts(points[g], task, sums[task]);
                    if (panels - 1 - task is var partner && partner != task)
                    {
                        AddProducts(points[g], partner, sums[partner]);
                    }
                }
            });
        }

        double Mean(int i, int j) => i > j ? Mean(j, i) : sums[j / width][(i * width) + (j % width)] / count;
        return Matrix.Create(dimensions, dimensions, (i, j) =>
            Mean(i, j) - (centred ? Mean(i, dimensions) * Mean(j, dimensions) : 0)
        );
    }

    /// <summary>Writes a group of points as rows. Beyond the last point they hold zeros.</summary>
    private static void Read(
        Action<int, Span<float>> read,
        int first,
        int count,
        int dimensions,
        PaddedMatrix<float> rows
    )
    {
        for (var k = 0; k < Depth; k++)
        {
            if (first + k < count)
            {
                read(first + k, rows[k][..dimensions]);
                rows[k, dimensions] = 1;
            }
            else
            {
                rows[k].Clear();
            }
        }
    }

    private static void AddProducts(PaddedMatrix<float> points, int panel, double[] sums)
    {
        var width = Tile<float>.Width;
        Span<float> tile = stackalloc float[Tile<float>.Points * width];
        for (var i = 0; i < sums.Length / width; i += Tile<float>.Points)
        {
            var rows = Math.Min(Tile<float>.Points, (sums.Length / width) - i);
            Tile<float>.Multiply(
                points.From(0, i),
                rows,
                1,
                points.Stride,
                points.From(0, panel * width),
                tile,
                width,
                points.Stride
            );
            var products = Simd.WritableVectors(tile[..(rows * width)]);
            var totals = Simd.WritableVectors(sums.AsSpan(i * width));
            for (var v = 0; v < products.Length; v++)
            {
                Vector.Widen(products[v], out var low, out var high);
                totals[2 * v] += low;
                totals[(2 * v) + 1] += high;
            }
        }
    }
}
