using System.Buffers;
using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>
/// The leading eigenpairs of C = Σ yyᵀ over some courses y, by subspace iteration. It forms C only in a short run, so its cost is
/// linear in the number of volumes. A basis Q, at first of some of the courses, is replaced by a basis of CQ. The eigenpairs of the small
/// matrix QᵀCQ then give those of C.
/// </summary>
internal static class LeadingCourses
{
    private const int Iterations = 3;

    // Up to this many volumes for each pair, forming C costs less than the iterations would without it.
    private const int VolumesForAPair = 8;

    // Sums over a block of sites are taken in single precision. The blocks are dealt to a fixed number of tasks.
    private const int BlockSites = 256;
    private const int Tasks = 16;

    /// <param name="sites">The number of courses.</param>
    /// <param name="length">Their length.</param>
    /// <param name="read">Writes one of them. It is called from several threads, at least once for each.</param>
    /// <param name="count">The number of pairs.</param>
    /// <param name="clean">Removes the components that no y has, such as drift, which rounding would otherwise let into the basis.</param>
    /// <param name="execution">How to run.</param>
    public static SymmetricEigen Of(
        int sites,
        int length,
        Action<int, Span<float>> read,
        int count,
        Func<double[], double[]> clean,
        Execution execution
    )
    {
        double[] Sample(int k)
        {
            var course = new float[length];
            read(k * sites / count, course);
            return Array.ConvertAll(course, value => (double)value);
        }

        var product = new Matrix(length, [.. Enumerable.Range(0, count).Select(Sample)]);
        var (basis, mean) = (
            product,
            length <= VolumesForAPair * count
                ? SingleCovariance.Of(sites, length, read, execution, centred: false)
                : null
        );
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            basis = new(length, Projector.Of(product.Columns.Select(clean)).Basis);
            product = mean?.Times(basis, execution).ScaledColumns(_ => sites)
                ?? Product(sites, length, read, basis.Columns, execution);
        }

        var small = basis.Transposed().Times(product, execution);
        var pairs = SymmetricEigen.Of(
            Matrix.Create(small.RowCount, small.RowCount, (i, j) => (small[i, j] + small[j, i]) / 2),
            execution
        );
        return pairs with { Vectors = basis.Times(pairs.Vectors, execution) };
    }

    /// <summary>CQ = Σ y (Qᵀy)ᵀ.</summary>
    internal static Matrix Product(
        int sites,
        int length,
        Action<int, Span<float>> read,
        double[][] basis,
        Execution execution
    )
    {
        var width = Tile<float>.Width;
        Directions<float>[] panels = [.. basis.Chunk(width).Select(some => new Directions<float>(some))];

        // Each panel's sums are a row of its directions for every volume.
        double[][] Sum(int task)
        {
            var sums = Array.ConvertAll(panels, _ => new double[length * width]);
            var courses = ArrayPool<float>.Shared.Rent(BlockSites * length);
            var (scores, part) = (
                new float[(BlockSites + Tile<float>.Points) * width],
                new float[(length + Tile<float>.Points) * width]
            );
            for (var first = task * BlockSites; first < sites; first += Tasks * BlockSites)
            {
                var count = Math.Min(BlockSites, sites - first);
                for (var k = 0; k < count; k++)
                {
                    read(first + k, courses.AsSpan(k * length, length));
                }

                foreach (var (panel, sum) in panels.Zip(sums))
                {
                    // The scores of the sites are laid out as a panel is, and each volume is then a point with a coordinate for each site.
                    panel.Project(courses, count, length, scores, width);
                    for (var t = 0; t < length; t += Tile<float>.Points)
                    {
                        Tile<float>.Multiply(
                            courses.AsSpan(t),
                            length - t,
                            1,
                            length,
                            scores.AsSpan(0, count * width),
                            part.AsSpan(t * width),
                            width
                        );
                    }

                    for (var i = 0; i < sum.Length; i++)
                    {
                        sum[i] += part[i];
                    }
                }
            }

            ArrayPool<float>.Shared.Return(courses);
            return sums;
        }

        var parts = execution.Map(Math.Min(Tasks, (sites + BlockSites - 1) / BlockSites), Sum);
        foreach (var (sum, total) in parts.Skip(1).SelectMany(part => part.Zip(parts[0])))
        {
            TensorPrimitives.Add<double>(total, sum, total);
        }

        return Matrix.Create(length, basis.Length, (t, k) => parts[0][k / width][(t * width) + (k % width)]);
    }
}
