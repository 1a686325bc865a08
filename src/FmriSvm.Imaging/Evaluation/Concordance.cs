using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>
/// Kendall's coefficient of concordance (KCC) of K courses of n volumes:
/// W = 12 Σ(R − K(n + 1) / 2)² / (K²(n³ − n) − K Σ(g³ − g)), with R the sum of ranks at each volume and g the sizes of ties.
/// Noise gives 1 / K, so compare regions of equal size.
/// </summary>
public static class Concordance
{
    private const int PieceVoxels = 128;

    /// <summary>W of each region, given as voxel numbers, on the cleaned and joined runs without their censored volumes.</summary>
    public static ImmutableArray<double> OfRegions(
        Study study,
        ImmutableArray<ImmutableArray<int>> regions,
        Execution execution
    )
    {
        var filters = RunDesign.Of(study).Select(design => new RunFilter(design)).ToArray();
        int[][] kept =
        [
            .. study.Runs.Select(run => Enumerable.Range(0, run.Series.Length).Except(run.Censored).ToArray()),
        ];
        double[] InRun(int voxel, int r) =>
            filters[r].Apply(study.Runs[r].Series.Course(voxel)) is var whole && whole.Length == kept[r].Length
                ? whole
                : whole.Gather(kept[r]);
        double[] Course(int voxel) =>
            filters.Length == 1 ? InRun(voxel, 0) : filters.Select((_, r) => InRun(voxel, r)).Joined();

        // A large region is ranked in pieces, on several threads.
        (int Region, int[] Voxels)[] pieces =
        [
            .. regions.SelectMany((voxels, k) => voxels.Chunk(PieceVoxels).Select(piece => (k, piece))),
        ];
        var ranked = execution.Map(pieces.Length, p => Ranks.Of(pieces[p].Voxels.Select(Course)));
        var byRegion = pieces.Zip(ranked).ToLookup(pair => pair.First.Region, pair => pair.Second);
        return [.. regions.Select((_, k) => Coefficient([.. byRegion[k]]))];
    }

    /// <summary>W of the given courses; zero if there are none or all are constant.</summary>
    public static double Of(IEnumerable<ImmutableArray<double>> courses) =>
        Coefficient([Ranks.Of(courses.Select(course => course.ToArray()))]);

    private static double Coefficient(Ranks[] pieces)
    {
        var sums = new double[pieces.FirstOrDefault()?.Sums.Length ?? 0];
        Array.ForEach(pieces, piece => TensorPrimitives.Add<double>(sums, piece.Sums, sums));
        double n = sums.Length,
            count = pieces.Sum(piece => piece.Count);
        var denominator = (count * count * ((n * n * n) - n)) - (count * pieces.Sum(piece => piece.Ties));
        return denominator > 0 ? 12 * sums.Sum(sum => Math.Pow(sum - (count * (n + 1) / 2), 2)) / denominator : 0;
    }

    /// <summary>R, K and Σ(g³ − g) of some courses.</summary>
    private sealed record Ranks(double[] Sums, int Count, double Ties)
    {
        public static Ranks Of(IEnumerable<double[]> courses)
        {
            var (sums, order, count, ties) = (Array.Empty<double>(), Array.Empty<int>(), 0, 0.0);
            foreach (var course in courses)
            {
                sums = count++ == 0 ? new double[course.Length] : sums;
                Array.Resize(ref order, course.Length);
                Indexing.OrderOfNoise(course, order);
                for (int first = 0, end = 1; first < order.Length; first = end++)
                {
                    while (end < order.Length && course[order[end]] == course[order[first]])
                    {
                        end++;
                    }

                    double size = end - first;
                    ties += (size * size * size) - size;
                    for (var k = first; k < end; k++)
                    {
                        sums[order[k]] += (first + end + 1) / 2.0;
                    }
                }
            }

            return new(sums, count, ties);
        }
    }
}
