using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// The smooth factor by which a coil brightens some parts of the head. Its logarithm is a cubic polynomial of position, fitted
/// to the log intensity by least squares with Cauchy's weights 1 / (1 + (r / 2s)²), so that fluid and dropouts count little.
/// </summary>
internal static class BiasField
{
    private const int MostSamples = 4000;
    private const int Rounds = 4;

    // The degree falls until there are this many voxels for each coefficient, and an axis needs two voxels for each degree.
    private const int SamplesForATerm = 50;

    /// <summary>The image divided by the field that is fitted inside a region. There, its values lie around 1.</summary>
    public static double[] Removed(Grid grid, double[] image, bool[] region)
    {
        var inside = Indexing.Where(image.Length, offset => region[offset] && image[offset] > 0);
        var offsets = Indexing.EvenSample(inside, MostSamples);
        var voxels = Array.ConvertAll(offsets, grid.VoxelAt);
        Axis[] axes =
        [
            Axis.Of(voxels.Select(v => v.X), grid.SizeX),
            Axis.Of(voxels.Select(v => v.Y), grid.SizeY),
            Axis.Of(voxels.Select(v => v.Z), grid.SizeZ),
        ];
        var terms = Enumerable
            .Range(0, 4)
            .Select(degree => Terms(axes, degree))
            .Last(found => found.Length == 1 || found.Length * SamplesForATerm <= offsets.Length);
        var columns = Array.ConvertAll(terms, term =>
            Array.ConvertAll(voxels, v =>
                axes[0].Powers[term.X][v.X] * axes[1].Powers[term.Y][v.Y] * axes[2].Powers[term.Z][v.Z]
            )
        );
        var (coefficients, fitted) = Fit(columns, Array.ConvertAll(offsets, offset => Math.Log(image[offset])));

        // A polynomial runs wild beyond its data, so the field is held to the range that it has in the region.
        var (least, most, corrected) = (fitted.Min(), fitted.Max(), new double[image.Length]);
        var alongX = new double[4];
        for (var row = 0; row < image.Length; row += grid.SizeX)
        {
            var (_, y, z) = grid.VoxelAt(row);
            Array.Clear(alongX);
            for (var k = 0; k < terms.Length; k++)
            {
                alongX[terms[k].X] += coefficients[k] * axes[1].Powers[terms[k].Y][y] * axes[2].Powers[terms[k].Z][z];
            }

            for (var x = 0; x < grid.SizeX; x++)
            {
                var u = axes[0].Powers[1][x];
                corrected[row + x] =
                    image[row + x] == 0
                        ? 0
                        : image[row + x]
                            * Math.Exp(
                                -Math.Clamp(
                                    alongX[0] + (u * (alongX[1] + (u * (alongX[2] + (u * alongX[3]))))),
                                    least,
                                    most
                                )
                            );
            }
        }

        return corrected;
    }

    private static (int X, int Y, int Z)[] Terms(Axis[] axes, int degree) =>
        [
            .. from x in Enumerable.Range(0, axes[0].Degree + 1)
            from y in Enumerable.Range(0, axes[1].Degree + 1)
            from z in Enumerable.Range(0, axes[2].Degree + 1)
            where x + y + z <= degree
            select (x, y, z),
        ];

    private static (double[] Coefficients, double[] Fitted) Fit(double[][] columns, double[] logs)
    {
        var (weights, coefficients, fitted) = (
            Array.ConvertAll(logs, _ => 1.0),
            new double[columns.Length],
            new double[logs.Length]
        );
        var weighted = Array.ConvertAll(columns, _ => new double[logs.Length]);
        for (var round = 0; round < Rounds; round++)
        {
            for (var k = 0; k < columns.Length; k++)
            {
                TensorPrimitives.Multiply<double>(columns[k], weights, weighted[k]);
            }

            // The tiny ridge keeps the system solvable where the region is too thin to tell two terms apart.
            coefficients =
            [
                .. CreateMatrix
                    .Dense(columns.Length, columns.Length, (j, k) =>
                        Simd.Dot(weighted[j], columns[k]) + (j == k && j > 0 ? 1e-6 * logs.Length : 0)
                    )
                    .LU()
                    .Solve(CreateVector.Dense(columns.Length, k => Simd.Dot(weighted[k], logs))),
            ];
            Array.Clear(fitted);
            Simd.AddCombination(columns, coefficients, 0, fitted);
            double[] residuals = [.. logs.Select((value, i) => value - fitted[i])];
            var scale = Math.Max(1e-3, 2 * Descriptive.RobustScale(residuals));
            weights = Array.ConvertAll(residuals, residual => 1 / (1 + (residual * residual / (scale * scale))));
        }

        return (coefficients, fitted);
    }

    /// <param name="Degree">The highest power that the region's extent supports.</param>
    /// <param name="Powers">Powers[p][i] is uᵖ, where u runs from −1 to 1 across the region and stays there beyond it.</param>
    private sealed record Axis(int Degree, double[][] Powers)
    {
        public static Axis Of(IEnumerable<int> indices, int size)
        {
            var (low, high) = indices.Aggregate((Low: size, High: 0), (range, index) =>
                (Math.Min(range.Low, index), Math.Max(range.High, index))
            );
            double[] u =
            [
                .. Enumerable
                    .Range(0, size)
                    .Select(index => Math.Clamp(((2.0 * index) - low - high) / Math.Max(1, high - low), -1, 1)),
            ];
            return new(
                Math.Min(3, (high - low) / 2),
                [.. Enumerable.Range(0, 4).Select(power => Array.ConvertAll(u, value => Math.Pow(value, power)))]
            );
        }
    }
}
