using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>
/// Kendall's coefficient of concordance (KCC) of K courses of n volumes:
/// W = 12 Σ(R − K(n + 1) / 2)² / (K²(n³ − n) − K Σ(g³ − g)), with R the sum of ranks at each volume and g the sizes of ties.
/// Noise gives 1 / K, so compare regions of equal size.
/// </summary>
public static class Concordance
{
    /// <summary>W of each region, given as voxel numbers, on the cleaned and joined runs without their censored volumes.</summary>
    public static ImmutableArray<double> OfRegions(
        Study study,
        ImmutableArray<ImmutableArray<int>> regions,
        Execution execution
    )
    {
        var filters = RunDesign.Of(study).Select(design => new RunFilter(design)).ToArray();
        ImmutableArray<double> Course(int voxel) =>
            [
                .. study.Runs.SelectMany(
                    (run, r) => filters[r].Apply(run.Series.Course(voxel)).Where((_, t) => !run.Censored.Contains(t))
                ),
            ];
        return execution.Map(regions.Length, k => Of(regions[k].Select(Course)));
    }

    /// <summary>W of the given courses; zero if there are none or all are constant.</summary>
    public static double Of(IEnumerable<ImmutableArray<double>> courses)
    {
        double[] rankSums = [];
        double count = 0,
            ties = 0;
        foreach (var course in courses)
        {
            rankSums = count++ == 0 ? new double[course.Length] : rankSums;
            var (values, order) = (course.ToArray(), Enumerable.Range(0, course.Length).ToArray());
            Array.Sort(values, order);
            for (int first = 0, end = 1; first < values.Length; first = end++)
            {
                while (end < values.Length && values[end] == values[first])
                {
                    end++;
                }

                ties += Math.Pow(end - first, 3) - (end - first);
                for (var k = first; k < end; k++)
                {
                    rankSums[order[k]] += (first + end + 1) / 2.0;
                }
            }
        }

        double n = rankSums.Length;
        var denominator = (count * count * ((n * n * n) - n)) - (count * ties);
        return denominator > 0 ? 12 * rankSums.Sum(sum => Math.Pow(sum - (count * (n + 1) / 2), 2)) / denominator : 0;
    }
}
