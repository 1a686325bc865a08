using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Tests.Reports;

public sealed partial class ReportTests : IDisposable
{
    private readonly Scratch scratch = new();

    public static TheoryData<string> Methods => [.. MappingMethods.All.Select(method => method.Name)];

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_demo_finds_its_three_regions_and_reports_them()
    {
        var demo = ResultFiles.Of(scratch["demo"], "demo");
        Position Peak(int k) =>
            new(
                demo.Column("clusters.tsv", "peak_x")[k],
                demo.Column("clusters.tsv", "peak_y")[k],
                demo.Column("clusters.tsv", "peak_z")[k]
            );

        // The head lies up to 8 mm and 8° off the template in which the regions are given.
        Assert.All(GroupPhantom.Motor, region =>
            Assert.Contains(Enumerable.Range(0, 3), k => (Peak(k) - region.Centre).Length < region.Radius + 12)
        );
        Assert.Matches(
            Invariant(
                $"(?s){demo.Number("activeVoxels"):N0} of .* are active at a false discovery rate of 5%.*Map.*Time courses.*Cluster 3.*Design.*tapping: 6 events.*Lag.*they were kept.*Evidence.*p = 0.005.*Motion.*Rotations.*Methods.*rigidly realigned.*linear support vector machine"
            ),
            TextOf(demo)
        );
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Every_method_has_its_own_sentences_and_its_parameters(string method)
    {
        var text = TextOf(MapSlice(t: 6, "--method", method));
        Assert.DoesNotContain("Voxels were marked by the method", text, StringComparison.Ordinal);
        Assert.DoesNotContain("NaN", text, StringComparison.Ordinal);
        Assert.Matches($@"parameters\.method\.name\s+{method}\s", text);
    }

    [Fact]
    public void An_empty_map_explains_itself()
    {
        var map = MapSlice(t: 0);
        Assert.Matches(
            Invariant(
                $"(?s)No voxel is active.*Why the map is empty.*p = {map.Number("measures.evidenceP"):0.###}.*too weak for this much data.*strongest voxel, which is not marked.*does not pass"
            ),
            TextOf(map)
        );
    }

    [Fact]
    public void The_methods_paragraph_follows_the_options_in_any_culture()
    {
        var confounds = scratch.Write(
            "confounds.tsv",
            "csf\tframewise_displacement\n"
                + string.Concat(Enumerable.Range(0, 100).Select(t => $"{t * t % 7}\t{(t == 50 ? 2 : 0)}\n"))
        );
        CultureInfo.CurrentCulture = new("de-DE");
        try
        {
            var map = MapSlice(
                t: 6,
                "--method",
                "glm",
                "--alpha",
                "0.01",
                "--correction",
                "bonferroni",
                "--smooth",
                "4.5",
                "--confounds",
                confounds,
                "--censor-fd",
                "0.5",
                "--dummy-volumes",
                "2"
            );
            Assert.Matches(
                @"(?s)2\.00 mm at most.*98 volumes.*2 dummy volumes.*4\.5 mm FWHM.*0\.5 mm removed 1 volume\..*2 confounds \(csf, framewise_displacement\).*p < 0\.01 with Bonferroni",
                TextOf(map)
            );
        }
        finally
        {
            CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        }
    }

    [Fact]
    public void No_report_also_removes_an_earlier_one()
    {
        Assert.True(File.Exists(MapSlice(t: 6, "--method", "glm")["report.html"]));
        Assert.False(File.Exists(MapSlice(t: 6, "--method", "glm", "--no-report")["report.html"]));
    }

    [Fact]
    public void A_regions_course_is_its_response_in_per_cent_and_skips_censored_volumes()
    {
        var study = Blobs.Create(t: 10, seed: 1, noise: 0).Study;
        var (response, active) = (RegionCourse.Expected(study), Blobs.Truth.IndexOf(true));
        var level = study.Runs[0].Series[active].ToArray();

        var course = RegionCourse.Of(
            study with
            {
                Drift = new(DriftModel.None),
                Runs = [study.Runs[0] with { Censored = [3] }],
            },
            [
                [active],
            ]
        )[0];
        Assert.True(course.InPercent && double.IsNaN(course.Values[3]));
        Assert.Equal(1, course.Correlation, 1e-6);
        Assert.Equal(100 * (level[15] - level[0]) / level.Average(), course.Values[15] - course.Values[0], 1e-4);
        Assert.Equal(course.Values[15], course.Fitted[15], 1e-4);
        Assert.Equal(Hrf.Convolve(study.Runs[0].Events, study.Runs[0].Timing, 100).ToArray(), response);
    }

    [Fact]
    public void A_plateau_peaks_in_its_middle()
    {
        var row = new Mask(new(9, 1, 1, Affine.Scaling(1, 1, 1)), _ => true);
        var map = new BrainMap([.. Enumerable.Repeat(true, 9)], [0.6, 1, 1, 1, 1, 1, 0.9, 0.8, 0.7]);
        Assert.Equal(new(3, 0, 0), Cluster.On(row.Domain, map).Single().Peak);
    }

    [Fact]
    public void The_viewer_of_a_2_mm_brain_full_of_noise_stays_far_under_15_megabytes()
    {
        var mask = Regions.Ellipsoid((99, 117, 95), (36.5, 45, 34.3), 2);
        var random = new SplitMix64(1);
        ImmutableArray<double> score = [.. mask.Offsets.Select(_ => random.NextGaussian())];
        ImmutableArray<float> mean =
        [
            .. Enumerable.Range(0, mask.Grid.Count).Select(_ => (float)random.NextUniform() + 0.1f),
        ];
        var overlay = new Overlay(
            new ImageSpace(mask.Grid),
            mean,
            mask,
            score,
            [.. score.Select(value => value > 0)],
            "score"
        );
        Assert.InRange(Viewer.Draw(overlay, []).ToString().Length, 0, 10_000_000);
    }

    [Property]
    public bool Any_text_survives_as_text(FsCheck.NonNull<string> text) =>
        Html.Of($"{text.Get}").ToString() is var markup
        && WebUtility.HtmlDecode(markup) == text.Get
        && !markup.AsSpan().ContainsAny("<>\"'");

    [Property]
    public bool An_axis_holds_its_values_and_has_two_to_six_ticks(int low, ushort span, sbyte scale)
    {
        double[] values = [low * Math.Pow(10, scale % 12), (low + (double)span) * Math.Pow(10, scale % 12)];
        var axis = Axis.Around([.. values, double.NaN]);
        return axis.Low < values[0]
            && axis.High > values[1]
            && axis.Ticks.Count() is >= 2 and <= 6
            && axis.Ticks.All(tick =>
                tick >= axis.Low - Math.Abs(1e-9 * tick) && tick <= axis.High + Math.Abs(1e-9 * tick)
            );
    }

    /// <summary>The words of a report, without its scripts and tags.</summary>
    internal static string TextOf(ResultFiles result) =>
        WebUtility.HtmlDecode(Tags().Replace(File.ReadAllText(result["report.html"]), " "));

    [GeneratedRegex("<script.*?</script>|<style.*?</style>|<[^>]*>", RegexOptions.Singleline)]
    private static partial Regex Tags();

    private ResultFiles MapSlice(double t, params string[] options)
    {
        var scan = ResultFiles.Save(Blobs.Create(t, 1).Study, scratch["scan"]);
        NiftiWriter.WriteLabels(scan[^1], new(Blobs.Mask.Grid), Blobs.Mask, voxel => Blobs.Mask.IndexOf(voxel).Z == 5);
        string[] quick = options.Contains("docsvm") ? ["--surrogates", "3", "--alpha", "0.25"] : [];
        return ResultFiles.Of(scratch["map"], ["map", .. scan, .. options, .. quick, "--no-components"]);
    }
}
