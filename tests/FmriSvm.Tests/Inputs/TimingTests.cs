using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Inputs;

public sealed class TimingTests : InputTests
{
    private const string Run = "data/sub-01/func/sub-01_task-a_run-1_bold";
    private const int Seconds = 8;

    [Theory]
    [InlineData(1.35, Seconds, null, null, 1.35, "header", null)]
    [InlineData(2500, 16, null, null, 2.5, "header", null)]
    [InlineData(2.5e6, 24, null, null, 2.5, "header", null)]
    [InlineData(1, Seconds, null, null, 1, "header", null)]
    [InlineData(1, 0, null, null, 1, "header", "blank header")]
    [InlineData(1, 0, 2.0, null, 2, "sidecar", null)]
    [InlineData(0, Seconds, 2.0, null, 2, "sidecar", null)]
    [InlineData(2000, Seconds, 2.0, null, 2, "sidecar", "header gives a repetition time of 2000 s")]
    [InlineData(3, Seconds, 2.0, 3.0, 3, "--tr", "sidecar gives a repetition time of 2 s")]
    public void The_flag_comes_first_then_the_sidecar_then_the_header(
        double header,
        int unit,
        double? sidecar,
        double? flag,
        double seconds,
        string source,
        string? finding
    )
    {
        Files.Write($"{Run}.json", sidecar is null ? "{}" : Invariant($"{{\"RepetitionTime\": {sidecar}}}"));
        var found = Of(header, unit, flag);
        Assert.Equal((new Timing(seconds), source), (found.Timing, found.Source));
        Found(finding, found.Findings);
    }

    [Theory]
    [InlineData(0, Seconds, "{}", "Neither")]
    [InlineData(2, 32, "{}", "Neither")]
    [InlineData(2000, Seconds, "{}", "milliseconds")]
    [InlineData(2, 16, "{}", "0.002 s")]
    [InlineData(2, Seconds, "{\"RepetitionTime\": 2000}", "from sidecar")]
    [InlineData(2, Seconds, "{\"RepetitionTime\": \"2\"}", "without quotes")]
    [InlineData(2, Seconds, "{\"VolumeTiming\": [0, 3, 9]}", "evenly spaced")]
    [InlineData(2, Seconds, "{\n\"RepetitionTime\": 2,5\n}", "line 2")]
    [InlineData(2, Seconds, "{\"RepetitionTime\": 2, \"RepetitionTime\": 3}", "not valid JSON")]
    [InlineData(2, Seconds, "{\"TaskName\": \"\\ud800\"}", "not valid JSON")]
    public void A_missing_or_implausible_time_is_refused(double header, int unit, string sidecar, string cause)
    {
        Files.Write($"{Run}.json", sidecar);
        Refused(() => Of(header, unit), cause);
    }

    [Fact]
    public void Sidecars_merge_from_the_top_of_the_data_set_and_the_nearest_key_wins()
    {
        Files.Write("bold.json", "{\"StartTime\": 9}");
        Files.Write("data/dataset_description.json", "{}");
        Files.Write("data/task-a_bold.json", "{\"RepetitionTime\": 3}");
        Files.Write("data/task-b_bold.json", "{\"RepetitionTime\": 4}");
        Files.Write("data/task-a_sbref.json", "{\"RepetitionTime\": 5}");
        Assert.Equal(new(3), Of(0).Timing);

        Files.Write("data/sub-01/sub-01_bold.json", "{\"StartTime\": 0.75, \"RepetitionTime\": 2}");
        Files.Write($"{Run}.json", "\uFEFF{\"RepetitionTime\": 1.5}");
        Assert.Equal(new(1.5, 0.75), Of(0).Timing);

        Files.Write("data/sub-01/func/sub-01_task-a_bold.json", "{\"RepetitionTime\": 7}");
        Assert.Equal(new(1.5, 0.75), Of(0).Timing);

        // Neither of these two is more specific than the other.
        Files.Write("data/sub-01/task-a_bold.json", "{}");
        Refused(() => Of(0), "sub-01_bold.json", "task-a_bold.json", "one in each folder");
    }

