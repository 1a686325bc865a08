using System.Text.Json.Nodes;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Imaging.Statistics;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.OutsideTests;

/// <summary>A method from another assembly gets from a job all that ours get.</summary>
public sealed class OwnMethodTests : IDisposable
{
    private static readonly Execution One = Execution.Sequential;
    private readonly string folder = Directory.CreateTempSubdirectory("fmrisvm").FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Fact]
    public void Its_parameters_measures_images_and_sentences_reach_the_folder()
    {
        var result = Map(new CutAtBestLag().Seeded(7), "own", denoise: true);
        var (summary, report) = (Summary("own"), File.ReadAllText(In("own/report.html")));

        Assert.InRange(result.Map.ActiveCount, 50, 1000);
        Assert.Equal("""{"name":"cut","cut":3.5,"randomSeed":7}""", summary["parameters"]?["method"]?.ToJsonString());
        Assert.Equal(result.Map.Z.Max(), (double?)summary["measures"]?["largest"]);
        Assert.NotEqual(Image("own/z"), Image("own/denoised-z"));
        Assert.All(
            [
                "z was cut at 3.5 (Our lab, 2026).",
                "A note on cuts.",
                "A &lt;fixed&gt; cut",
                "Peak own z",
                "made-up references",
                "adopted: -4 s",
                "wavelet-denoised",
            ],
            text => Assert.Contains(text, report, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Its_effects_are_fitted_at_its_lag_and_pool_into_a_group()
    {
        Map(new CutAtBestLag(), "sub-1");
        Map(new Calibrated(), "default");
        Assert.Equal(Image("default/effect"), Image("sub-1/effect"));

        Map(new CutAtBestLag(), "sub-2", seed: 2);
        Map(new CutAtBestLag(), "sub-3", seed: 3);
        var group = new GroupJob([In("sub-1"), In("sub-2"), In("sub-3")]) { Method = GroupMethod.Glm }.Run(
            In("group"),
            One
        );
        Assert.StartsWith("3 subjects", group.Sample, StringComparison.Ordinal);
    }

    [Fact]
    public void Its_options_are_read_from_text_and_checked_before_any_file()
    {
        Assert.Equal(new CutAtBestLag { Cut = 2.5 }, new CutAtBestLag().With("--cut", "2.5"));
        Assert.Throws<InvalidInputException>(() => new CutAtBestLag().With("--cut", "high"));
        var job = new MapJob(new([new("missing.nii") { Events = "missing.tsv" }]))
        {
            Method = new CutAtBestLag { Cut = -1 },
        };
        Assert.Equal(
            "The cut must be above zero.",
            Assert.Throws<InvalidInputException>(() => job.Run(In("out"), One)).Message
        );
    }

    [Fact]
    public void One_written_for_the_first_release_has_its_properties_recorded()
    {
        Map(new EveryNth(7, new(Correction.Bonferroni, 0.01)), "old");
        var recorded = Summary("old")["parameters"]?["method"];
        Assert.Equal(7, (int?)recorded?["step"]);
        Assert.Equal("bonferroni", (string?)recorded?["test"]?["correction"]);
        Assert.Equal("two", (string?)recorded?["notes"]?[1]);
        Assert.Contains("by the method every-nth", File.ReadAllText(In("old/report.html")), StringComparison.Ordinal);
    }

    private string In(string name) => Path.Combine(folder, name);

    private JsonNode Summary(string name) =>
        JsonNode.Parse(File.ReadAllText(In($"{name}/summary.json"))) ?? new JsonObject();

    private float[] Image(string name) => [.. ImageFile.Open(In($"{name}.nii.gz")).ReadVolume()];

    /// <summary>Maps a scene whose events are given 4 s late.</summary>
    private MapResult Map(MappingMethod method, string name, bool denoise = false, ulong seed = 1)
    {
        var study = new Scene(SceneShape.Blobs, 0.06, 7, new()).Create(seed).Study.WithOnsetsShifted(4);
        var (bold, events, run) = (In($"{name}.nii"), In($"{name}.tsv"), study.Runs[0]);
        NiftiWriter.Write(
            bold,
            VolumeSequence.Of(bold, new(study.Mask.Grid), study.Mask, run.Series),
            run.Timing.RepetitionTime
        );
        EventTable.Write(events, run.Events);
        return new MapJob(new StudyFiles([new(bold) { Events = events }])) { Method = method, Denoise = denoise }.Run(
            In(name),
            One
        );
    }
}
