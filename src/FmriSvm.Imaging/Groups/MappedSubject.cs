using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Groups;

/// <summary>A subject's map, and what a group analysis needs beside it. The default method shares its cleaned series with them.</summary>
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
        var data = new Lazy<CleanStudy>(() => CleanStudy.Whitened(sameSeries ? prepared : study, execution));
        var map =
            method is Adaptive adaptive && sameSeries
                ? adaptive.Map(data.Value, execution)
                : method.Map(prepared, execution);
        if (study.Paradigm is ModelFreeParadigm)
        {
            return new(map, null, null);
        }

        var fit = VoxelFit.Of(data.Value, execution);
        // A single voxel has no spatial components.
        return new(
            map,
            fit,
            components && GroupIca.Reduce(data.Value, execution) is { Length: > 0 } reduced ? reduced : null
        );
    }
}
