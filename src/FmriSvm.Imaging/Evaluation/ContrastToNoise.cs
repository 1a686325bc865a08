using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>
/// The size of each voxel's response beside its noise: β · (the regressor's range) / (the residual standard deviation), from
/// the unsmoothed cleaned courses. With r the correlation and x the cleaned regressor, that is t(r) · range / ‖x‖.
/// </summary>
public static class ContrastToNoise
{
    /// <summary>The ratio at each voxel. At rest, the regressor is the seed's course.</summary>
    public static ImmutableArray<double> Of(Study study, Execution execution)
    {
        var data = CleanStudy.Of(study, execution);
        var (regressor, length) = study.Paradigm.IsTask
            ? (
                RunDesign.Of(study).SelectMany(design => design.Reference).ToArray(),
                Projector.Norm([.. data.Filters.SelectMany(filter => filter.Reference)])
            )
            : (data.UnitReference, 1);
        var scale = (regressor.Max() - regressor.Min()) / length;
        return [.. data.Correlations.Select(r => scale * Student.FromCorrelation(r, data.DegreesOfFreedom))];
    }
}
