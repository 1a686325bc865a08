using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>A region's mean course y over the joined runs, less drift and confounds. Censored volumes are NaN.</summary>
/// <param name="Values">y.</param>
/// <param name="Fitted">βx for the cleaned reference x, with β = xᵀy / xᵀx; empty without a reference.</param>
/// <param name="Correlation">The correlation of x and y; NaN without a reference.</param>
/// <param name="InPercent">Whether the values are in per cent of the region's mean. Centred data keep their units.</param>
internal sealed record RegionCourse(
    ImmutableArray<double> Values,
    ImmutableArray<double> Fitted,
    double Correlation,
    bool InPercent
)
{
    /// <summary>The course of each region, given as voxel numbers.</summary>
    public static ImmutableArray<RegionCourse> Of(Study study, IEnumerable<ImmutableArray<int>> regions)
    {
        var filters = RunDesign.Of(study).Select(design => new RunFilter(design)).ToArray();
        var scales = new RunScales(study.Runs);
        bool[] censored =
        [
            .. study.Runs.SelectMany(run => Enumerable.Range(0, run.Series.Length).Select(run.Censored.Contains)),
        ];
        double[] Cleaned(double[][] runs) => [.. runs.SelectMany((run, r) => filters[r].Apply([.. run]))];
        ImmutableArray<double> Shown(double[] course, double scale) =>
            [.. course.Select((value, t) => censored[t] ? double.NaN : scale * value)];
        double[] x = study.Paradigm is { HasReference: true, IsFTest: false }
            ? [.. filters.SelectMany(filter => filter.Reference)]
            : [];

        RegionCourse Course(ImmutableArray<int> voxels)
        {
            double[][] runs = [.. study.Runs.Select(run => run.Series.MeanCourse(voxels))];
            double[] levels = [.. runs.Select((run, r) => scales.Level(r, run.Average()))];
            var y = Cleaned([
                .. runs.Zip(levels, (run, own) => Array.ConvertAll(run, value => value * levels.Average() / own)),
            ]);
            var (inPercent, scale) = (scales.InPercent, scales.ToUnit(levels.Average()));
            return x is []
                ? new(Shown(y, scale), [], double.NaN, inPercent)
                : new(
                    Shown(y, scale),
                    Shown(x, scale * Simd.Dot(x, y) / Simd.Dot(x, x)),
                    Simd.Dot(x, y) / Projector.Norm(x) / Projector.Norm(y),
                    inPercent
                );
        }

        return [.. regions.Select(Course)];
    }

    /// <summary>A task's reference over the joined runs, before any cleaning; empty for other paradigms.</summary>
    public static ImmutableArray<double> Expected(Study study) =>
        study.Paradigm is { IsTask: true, IsFTest: false }
            ? [.. RunDesign.Of(study).SelectMany(design => design.Reference)]
            : [];
}
