using System.Text.Json.Nodes;
using FmriSvm.Imaging.Mapping;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Groups;

public sealed class DenoisedMapTests : IDisposable
{
    private readonly Scratch scratch = new();

    public static TheoryData<string> Methods => [.. MappingMethods.All.Select(method => method.Name)];

    public void Dispose() => scratch.Dispose();

    /// <summary>At a level of 5%, more than three alarms in twenty runs have a probability of 1.6%.</summary>
    [Fact]
    public void Denoising_keeps_the_false_alarm_rate()
    {
        var alarms = 0;
        for (ulong seed = 1; seed <= 20; seed++)
        {
            var noise = Save(t: 0, seed, noiseFwhm: 1.5);
            var denoised = Map("denoised", [.. noise, "--method", "adaptive", "--denoise", "wavelet"]);
            alarms += denoised.Number("activeVoxels") > 0 ? 1 : 0;
            if (seed <= 3)
            {
                var plain = Map("plain", [.. noise, "--method", "adaptive"]);
                Assert.Equal(plain.Number("measures.evidenceP"), denoised.Number("measures.evidenceP"));
                Assert.Equal(plain.Image("z", Blobs.Mask), denoised.Image("z", Blobs.Mask));
            }
        }

        Assert.InRange(alarms, 0, 3);
    }

    [Fact]
    public void Nu_is_estimated_from_the_raw_data()
    {
        var blobs = Save(t: 4, seed: 1);
        double Nu(params string[] args) =>
            Map("map", [.. args, "--method", "sr-svm", "--rounds", "0"]).Number("measures.nu");

        Assert.Equal(Nu(blobs), Nu([.. blobs, "--denoise", "wavelet"]));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_method_either_uses_the_denoised_series_or_refuses_it(string method)
    {
        string[] blobs = [.. Save(t: 3, seed: 1), "--method", method];
        NiftiWriter.WriteLabels(scratch["scan/mask.nii"], new(Blobs.Mask.Grid), Blobs.Mask, v =>
            Blobs.Mask.IndexOf(v).Z == 5
        );
        if (!MappingMethods.Named(method).UsesDenoisedSeries())
        {
            ToolRun
                .Of(["map", .. blobs, "--denoise", "wavelet", "--out", scratch["out"]])
                .IsRefused("--denoise", "--method");
            return;
        }

        // The measures describe the first map of the adaptive method, whose refinement may end alike from both starts.
        var (plain, denoised) = (Map("plain", blobs), Map("denoised", [.. blobs, "--denoise", "wavelet"]));
        Assert.False(
            plain.Image("score", Blobs.Mask).SequenceEqual(denoised.Image("score", Blobs.Mask))
                && JsonNode.DeepEquals(plain.Summary["measures"], denoised.Summary["measures"])
        );
    }

    private string[] Save(double t, ulong seed, double noiseFwhm = 0) =>
        ResultFiles.Save(Blobs.Create(t, seed, noiseFwhm).Study, scratch["scan"]);

    private ResultFiles Map(string name, string[] args) =>
        ResultFiles.Of(scratch[name], ["map", .. args, "--no-components", "--no-report"]);
}
