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
    /// <remarks>Contrasts of one design pass the same <paramref name="shared"/> fit.</remarks>
    public static MappedSubject Of(
        MappingMethod method,
        Study study,
        Study prepared,
        bool components,
        Execution execution,
        SharedFit? shared = null,
        bool twoSided = false
    )
    {
        shared ??= new(prepared, execution);
        var sameSeries = study.Runs.Select(run => run.Series).SequenceEqual(prepared.Runs.Select(run => run.Series));
        var (map, whitened) = twoSided
            ? TwoSided.Map(method, prepared, shared, execution)
            : method.MapSharing(prepared, shared, execution);
        map.RequireSites(prepared.Domain.Count, method.Name);
        if (study.Paradigm is ModelFreeParadigm || method is FTest)
        {
            return new(map, null, null);
        }

        var data = (
            sameSeries ? whitened ?? (map.Lag is null ? shared.Whitened(study, lagged: false, execution) : null) : null
        ) ?? CleanStudy.Whitened(map.Lag?.Apply(study) ?? study, execution);
        execution.Begin("Measuring effects");
        var fit = VoxelFit.Of(data, execution);
        // A single voxel has no spatial components.
        return new(
            map,
            fit,
            components && GroupIca.Reduce(data, execution) is { Length: > 0 } reduced ? reduced : null
        );
    }
}
