using System.Numerics.Tensors;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Connectivity;

/// <summary>
/// What a <see cref="Connectome"/> is made from: the regions' cleaned courses, or their responses to single trials, with the runs
/// joined. In every run a region is scaled to the spread that it has over all runs, so that no run outweighs the others.
/// </summary>
/// <param name="Values">A row for each volume that counts or each trial, and a column for each region. A region with nothing left is NaN.</param>
/// <param name="Rows">Each row's run, and its volume or event there.</param>
/// <param name="DegreesOfFreedom">Those that are left in each run.</param>
public sealed record RegionCourses(
    Matrix Values,
    ImmutableArray<(int Run, int Index)> Rows,
    ImmutableArray<int> DegreesOfFreedom
)
{
    /// <summary>The run with the mean course of each region in place of its sites. A region without sites gets zeros.</summary>
    public static Run Means(Run run, ImmutableArray<ImmutableArray<int>> regions, Execution execution)
    {
        var means = execution.Map(regions.Length, k => run.Series.MeanCourse(regions[k]));
        return run with
        {
            Series = TimeSeries.Create(
                regions.Length,
                run.Series.Length,
                (k, course) => TensorPrimitives.ConvertChecked<double, float>(means[k], course),
                execution
            ),
        };
    }

    /// <summary>The courses without drift, filtered frequencies, confounds and censored volumes, which go in one projection.</summary>
    public static RegionCourses Cleaned(ImmutableArray<Run> runs, Drift drift, Execution execution)
    {
        execution.Begin("Cleaning the series");
        Part Clean(Run run)
        {
            var filter = new RunFilter(RunDesign.NuisanceOf(run, drift));
            filter.RequireDimensions(RunFilter.FewestAtRest);
            int[] kept = [.. Enumerable.Range(0, run.Series.Length).Except(run.Censored)];
            var courses = execution.Map(run.Series.VoxelCount, k => filter.Apply(run.Series.Course(k)).Gather(kept));
            return new(run, kept, courses, filter.Dimensions);
        }

        return Joined([.. runs.Select(Clean)]);
    }

    /// <summary>
    /// A beta series (Rissman et al., 2004): the response to each trial of some conditions, estimated as for decoding. Each
    /// condition loses its mean in each run, for regions that merely prefer the same condition are not thereby connected.
    /// </summary>
    public static RegionCourses OfTrials(
        ImmutableArray<Run> runs,
        Drift drift,
        ImmutableArray<string> conditions,
        Execution execution
    )
    {
        execution.Begin("Estimating the trials");
        Part Estimate(Run run)
        {
            var (filters, estimable) = TrialFilters.Of(
                run,
                Indexing.Where(run.Events.Length, e => !run.Events[e].IsModulator),
                RunDesign.NuisanceOf(run, drift)
            );
            filters.Nuisance.RequireDimensions();
            var chosen = Indexing.Where(estimable.Length, k => conditions.Contains(run.Events[estimable[k]].Condition));
            var names = Array.ConvertAll(chosen, k => run.Events[estimable[k]].Condition);
            var means = Projector.Of(
                names.Distinct().Select(name => Array.ConvertAll(names, own => own == name ? 1.0 : 0))
            );
            double[] Betas(int region)
            {
                var betas = new float[estimable.Length];
                filters.Apply(run.Series.Course(region), 1, betas);
                return means.Residual(Array.ConvertAll(chosen, k => (double)betas[k]));
            }

            return new(
                run,
                estimable.Gather(chosen),
                execution.Map(run.Series.VoxelCount, Betas),
                chosen.Length - means.Rank
            );
        }

        return Joined([.. runs.Select(Estimate)]);
    }

    private static RegionCourses Joined(Part[] parts)
    {
        var (rows, freedom) = (parts.Sum(part => part.Rows.Length), parts.Sum(part => part.Freedom));
        double[] Column(int region)
        {
            var powers = Array.ConvertAll(parts, part => Simd.Dot(part.Columns[region], part.Columns[region]));
            bool IsEmpty(Part part, int r) =>
                part.Freedom > 0
                && part.Run.Series.Course(region) is var given
                && RunFilter.IsRounding(powers[r], Simd.Dot(given, given));
            double Scale(int r) =>
                parts[r].Freedom > 0 ? Math.Sqrt(powers.Sum() / freedom * parts[r].Freedom / powers[r]) : 0;
            return parts.Where(IsEmpty).Any()
                ? [.. Enumerable.Repeat(double.NaN, rows)]
                :
                [
                    .. parts.SelectMany(
                        (part, r) => Scale(r) is var scale ? part.Columns[region].Select(value => scale * value) : []
                    ),
                ];
        }

        return new(
            new(rows, [.. Enumerable.Range(0, parts[0].Columns.Length).Select(Column)]),
            [.. parts.SelectMany((part, r) => part.Rows.Select(index => (r, index)))],
            [.. parts.Select(part => part.Freedom)]
        );
    }

    private sealed record Part(Run Run, int[] Rows, ImmutableArray<double[]> Columns, int Freedom);
}
