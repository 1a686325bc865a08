using System.Numerics;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// The covariance XᵀX / n − mmᵀ of points that are stored in single precision, at twice the speed of double. Sums over 256
/// points are taken in single precision and added up in double, so an entry is right to about 10⁻⁷ of the points' mean square.
/// </summary>
internal static class SingleCovariance
{
    private const int Depth = 256;

    // This many groups of points are packed, and then multiplied, at a time.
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
        var packed = execution.Map(Math.Min(Groups, (count + Depth - 1) / Depth), _ =>
            new float[panels * width * Depth]
        );

        // sums[p] holds the products of panel p's coordinates with those of the panels up to p.
        var sums = execution.Map(panels, p => new double[(p + 1) * width * width]);
        for (var first = 0; first < count; first += Groups * Depth)
        {
            var groups = Math.Min(Groups, (count - first + Depth - 1) / Depth);
            execution.For(groups, g => Pack(read, first + (g * Depth), count, dimensions, packed[g]));

            // A short and a long row of panels make one task, so that all tasks are equal.
            execution.For((panels + 1) / 2, task =>
            {
                for (var g = 0; g < groups; g++)
                {
                    AddProducts(packed[g], task, sums[task]);
                    if (panels - 1 - task is var partner && partner != task)
                    {
                        AddProducts(packed[g], partner, sums[partner]);
                    }
                }
            });
        }

        double Mean(int i, int j) => i > j ? Mean(j, i) : sums[j / width][(i * width) + (j % width)] / count;
        return Matrix.Create(dimensions, dimensions, (i, j) =>
            Mean(i, j) - (centred ? Mean(i, dimensions) * Mean(j, dimensions) : 0)
        );
    }

    /// <summary>Lays out a group of points as panels. Beyond the last point they hold zeros.</summary>
    private static void Pack(Action<int, Span<float>> read, int first, int count, int dimensions, float[] packed)
    {
        var point = new float[packed.Length / Depth];
        var from = MemoryMarshal.Cast<float, Vector<float>>(point.AsSpan());
        var to = MemoryMarshal.Cast<float, Vector<float>>(packed.AsSpan());
        point[dimensions] = 1;
        for (var k = 0; k < Depth; k++)
        {
            if (first + k < count)
            {
                read(first + k, point.AsSpan(0, dimensions));
            }
            else
            {
                Array.Clear(point);
            }

            for (var v = 0; v < from.Length; v += 2)
            {
                (to[(v * Depth) + (2 * k)], to[(v * Depth) + (2 * k) + 1]) = (from[v], from[v + 1]);
            }
        }
    }

    private static void AddProducts(float[] packed, int panel, double[] sums)
    {
        var width = Tile<float>.Width;
        Span<float> tiles = stackalloc float[(width + Tile<float>.Points) * width];
        var products = MemoryMarshal.Cast<float, Vector<float>>(tiles[..(width * width)]);
        for (var other = 0; other <= panel; other++)
        {
            for (var i = 0; i < width; i += Tile<float>.Points)
            {
                Tile<float>.Multiply(
                    packed.AsSpan((other * width * Depth) + i),
                    width - i,
                    1,
                    width,
                    packed.AsSpan(panel * width * Depth, width * Depth),
                    tiles[(i * width)..],
                    width
                );
            }

            var totals = Simd.WritableVectors(sums.AsSpan(other * width * width, width * width));
            for (var v = 0; v < products.Length; v++)
            {
                Vector.Widen(products[v], out var low, out var high);
                totals[2 * v] += low;
                totals[(2 * v) + 1] += high;
            }
        }
    }
}
