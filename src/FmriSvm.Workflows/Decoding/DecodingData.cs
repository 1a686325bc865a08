using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The samples of a decoding, with what is needed to write its results.</summary>
/// <param name="Study">The samples as the decoder sees them.</param>
/// <param name="Samples">The same before estimates were standardised.</param>
/// <param name="Space">Where their voxels lie.</param>
/// <param name="Mask">The voxels.</param>
/// <param name="Background">The image to draw maps over, on the whole grid.</param>
/// <param name="ExcludedVoxels">Voxels of the mask that were constant or not finite.</param>
/// <param name="Scans">The runs that the samples were taken from; null if they were given as such.</param>
internal sealed record DecodingData(
    DecodingStudy Study,
    ImmutableArray<DecodingRun> Samples,
    ImageSpace Space,
    Mask Mask,
    ImmutableArray<float> Background,
    int ExcludedVoxels,
    LoadedStudy? Scans
)
{
    /// <summary>The shift of the onsets at which the samples were taken.</summary>
    public Lag Lag { get; init; } = Lag.None;

    /// <summary>The region of each site; null without an atlas.</summary>
    public Parcellation? Atlas { get; init; }

    /// <summary>The sites of each region that has any, by the region's index.</summary>
    public IEnumerable<IGrouping<int, int>> Regions =>
        from site in (Atlas?.Indices ?? []).Index()
        where site.Item is not null
        group site.Index by site.Item.GetValueOrDefault() into sites
        orderby sites.Key
        select sites;

    /// <summary>A sample's volume in its file, counted from 0.</summary>
    public int StoredVolume(int sample) =>
        Study.Samples[sample].Volume.Volume + (Scans?.Runs[Study.Samples[sample].Run].DummyVolumes ?? 0);
}
