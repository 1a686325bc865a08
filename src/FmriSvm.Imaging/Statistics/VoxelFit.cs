using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Statistics;

/// <summary>Each voxel's own unsmoothed fit to the reference: what a group analysis needs from a subject, whatever the method.</summary>
/// <param name="Correlation">The correlation r with the reference.</param>
/// <param name="Effect">For a task, the response's size; at rest, Fisher's z of r.</param>
/// <param name="Variance">The variance of the effect.</param>
/// <param name="Unit">The unit of the effect, in words.</param>
public sealed record VoxelFit(
    ImmutableArray<double> Correlation,
    ImmutableArray<double> Effect,
    ImmutableArray<double> Variance,
    string Unit
)
{
    /// <summary>
    /// The fit of the joined runs, whitened for a task. With x and y the cleaned reference and course, β = r‖y‖ / ‖x‖ and its
    /// variance is (1 − r²)‖y‖² / (ν‖x‖²). β is in per cent of the voxel's mean, unless the data were centred.
    /// </summary>
    public static VoxelFit Of(Study study, Execution execution) => Of(CleanStudy.Whitened(study, execution), execution);

    internal static VoxelFit Of(CleanStudy data, Execution execution) =>
        data.Study.Paradigm is TaskParadigm
            ? OfTask(data.Study, data.Filters, data.Correlations, data.Lengths, execution)
            : new(
                data.Correlations,
                [.. data.Correlations.Select(Student.FisherZ)],
                [.. data.Correlations.Select(_ => 1.0 / (data.DegreesOfFreedom - 1))],
                "Fisher z"
            );

    /// <summary>The fit from each cleaned course's correlation r with the reference and its length ‖y‖.</summary>
    internal static VoxelFit OfTask(
        Study study,
        ImmutableArray<RunFilter> filters,
        ImmutableArray<double> r,
        ImmutableArray<double> lengths,
        Execution execution
    )
    {
        var (volumes, degreesOfFreedom) = (
            study.Runs.Sum(run => run.Series.Length),
            filters.Sum(filter => filter.Dimensions) - 1
        );
        var reference = Math.Sqrt(filters.Sum(filter => Simd.Dot(filter.Reference, filter.Reference)));
        var means = Levels(study, filters, execution);
        var inPercent = 2 * means.Where((mean, v) => mean > lengths[v] / Math.Sqrt(volumes)).Count() > means.Length;
        var scale = study
            .Runs[0]
            .Series.PerVoxel(
                v =>
                    lengths[v]
                    / reference
                    * (
                        !inPercent ? 1
                        : means[v] > 0 ? 100 / means[v]
                        : 0
                    ),
                execution
            );
        return new(
            r,
            [.. r.Select((value, v) => value * scale[v])],
            [.. r.Select((value, v) => Math.Max(0, 1 - (value * value)) * scale[v] * scale[v] / degreesOfFreedom)],
            inPercent ? "per cent of the mean" : "units of the data"
        );
    }

    /// <summary>
    /// Each voxel's mean signal, without censored volumes. A run counts as much as it does in β, so a response of 3% reads
    /// as 3 even if the runs differ in brightness and one lacks the condition.
    /// </summary>
    private static double[] Levels(Study study, ImmutableArray<RunFilter> filters, Execution execution)
    {
        double[] weights = [.. filters.Select(filter => Simd.Dot(filter.Reference, filter.Reference))];
        var total = weights.Sum();
        return study
            .Runs[0]
            .Series.PerVoxel(
                voxel =>
                {
                    var level = 0.0;
                    for (var r = 0; r < weights.Length; r++)
                    {
                        level += weights[r] / total * filters[r].MeanOf(study.Runs[r].Series[voxel]);
                    }

                    return level;
                },
                execution
            );
    }
}
