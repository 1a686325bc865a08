using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Workflows.Studies;

/// <summary>Which voxels of a study are analysed.</summary>
internal static class StudyMask
{
    // The brain shows well in the mean of this many volumes, which spares a whole pass over each run.
    private const int VolumesForBrainMask = 16;

    /// <summary>The voxels inside the study's mask and every run's; null if there is no mask at all.</summary>
    public static Mask? Given(StudyFiles files, ImageSpace space, Provenance provenance)
    {
        string[] paths = [.. files.Runs.Select(run => run.Mask).Prepend(files.Mask).OfType<string>().Distinct()];
        var masks = Array.ConvertAll(paths, path =>
            MaskFile.Read(provenance.OpenAny(path, files.Transform), space, files.ResampleMask)
        );
        if (masks is not [var first, _, ..])
        {
            return masks.FirstOrDefault();
        }

        var shared = first.Where(voxel => masks.All(mask => mask.Find(first.IndexOf(voxel)) >= 0));
        var smallest = paths[Array.IndexOf(masks, masks.MinBy(mask => mask.Count))];
        var largest = masks.Max(mask => mask.Count);
        provenance.NoteIf(
            shared.Count < 0.95 * largest,
            $"The runs' masks differ: only the {shared.Count} {space.Site.Many} inside all of them are analysed, of up to {largest}. The smallest is {smallest}."
        );
        return shared.Count > 0 ? shared : throw Fault.In(smallest, "No voxel is inside the masks of all runs.");
    }

    /// <summary>The brain, as the runs' mean image shows it. A surface file holds nothing but brain.</summary>
    public static Mask Brain(ImmutableArray<OpenRun> runs, ImageSpace space, Provenance provenance, Execution execution)
    {
        if (space.Surface is not null)
        {
            return new(space.Grid, _ => true);
        }

        execution.Begin("Finding the brain");
        ImmutableArray<double> mean =
        [
            .. MeanOf([.. runs.Select(run => run.Volumes.Take(VolumesForBrainMask).Mean())]),
        ];
        provenance.NoteIf(
            !BrainMask.ShowsAnatomy(mean),
            $"The mean image shows no anatomy, so every voxel that varies is analysed. Give --mask to keep to the brain."
        );
        return BrainMask.Compute(space.Grid, mean);
    }

    /// <summary>The voxels that are finite and vary in every run, with their series. The given series are used up.</summary>
    public static (Mask Mask, TimeSeries[] Series) Usable(
        Mask mask,
        TimeSeries[] series,
        string firstRun,
        Execution execution
    )
    {
        bool VariesFrom(int run, int voxel) =>
            run == series.Length || (series[run].Varies(voxel) && VariesFrom(run + 1, voxel));
        var varies = series[0].PerVoxel(voxel => VariesFrom(0, voxel), execution);
        ImmutableArray<int> kept = [.. Indexing.Where(mask.Count, voxel => varies[voxel])];
        return kept.IsEmpty
                ? throw Fault.In(firstRun, "No voxel in the mask is finite and varies over time in every run.")
            : kept.Length == mask.Count ? (mask, series)
            : (mask.Where(voxel => varies[voxel]), Array.ConvertAll(series, run => run.Compact(kept)));
    }

    public static ImmutableArray<float> MeanOf(ImmutableArray<float>[] volumes)
    {
        if (volumes is [var only])
        {
            return only;
        }

        var mean = new float[volumes[0].Length];
        Array.ForEach(volumes, volume => Simd.AddScaled(volume.AsSpan(), 1f / volumes.Length, mean));
        return [.. mean];
    }
}
