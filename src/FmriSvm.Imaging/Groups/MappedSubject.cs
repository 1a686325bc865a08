using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Groups;

/// <summary>A subject's map, and what a group analysis needs beside it. A method may hand over its cleaned series for them.</summary>
/// <param name="Map">The map.</param>
/// <param name="Fit">Each voxel's own fit; null without a reference.</param>
/// <param name="Components">The reduced data for <see cref="GroupIca"/>; null unless asked for, and without a reference.</param>
internal sealed record MappedSubject(BrainMap Map, VoxelFit? Fit, TimeSeries? Components)
{
    /// <summary>Maps <paramref name="prepared"/>, which is the study itself, or the study denoised or averaged over trials.</summary>
    public static MappedSubject Of(
        MappingMethod method,
        Study study,
        Study prepared,
        bool components,
        Execution execution
    )
    {
        var sameSeries = study.Runs.Select(run => run.Series).SequenceEqual(prepared.Runs.Select(run => run.Series));
        var (map, whitened) = method.MapWithModel(prepared, execution);
        map.RequireSites(prepared.Domain.Count, method.Name);
        if (study.Paradigm is ModelFreeParadigm)
        {
            return new(map, null, null);
        }

        var data = (sameSeries ? whitened : null) ?? CleanStudy.Whitened(map.Lag?.Apply(study) ?? study, execution);
        var fit = VoxelFit.Of(data, execution);
        // A single voxel has no spatial components.
        return new(
            map,
            fit,
            components && GroupIca.Reduce(data, execution) is { Length: > 0 } reduced ? reduced : null
        );
    }
}