    [Fact]
    public void A_name_outside_BIDS_takes_the_sidecar_beside_it()
    {
        Files.Write("my run.json", "{\"RepetitionTime\": 2.5, \"StartTime\": 1}");
        Assert.Equal(
            new(2.5, 1),
            RunTiming.Of(ImageFile.Open(new RawImage().Save(Files, "my run", true)), null).Timing
        );
    }

    [Theory]
    [InlineData(null)]
    [InlineData(2.0)]
    public void VolumeTiming_gives_the_step_and_the_start_and_uneven_times_pass_with_no_flag(double? flag)
    {
        var run = ImageFile.Open(new RawImage { Dim = [4, 3, 2, 2, 3] }.Save(Files, Run));
        Files.Write($"{Run}.json", """{"VolumeTiming": [10, 12, 14]}""");
        Assert.Equal(new(2, 10), RunTiming.Of(run, flag).Timing);
        Files.Write($"{Run}.json", """{"VolumeTiming": [10, 11, 14]}""");
        Refused(() => RunTiming.Of(run, flag), "evenly spaced");
    }

    [Fact]
    public void A_CIFTI_series_starts_when_it_says()
    {
        var text = System.Text.Encoding.Latin1.GetString(File.ReadAllBytes(Surfaces.SmallSurface.Cifti));
        var later = System.Text.RegularExpressions.Regex.Replace(text, "SeriesStart=\"0", "SeriesStart=\"6");
        var path = Files.Write("bold.dtseries.nii", System.Text.Encoding.Latin1.GetBytes(later));
        Assert.Equal(6, RunTiming.Of(ImageFile.OpenAny(path), null).Timing.StartTime);
    }

    [Theory]
    [InlineData(ImageFormat.Nifti1)]
    [InlineData(ImageFormat.Nifti2)]
    public void The_slices_lie_along_the_headers_slice_dim(ImageFormat format)
    {
        // The frequency is along i, the phase along k, and the slices are along j.
        var run = ImageFile.Open(new RawImage { Format = format, DimInfo = 0b10_11_01 }.Save(Files, Run));
        int Axis(string more)
        {
            Files.Write($"{Run}.json", $$"""{"SliceTiming": [0, 1]{{more}}}""");
            var found = RunTiming.Of(run, null);
            return new SliceTimes(found.Sidecars).Read(found.SliceAxis).Axis;
        }

        Assert.Equal(1, Axis(""));
        Assert.Equal(1, Axis(", \"SliceEncodingDirection\": \"j-\""));
        Refused(() => Axis(", \"SliceEncodingDirection\": \"k\""), "slice_dim");
    }

    [Fact]
    public void The_headers_toffset_is_reported_and_not_used()
    {
        var found = RunTiming.Of(ImageFile.Open(new RawImage { TOffset = 5 }.Save(Files)), null);
        Assert.Equal(new(2.5), found.Timing);
        Found("toffset of 5", found.Findings);
    }

    [Property(MaxTest = 200)]
    public void A_BIDS_name_prints_as_it_was_parsed(byte[] letters)
    {
        var text = $"sub-1_{string.Concat(letters.Take(8).Select(letter => "ab1-_.+"[letter % 7]))}";
        Assert.Equal(text, BidsName.Parse(text)?.ToString() ?? text);
        Assert.Equal("1", BidsName.Parse($"sub-1_run-{letters.Length}_bold.nii.gz")["sub"]);
    }

    private RunTiming Of(double header, int unit = Seconds, double? flag = null) =>
        RunTiming.Of(
            ImageFile.Open(new RawImage { PixDim = [1, 2, 3, 4, header], Units = 2 | unit }.Save(Files, Run)),
            flag
        );
}
