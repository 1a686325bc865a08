using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;
using Xunit.Abstractions;

namespace FmriSvm.Tests.Imaging;

[Trait("Category", "Vector")]
public class WaveletDenoisingTests(ITestOutputHelper output)
{
    private static readonly Execution One = Execution.Sequential;

    private static double BestDice(Study study, TimeSeries series) =>
        Blobs.BestDice(CleanStudy.Of(study with { Runs = [study.Runs[0] with { Series = series }] }, One).Correlations);

    [Property]
    public bool Unit_gains_give_the_volume_back_on_any_mask(ulong seed)
    {
        var random = new SplitMix64(seed);
        var grid = new Grid(
            1 + random.NextIndex(7),
            1 + random.NextIndex(7),
            1 + random.NextIndex(3),
            Affine.Scaling(1, 1, 1)
        );
        var mask = new Mask(grid, offset => offset == 0 || random.NextUniform() < 0.7);
        float[] volume = [.. mask.Offsets.Select(_ => (float)random.NextGaussian())];
        var haar = new StationaryHaar(mask);
        float[][] gains = [.. Enumerable.Repeat(Enumerable.Repeat(1f, haar.Size).ToArray(), haar.Bands)];
        return haar.Filter(v => volume[v], gains, haar.Workspace())
            .Zip(volume)
            .All(v => Math.Abs(v.First - v.Second) < 1e-5);
    }

    [Theory]
    [InlineData(1, 6)]
    [InlineData(4, 14)]
    public void A_slice_has_three_bands_to_a_level_and_a_volume_seven(int slices, int bands) =>
        Assert.Equal(bands, new StationaryHaar(new(new(5, 5, slices, Affine.Scaling(1, 1, 1)), _ => true)).Bands);

    [Theory]
    [InlineData(2, 0, 0.85)]
    [InlineData(3, 1.5, 0.89)]
    public void Denoising_sharpens_the_correlation_map(double t, double noiseFwhm, double least)
    {
        Study[] studies = [.. Enumerable.Range(1, 10).Select(seed => Blobs.Create(t, (ulong)seed, noiseFwhm).Study)];
        var raw = studies.Average(study => BestDice(study, study.Runs[0].Series));
        var denoised = studies.Average(study => BestDice(study, WaveletDenoising.Apply(study, One)[0]));
        output.WriteLine($"best Dice {raw:0.000} raw, {denoised:0.000} denoised");
        Assert.InRange(denoised, Math.Max(least, raw + 0.05), 1);
    }

    [Fact]
    public void Means_are_kept_for_any_thread_count()
    {
        var study = Blobs.Create(4, 1).Study;
        var (one, three) = (
            WaveletDenoising.Apply(study, One)[0],
            WaveletDenoising.Apply(study, new() { Threads = 3 })[0]
        );
        Assert.All(Enumerable.Range(0, one.VoxelCount), v =>
        {
            Assert.True(one[v].SequenceEqual(three[v]));
            Assert.Equal(study.Runs[0].Series.Course(v).Average(), one.Course(v).Average(), 1e-3);
        });
    }

    [Fact]
    public void Without_a_model_the_shared_course_guides_it()
    {
        var study = Blobs.Create(3, 1).Study;
        var denoised = WaveletDenoising.Apply(study with { Paradigm = new ModelFreeParadigm() }, One)[0];
        Assert.InRange(BestDice(study, denoised), 0.9, 1);
    }
}
