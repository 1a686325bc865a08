using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.IO.Images;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Imaging;

public sealed class SliceTimingTests : IDisposable
{
    private static readonly Grid Small = new(4, 4, 4, Affine.Scaling(3, 3, 3));
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("k", "0, 1, 0.5, 1.5", 1)]
    [InlineData("k-", "0, 0.5, 1, 1.5", 1)]
    [InlineData("j", "0, 1, 0, 1", 1)]
    [InlineData("i", "0, 0.25, 0.5, 0.75", 0.5)]
    public void Every_slice_gets_the_signal_of_the_volumes_middle(string direction, string times, double middle)
    {
        var seconds = Array.ConvertAll(times.Split(','), time =>
            double.Parse(time, System.Globalization.CultureInfo.InvariantCulture)
        );
        static double Signal(double time) => 100 + Math.Sin(time / 3);
        int Slice(VoxelIndex v) =>
            direction switch
            {
                "i" => v.X,
                "j" => v.Y,
                "k" => v.Z,
                _ => 3 - v.Z,
            };
        var volumes = Enumerable
            .Range(0, 30)
            .Select(t =>
                (ReadOnlyMemory<float>)
                    Enumerable
                        .Range(0, Small.Count)
                        .Select(offset => (float)Signal((2 * t) + seconds[Slice(Small.VoxelAt(offset))]))
                        .ToArray()
            );
        NiftiWriter.Write(scratch["bold.nii"], new("bold", new(Small), 30, volumes), 2);
        scratch.Write(
            "bold.json",
            $$"""{"RepetitionTime": 2, "SliceTiming": [{{times}}], "SliceEncodingDirection": "{{direction}}"}"""
        );

        var once = ResultFiles.Of(scratch["once"], "preprocess", scratch["bold.nii"], "--slice-timing");
        var corrected = Volumes(once["bold.nii.gz"]);
        Assert.All(Enumerable.Range(4, 22), t =>
            Assert.All(corrected[t], value => Assert.Equal(Signal((2 * t) + middle), value, 0.01))
        );
        Assert.Equal(middle, (double)IO.Files.JsonFile.Read(once["bold.json"])["StartTime"]);

        var twice = ResultFiles.Of(scratch["twice"], "preprocess", once["bold.nii.gz"], "--slice-timing");
        Assert.Equal(corrected, Volumes(twice["bold.nii.gz"]));
        twice.Warnings.Says("corrected already");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(float.NaN)]
    public void A_blank_volume_stays_blank_and_leaks_into_no_other(float blank)
    {
        var volumes = Enumerable
            .Range(0, 20)
            .Select(t => (ReadOnlyMemory<float>)Enumerable.Repeat(t == 9 ? blank : 100, Small.Count).ToArray());
        Assert.Equal(
            volumes.Select(volume => volume.ToArray()),
            new SliceTiming([0, 1, 0.5, 1.5]).Correct(Small, volumes, 2).Select(volume => volume.ToArray())
        );
    }

    [Fact]
    public void The_design_moves_with_the_data_so_every_slice_gives_the_planted_effect()
    {
        TaskEvent[] events = [.. Enumerable.Range(0, 12).Select(k => new TaskEvent(7 + (15.3 * k), 2, "A"))];
        double[] times = [1.8, 0, 0.9, 0.3];
        var responses = Array.ConvertAll(times, time => Hrf.Convolve(events, new(2, time), 100));
        var study = new PlantedScan
        {
            Events = [.. events],
            PerCent = _ => 0,
            Noise = 0.2,
        }
            .ToStudy()
            .With((v, t, value) => value + (30 * responses[PlantedScan.Box.IndexOf(v).Z][t]));
        string[] map = ["map", .. ResultFiles.Save(study, scratch["in"]), "--method", "glm"];
        scratch.Write("in/bold.json", """{"SliceTiming": [1.8, 0, 0.9, 0.3]}""");

        var plain = ResultFiles.Of(scratch["plain"], [.. map, "--no-slice-timing", "--onset-shift", "0"]);
        plain.Warnings.Says("--slice-timing");
        Assert.InRange(plain.Image("effect", PlantedScan.Box)[0], 0, 2.6);
        var corrected = ResultFiles.Of(scratch["corrected"], map);
        Assert.All(corrected.Image("effect", PlantedScan.Box), effect => Assert.Equal(3, effect, 0.1));
        corrected.Methods.Says("Slice timing was corrected");
        Assert.DoesNotContain("--slice-timing", corrected.Warnings, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("{}", "needs SliceTiming")]
    [InlineData("""{"SliceTiming": [0, 1, 0.5]}""", "3 slice times")]
    [InlineData("""{"SliceTiming": [0, 1000, 500, 1500]}""", "milliseconds")]
    [InlineData("""{"SliceTiming": [0, 0.001, 0.0005, 0.0015]}""", "1,000 times too small")]
    [InlineData("""{"SliceTiming": "interleaved"}""", "list of numbers")]
    [InlineData("""{"SliceTiming": [0, 1, 0.5, 1.5], "SliceEncodingDirection": "z"}""", "i, j or k")]
    public void Times_that_cannot_be_used_are_refused(string sidecar, string reason)
    {
        var scan = new PlantedScan().Save(scratch["a"]);
        scratch.Write("a_bold.json", sidecar);
        ToolRun.Of(["map", .. scan, "--slice-timing", "--out", scratch["out"]]).IsRefused(reason);
    }

    private static float[][] Volumes(string path) =>
        [.. ImageFile.Open(path).Read(One).Volumes.Select(volume => volume.ToArray())];
}
