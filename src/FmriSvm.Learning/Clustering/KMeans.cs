using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Learning.Clustering;

/// <summary>Lloyd's k-means from the k-means++ start of Arthur and Vassilvitskii. Points and centres are rows.</summary>
internal static class KMeans
{
    private const int MostRounds = 50;
    private const int PointsToATask = 512;

    /// <summary>The centres: <paramref name="count"/> of them, or as many as there are distinct points.</summary>
    public static Matrix Centres(Matrix points, int count, ulong seed, Execution execution)
    {
        var centres = Start(points, count, new(seed), execution);
        int[][] tasks = [.. Enumerable.Range(0, points.RowCount).Chunk(PointsToATask)];
        var (blocks, alone) = (Array.ConvertAll(tasks, points.SelectRows), execution with { Threads = 1 });
        int[] owners = [];
        for (var round = 0; round < MostRounds; round++)
        {
            var nearest = execution.Map(blocks.Length, b =>
                Array.ConvertAll(SquaredDistances(centres, blocks[b], alone).Columns, d =>
                    TensorPrimitives.IndexOfMin<double>(d)
                )
            );
            int[] next = [.. nearest.SelectMany(block => block)];
            if (next.SequenceEqual(owners))
            {
                break;
            }

            owners = next;
            centres = Means(points, owners, centres);
        }

        return centres;
    }

    /// <summary>
    /// ‖aᵢ − bⱼ‖² for all pairs of rows, computed as ‖aᵢ‖² + ‖bⱼ‖² − 2aᵢ·bⱼ. That loses digits for rows far from the
    /// origin.
    /// </summary>
    public static Matrix SquaredDistances(Matrix a, Matrix b, Execution execution)
    {
        var (result, ofA, ofB) = (a.TimesTransposed(b, execution), SquaredNorms(a), SquaredNorms(b));
        for (var j = 0; j < b.RowCount; j++)
        {
            var column = result.Columns[j];
            TensorPrimitives.MultiplyAdd<double>(column, -2, ofA, column);
            TensorPrimitives.Add<double>(column, ofB[j], column);
            TensorPrimitives.Max<double>(column, 0, column);
        }

        return result;
    }

    private static double[] SquaredNorms(Matrix rows)
    {
        var norms = new double[rows.RowCount];
        Simd.AddSquaredDistances(rows.Columns, new double[rows.ColumnCount], 0, norms);
        return norms;
    }

    // k-means++: each further centre is a point drawn with probability proportional to its squared distance from the
    // nearest centre so far.
    private static Matrix Start(Matrix points, int count, SplitMix64 random, Execution execution)
    {
        List<int> chosen = [random.NextIndex(points.RowCount)];
        double[] nearest = [.. Enumerable.Repeat(double.PositiveInfinity, points.RowCount)];
        while (chosen.Count < count)
        {
            var centre = points.Row(chosen[^1]);
            execution.ForBlocks(points.RowCount, Matrix.BlockRows, (start, end) =>
            {
                Span<double> distances = stackalloc double[end - start];
                Simd.AddSquaredDistances(points.Columns, centre, start, distances);
                TensorPrimitives.Min(nearest.AsSpan(start..end), distances, nearest.AsSpan(start..end));
            });
            var last = Array.FindLastIndex(nearest, distance => distance > 0);
            if (last < 0)
            {
                break;
            }

            var (pick, left) = (0, random.NextUniform() * nearest.Sum());
            while (pick < last && (left -= nearest[pick]) >= 0)
            {
                pick++;
            }

            chosen.Add(pick);
        }

        return points.SelectRows([.. chosen]);
    }

    /// <summary>The mean of each centre's points. A centre that has none stays where it was.</summary>
    private static Matrix Means(Matrix points, int[] owners, Matrix centres)
    {
        var sizes = new int[centres.RowCount];
        Array.ForEach(owners, owner => sizes[owner]++);
        var sums = Array.ConvertAll(points.Columns, column =>
        {
            var sum = new double[sizes.Length];
            for (var i = 0; i < column.Length; i++)
            {
                sum[owners[i]] += column[i];
            }

            return sum;
        });
        return Matrix.Create(sizes.Length, sums.Length, (c, k) => sizes[c] > 0 ? sums[k][c] / sizes[c] : centres[c, k]);
    }
}
