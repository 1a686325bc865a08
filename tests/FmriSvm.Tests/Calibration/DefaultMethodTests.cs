using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Tests.Calibration;

/// <summary>The default method as `fmrisvm map` gives it.</summary>
public sealed class DefaultMethodTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("", "calibrated")]
    [InlineData("--alpha 0.04 --surrogates 99", "calibrated")]
    [InlineData("--nu 0.2 --method adaptive", "adaptive")]
    public void Only_the_option_method_changes_the_method(string options, string method) =>
        Assert.Equal(
            method,
            (string)Map(0, options.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Summary["method"]
        );

    [Theory]
    [InlineData("--nu 0.2")]
    [InlineData("--refinement-rounds 3")]
    [InlineData("--denoise wavelet")]
    [InlineData("--nu 0.2 --method calibrated")]
    public void An_option_of_another_method_is_refused(string options) =>
        ToolRun
            .Of(["map", "bold.nii", "--events", "events.tsv", .. options.Split(' '), "--out", scratch["out"]])
            .IsRefused(options.Split(' ')[0], "--method adaptive");

    [Fact]
    public void Adaptive_is_the_default_only_without_a_reference()
    {
        var bold = new PlantedScan().SaveImage(scratch["bold.nii"]);
        Assert.Equal(
            "calibrated",
            (string)ResultFiles.Of(scratch["rest"], "map", bold, "--seed", "9,18,3").Summary["method"]
        );
        Assert.Equal(
            "adaptive",
            (string)ResultFiles.Of(scratch["free"], "map", bold, "--model-free").Summary["method"]
        );
        ToolRun
            .Of("map", bold, "--model-free", "--method", "calibrated", "--out", scratch["no"])
            .IsRefused("needs a reference");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    [InlineData(-6)]
    public void Finds_a_planted_lag_and_the_planted_effect_at_it(double lag)
    {
        var map = Map(lag, "--condition", "A");
        Assert.Equal(lag, map.Number("measures.lag"));
        Assert.Equal(3, map.InPatch("effect"), 0.1);
        Assert.Equal(3, map.Column("clusters.tsv", "effect")[0], 0.25);
        Assert.Equal(
            Math.Abs(lag) > 3,
            map.Warnings.Contains("the events file may be wrong", StringComparison.Ordinal)
        );
        map.Report.Says("at a false discovery rate of 5%", Invariant($"adopted: {lag} s"));
    }

    [Fact]
    public void A_given_shift_ends_the_search_even_if_it_is_zero()
    {
        var map = Map(-6, "--onset-shift", "0");
        Assert.Equal(0, map.Number("measures.lag"));
        Assert.DoesNotContain("adopted", map.Report, StringComparison.Ordinal);
    }

    [Fact]
    public void Q_is_the_smallest_rate_that_marks_a_voxel_and_one_outside_the_mask()
    {
        var box = PlantedScan.Box;
        NiftiWriter.WriteLabels(scratch["mask.nii"], new(box.Grid), box, voxel => voxel < 500);
        var map = Map(0, "--mask", scratch["mask.nii"]);
        var (q, z) = (map.Image("q", box), map.Image("z", box));
        Assert.All(q[500..], value => Assert.Equal(1, value));

        var peak = box.Find(
            new(
                (int)map.Column("clusters.tsv", "peak_i")[0],
                (int)map.Column("clusters.tsv", "peak_j")[0],
                (int)map.Column("clusters.tsv", "peak_k")[0]
            )
        );
        Assert.Equal(z[peak], map.Column("clusters.tsv", "peak_zstat")[0], 1e-4);
        Assert.Equal(q[peak], map.Column("clusters.tsv", "peak_q")[0], 1e-9);
        foreach (var rate in new[] { 0.01, 0.2 })
        {
            var active = Map(0, "--mask", scratch["mask.nii"], "--fdr", Invariant($"{rate}")).Image("active", box);
            Assert.Equal(q.Select(value => value <= rate), active.Select(value => value > 0));
        }
    }

    [Theory]
    [InlineData("0")]
    [InlineData("5")]
    public void Refuses_a_rate_that_is_no_fraction(string rate) =>
        ToolRun
            .Of(["map", .. new PlantedScan().Save(scratch["a"]), "--fdr", rate, "--out", scratch["out"]])
            .IsRefused("between 0 and 1");

    [Theory]
    [InlineData("adaptive")]
    [InlineData("calibrated")]
    [InlineData("glm")]
    public void The_global_signal_no_longer_connects_everything_with_the_seed(string method)
    {
        var bold = new PlantedScan { Gain = t => 1 + (0.01 * Math.Sin(t / 2.3)) }.SaveImage(scratch["bold.nii"]);
        double Far(params string[] options) =>
            ResultFiles
                .Of(
                    scratch["rest"],
                    ["map", bold, "--seed", "9,18,3", "--seed-radius", "3", "--method", method, .. options]
                )
                .Image("correlation", PlantedScan.Box)[^100..]
                .Average();

        Assert.InRange(Far("--keep-global-signal"), 0.3, 1);
        Assert.InRange(Far(), -0.3, 0);
        Assert.Equal(Far(), Far("--global-signal"));
    }

    /// <summary>Maps a scan whose events file needs <paramref name="lag"/> seconds added to be right.</summary>
    private ResultFiles Map(double lag, params string[] options)
    {
        var scan = new PlantedScan();
        EventTable.Write(scratch["events.tsv"], [.. scan.Events.Select(e => e with { Onset = e.Onset - lag })]);
        return ResultFiles.Of(
            scratch["out"],
            ["map", scan.SaveImage(scratch["bold.nii"]), "--events", scratch["events.tsv"], .. options]
        );
    }
}
