using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Statistics;

/// <summary>
/// The two-sample t-test of "on" against "off" volumes, with pooled variance. A volume is on where the reference is above
/// the middle of its range, which allows for the response's delay. The test is a regression on that indicator, so drift
/// and confounds are allowed for as everywhere else.
/// </summary>
internal static class BlockTest
{
    public static double[] TValues(CleanStudy data, Execution execution)
    {
        var designs = RunDesign.Of(data.Study);
        var (indicator, start) = (new List<double>(), 0);
        foreach (var (design, filter) in designs.Zip(data.Filters))
        {
            var cleaned = data.UnitReference[start..(start += design.Volumes)];
            var reference = data.Study.Paradigm.IsTask ? design.Reference : cleaned;
            var middle = (reference.Min() + reference.Max()) / 2;
            indicator.AddRange(filter.Apply(Array.ConvertAll(reference, value => value > middle ? 1.0 : 0)));
        }

        var length = Projector.Norm([.. indicator]);
        float[] unit = [.. indicator.Select(value => length > 1e-9 ? (float)(value / length) : 0)];
        return data.Series.PerVoxel(
            v => Student.FromCorrelation(Simd.Dot(data.Series[v], unit), data.DegreesOfFreedom),
            execution
        );
    }
}
