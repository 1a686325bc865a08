using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Connectivity;

/// <summary>What each site does at rest, by itself and with its neighbours. Several runs are averaged by their degrees of freedom.</summary>
/// <param name="Alff">
/// The amplitude of low-frequency fluctuations: the standard deviation of the cleaned course. Confounds and censoring take some of
/// the band's frequencies, and are allowed for, so that a restless subject does not seem to have less.
/// </param>
/// <param name="Falff">That amplitude over the one that the course has without the low-pass.</param>
/// <param name="Reho">Regional homogeneity: Kendall's concordance of the cleaned courses of a site and its neighbours. Empty if those are not known.</param>
/// <param name="Unit">The unit of <paramref name="Alff"/>, in words.</param>
public sealed record LocalActivity(
    ImmutableArray<double> Alff,
    ImmutableArray<double> Falff,
    ImmutableArray<double> Reho,
    string Unit
)
{
    /// <summary>The maps of a study's runs, cleaned of its drift and their confounds.</summary>
    public static LocalActivity Of(Study study, bool withNeighbours, Execution execution)
    {
        execution.Begin("Measuring each site's fluctuations");
        var (scales, count) = (new RunScales(study.Runs), study.Domain.Count);
        var (alff, falff, reho) = (new double[count], new double[count], new double[withNeighbours ? count : 0]);
        var total = 0.0;
        foreach (var (r, run) in study.Runs.Index())
        {
            var filter = new RunFilter(RunDesign.NuisanceOf(run, study.Drift));
            filter.RequireDimensions(RunFilter.FewestAtRest);
            var (basis, weight) = (filter.Remaining(), filter.Dimensions);
            var band = run.Series.Length - study.Drift.Regressors(run.Timing, run.Series.Length).Count();
            var (slower, faster) = Split(run, study.Drift, basis, execution);
            execution.ForBlocks(count, Matrix.BlockRows, (start, end) =>
            {
                for (var site = start; site < end; site++)
                {
                    var power = slower[site] * band / weight;
                    var level = scales.Level(r, filter.MeanOf(run.Series[site]));
                    alff[site] += weight * scales.ToUnit(level) * Math.Sqrt(power / run.Series.Length);
                    falff[site] += power > 0 ? weight * Math.Sqrt(power / (power + faster[site])) : 0;
                }
            });
            if (withNeighbours)
            {
                execution.Begin("Measuring regional homogeneity");
                int[] kept = [.. Enumerable.Range(0, run.Series.Length).Except(run.Censored)];
                var own = Concordances(
                    study.Domain,
                    run.Series,
                    new(basis),
                    new(kept.Length, [.. basis.Select(axis => axis.Gather(kept))]),
                    execution
                );
                TensorPrimitives.MultiplyAdd<double>(own, weight, reho, reho);
            }

            total += weight;
        }

        ImmutableArray<double> Mean(double[] sums) => [.. sums.Select(sum => sum / total)];
        return new(Mean(alff), Mean(falff), Mean(reho), scales.Unit);
    }

    /// <summary>
    /// Each course's power in the basis of what the cleaning leaves, and the power that the low-pass took from it. That is
    /// its whole power about the mean, less the part in that basis and the part that the drift and the confounds explain.
    /// </summary>
    private static (double[] Slower, double[] Faster) Split(Run run, Drift drift, double[][] basis, Execution execution)
    {
        var wide = new RunFilter(RunDesign.NuisanceOf(run, drift with { LowPassHertz = null }));

        // The first of the removed directions is the constant.
        double[][] directions = [.. basis, .. wide.Removed[1..]];
        var (series, slower, faster) = (
            run.Series,
            new double[run.Series.VoxelCount],
            new double[run.Series.VoxelCount]
        );
        void Fill(int site, Span<float> projections, Span<float> _)
        {
            slower[site] = Simd.Dot(projections[..basis.Length], projections[..basis.Length]);
            Span<float> centred = stackalloc float[series.Length];
            TensorPrimitives.Subtract(series[site], (float)wide.MeanOf(series[site]), centred);
            foreach (var t in wide.Censored)
            {
                centred[t] = 0;
            }

            faster[site] =
                wide.Dimensions > basis.Length
                    ? Math.Max(0, Simd.Dot(centred, centred) - Simd.Dot(projections, projections))
                    : 0;
        }

        series.Project([(.., new(directions))], 1, Fill, execution);
        return (slower, faster);
    }

    /// <summary>W = 12 ΣR² / (K²(n³ − n)) around each site, where R is the sum of the K courses' centred ranks at each of n volumes.</summary>
    private static double[] Concordances(
        Domain domain,
        TimeSeries series,
        Directions<float> toScores,
        Matrix basis,
        Execution execution
    )
    {
        var (n, toVolumes, found) = (
            basis.RowCount,
            new Directions<float>(basis.Transposed().Columns),
            new double[domain.Count]
        );
        void Rank(int _, Span<float> course, Span<float> ranks)
        {
            var values = n <= RunFilter.LongestOnStack ? stackalloc double[n] : new double[n];
            TensorPrimitives.ConvertChecked<float, double>(course[..n], values);
            var order = n <= RunFilter.LongestOnStack ? stackalloc int[n] : new int[n];
            Indexing.OrderOfNoise(values, order);
            for (var k = 0; k < n; k++)
            {
                ranks[order[k]] = k - ((n - 1) / 2f);
            }
        }

        // A slab is cleaned by way of its coordinates in the basis, so the cleaned run is never whole in memory.
        TimeSeries? scores = null;
        void Fill(TimeSeries storage, int first, int past)
        {
            scores ??= TimeSeries.Scratch(storage.VoxelCount, basis.ColumnCount);
            series.ProjectInto(
                scores,
                first,
                past,
                [(.., toScores)],
                (_, projections, own) => projections[..own.Length].CopyTo(own),
                execution
            );
            scores.ProjectInto(storage, 0, past - first, [(.., toVolumes)], Rank, execution);
        }

        Slabs.SumAround(
            domain,
            n,
            Fill,
            (site, sum) =>
                found[site] =
                    12
                    * Simd.Dot(sum, sum)
                    / Math.Pow(1 + domain.Neighbours.Neighbours(site).Length, 2)
                    / (Math.Pow(n, 3) - n),
            execution
        );
        return found;
    }
}
