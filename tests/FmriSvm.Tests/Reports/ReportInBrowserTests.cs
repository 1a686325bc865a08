using System.Globalization;
using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Pages;
using StbImageSharp;

namespace FmriSvm.Tests.Reports;

public sealed partial class ReportInBrowserTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private const string Readout = "#viewer output";
    private const string Markup = "<img src=x onerror=\"document.title='ran'\">&amp;<!--<script>";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [FactWithViewer]
    public async Task A_click_on_a_cluster_moves_the_viewer_to_its_peak()
    {
        // The axes are swapped, mirrored and tilted, so that any slip between voxels and millimetres shows.
        var map = Map(new(new(0, 2.8, 1), new(-3, 0, 0), new(0, -1, 2.8), new(40, -30, -20)));
        await OpenViewer(map);
        Assert.False(await browser.Evaluate<bool>("document.querySelector('.mosaic').checkVisibility()"));

        foreach (var row in new[] { 2, 0, 1 })
        {
            await browser.Click($"#clusters tbody tr:nth-child({row + 1})");
            double Cell(string column) => map.Column("clusters.tsv", column)[row];
            Assert.Equal(
                [Cell("peak_x"), Cell("peak_y"), Cell("peak_z"), Cell("peak_value")],
                Numbers(await browser.Text(Readout)),
                (a, b) => Math.Abs(a - b) < 0.06
            );
        }

        Assert.NotEmpty(WarmPixels(await browser.Screenshot("canvas")));

        // The scan is oblique, and the slice that bears the peak's z must still show it.
        await browser.Click("#slices summary");
        var slice = Invariant($"img[alt='The slice at z = {map.Column("clusters.tsv", "peak_z")[0]:0.#}']");
        Assert.NotEmpty(WarmPixels(await browser.Screenshot(slice)));
        AssertQuiet();
    }

    [FactWithViewer]
    public async Task The_subjects_left_is_on_the_left_however_the_voxels_are_stored()
    {
        foreach (var step in new[] { 3, -3 })
        {
            // One slice, active only well to the left of its middle.
            var space = new ImageSpace(Blobs.Mask.Grid with { Affine = Affine.Scaling(step, 3, 3) });
            var slice = new Mask(space.Grid with { SizeZ = 1 }, _ => true);
            var active = Enumerable
                .Range(0, slice.Count)
                .Select(v => slice.PositionOf(v).X < slice.Grid.Affine.Apply(new(12, 0, 0)).X - 20);
            var overlay = new Overlay(
                space with
                {
                    Grid = slice.Grid,
                },
                slice.Unmask(_ => 100f),
                slice,
                [.. active.Select(_ => 1.0)],
                [.. active],
                "score"
            );
            new Page("", "", [], [new("", Viewer.Draw(overlay, []))]).Write(scratch["report.html"], "");

            await OpenViewer(new(scratch.Folder));
            Assert.InRange(WarmPixels(await browser.Screenshot("canvas")).Max(), 0, 0.5);
            await browser.Open(scratch["report.html"], webGl: false);
            Assert.InRange(WarmPixels(await browser.Screenshot(".mosaic img")).Max(), 0, 0.5);
            Assert.Matches(@"^L\s+z = 0\s+R$", await browser.Text(".mosaic figcaption"));
        }
    }

    [FactWithViewer]
    public async Task On_a_phone_a_swipe_on_the_viewer_scrolls_the_page_and_a_tap_moves_the_crosshair()
    {
        await browser.Open(Map(Blobs.Mask.Grid.Affine)["report.html"], width: 360, pixelRatio: 2, phone: true);
        await browser.Until($"document.querySelector('{Readout}').textContent");
        var canvas = await (await browser.Tab.QuerySelectorAsync("canvas")).BoundingBoxAsync();
        var (x, y, before) = (
            canvas.X + (canvas.Width / 4),
            canvas.Y + (canvas.Height / 2),
            await browser.Text(Readout)
        );
        Assert.Equal(
            2 * (double)canvas.Width,
            await browser.Evaluate<double>("document.querySelector('canvas').width"),
            2.0
        );
        Assert.NotEmpty(WarmPixels(await browser.Screenshot("canvas")));

        await browser.Tab.Touchscreen.TapAsync(x, y + (canvas.Height / 4));
        await browser.Until($"document.querySelector('{Readout}').innerText !== '{before}'");
        await browser.Swipe(x, y, -150);

        Assert.InRange(await browser.Evaluate<double>("scrollY"), 100, 1000);
        Assert.Empty(await browser.BeyondTheEdge("#clusters td"));
        AssertQuiet();
    }

    [FactWithViewer]
    public async Task The_wheel_scrolls_the_page_and_after_a_click_it_steps_through_the_slices()
    {
        await OpenViewer(Map(Blobs.Mask.Grid.Affine));
        var (mouse, canvas) = (
            browser.Tab.Mouse,
            await (await browser.Tab.QuerySelectorAsync("canvas")).BoundingBoxAsync()
        );
        var (x, y) = (canvas.X + (canvas.Width / 5), canvas.Y + (canvas.Height / 2));
        await mouse.MoveAsync(x, y);
        await mouse.WheelAsync(0, 40);
        await browser.Until("scrollY === 40");

        await mouse.ClickAsync(x, y - 40);
        var before = await browser.Text(Readout);
        await mouse.WheelAsync(0, 40);
        await browser.Until($"document.querySelector('{Readout}').innerText !== '{before}'");
        Assert.Equal(40, await browser.Evaluate<double>("scrollY"));
        AssertQuiet();
    }

    [FactWithViewer]
    public async Task A_resting_report_draws_its_seed_and_a_click_goes_there()
    {
        var scan = new PlantedScan().SaveImage(scratch["rest.nii"]);
        await OpenViewer(
            ResultFiles.Of(scratch["map"], "map", scan, "--seed", "9,18,3", "--seed-radius", "3", "--method", "glm")
        );

        await browser.Click(".scale button");

        var place = Numbers(await browser.Text(Readout))[..3];
        Assert.Equal([9, 18, 3], place);
        Assert.NotEmpty(Pixels(await browser.Screenshot("canvas"), IsGreen));
        await browser.Click("#slices summary");
        Assert.NotEmpty(Pixels(await browser.Screenshot(".mosaic"), IsGreen));
        (await browser.Tab.GetTitleAsync()).Says("Connectivity with the seed at (9, 18, 3) mm");
        static bool IsGreen(byte[] pixel) => pixel[1] > pixel[0] + 150 && pixel[1] > pixel[2] + 80;
    }

    [FactNeeding("chromium")]
    public async Task Twelve_runs_fit_a_screen_a_phone_and_a_printed_page()
    {
        var scans = Enumerable.Range(1, 12).Select(k => new PlantedScan((ulong)k).SaveImage(scratch[$"{k}.nii"]));
        var events = Enumerable.Repeat(new PlantedScan().SaveEvents(scratch["events.tsv"]), 12);
        var map = ResultFiles.Of(
            scratch["map"],
            ["map", .. scans, "--events", .. events, "--method", "glm", "--no-components"]
        );

        foreach (var (width, pixelRatio) in new[] { (1100, 1), (360, 2), (700, 1) })
        {
            await browser.Open(map["report.html"], width, webGl: false, pixelRatio);
            Assert.Empty(await browser.BeyondTheEdge(".chart, .chart text, .chart path, #clusters td"));
        }

        await browser.Tab.EmulateMediaTypeAsync(PuppeteerSharp.Media.MediaType.Print);
        await browser.Evaluate<bool>("dispatchEvent(new Event('beforeprint'))");
        Assert.Empty(await browser.BeyondTheEdge("main *"));
        (await browser.Text("main")).Says(
            "Run 1\n",
            "Run 12\n",
            "Volume, counted through all runs",
            "inputs.13.sha256"
        );
    }

    [FactNeeding("chromium")]
    public async Task Without_WebGL_the_mosaic_shows_the_map_and_a_phone_needs_no_sideways_scrolling()
    {
        await browser.Open(Map(Blobs.Mask.Grid.Affine)["report.html"], width: 360, webGl: false);

        Assert.False(await browser.Evaluate<bool>("document.querySelector('canvas')?.checkVisibility() ?? false"));
        Assert.NotEmpty(WarmPixels(await browser.Screenshot(".mosaic")));
        Assert.True(await browser.Evaluate<bool>("document.documentElement.scrollWidth <= innerWidth"));
        AssertQuiet();
    }

    [FactNeeding("chromium")]
    public async Task File_names_and_labels_stay_text_in_every_report()
    {
        var study = Blobs.Create(6, 1).Study;
        var run = study.Runs[0];
        var named = run with
        {
            Events =
            [
                .. run.Events.SelectMany(e =>
                    new[] { e with { Condition = $"a</script>{Markup}" }, new(e.Onset - 20, 20, "b") }
                ),
            ],
        };
        var scan = ResultFiles.Save(study with { Runs = [named] }, scratch[Markup]);
        var second = named with { Series = Blobs.Create(4, 2).Study.Runs[0].Series };
        string[][] scans = [scan, ResultFiles.Save(study with { Runs = [second] }, scratch[$"second{Markup}"])];
        string[] maps =
        [
            .. Enumerable
                .Range(0, 2)
                .Select(k =>
                    ResultFiles
                        .Of(
                            scratch[$"{k}{Markup}"],
                            ["map", .. scans[k], "--method", "glm", "--condition", $"a</script>{Markup}"]
                        )
                        .Folder
                ),
        ];
        var group = ResultFiles.Of(scratch["group"], ["group", .. maps, "--method", "glm", "--correction", "none"]);
        var decoded = ResultFiles.Of(
            scratch["decoded"],
            ["decode", .. scan, "--condition", $"a</script>{Markup}", "b", "--permutations", "5"]
        );

        foreach (var folder in new[] { maps[0], group.Folder, decoded.Folder })
        {
            File.Copy(Path.Combine(folder, "report.html"), scratch["mailed.html"], overwrite: true);
            await browser.Open(scratch["mailed.html"], webGl: false);
            Assert.Contains(Markup, await browser.Text("main"), StringComparison.Ordinal);
            Assert.Contains("not for clinical use", await browser.Text("footer"), StringComparison.Ordinal);
            Assert.True(
                await browser.Evaluate<bool>("!document.querySelector('[onerror]') && document.title !== 'ran'")
            );
            AssertQuiet();
        }
    }

    [FactWithViewer]
    public async Task An_empty_map_without_orientation_opens_and_claims_no_side()
    {
        var study = Blobs.Create(0, 1).Study;
        var scan = ResultFiles.Save(study, scratch["scan"]);
        var space = new ImageSpace(
            Blobs.Mask.Grid with
            {
                Affine = Affine.Scaling(-3, 3, 3) with { Origin = new(37.5, -37.5, -16.5) },
            },
            Code: 0
        );
        NiftiWriter.Write(scan[0], VolumeSequence.Of("bold", space, study.Mask, study.Runs[0].Series), 2);
        await OpenViewer(ResultFiles.Of(scratch["map"], ["map", .. scan[..3], "--method", "glm", "--no-components"]));

        Assert.StartsWith("Voxel ", await browser.Text(Readout), StringComparison.Ordinal);
        Assert.Contains("left and right are unknown", await browser.Text("main"), StringComparison.Ordinal);
        Assert.Equal(
            "k = 0",
            (await browser.Evaluate<string>("document.querySelector('.mosaic figcaption').textContent")).Trim()
        );
        Assert.Empty(WarmPixels(await browser.Screenshot("canvas")));
        AssertQuiet();
    }

    private static double[] Numbers(string text) =>
        [.. Number().Matches(text).Select(match => double.Parse(match.Value, CultureInfo.InvariantCulture))];

    /// <summary>How far across a picture its red and yellow pixels are, from 0 to 1.</summary>
    private static double[] WarmPixels(byte[] png) => Pixels(png, pixel => pixel[0] > pixel[2] + 160);

    private static double[] Pixels(byte[] png, Func<byte[], bool> wanted)
    {
        var picture = ImageResult.FromMemory(png, ColorComponents.RedGreenBlue);
        return
        [
            .. picture
                .Data.Chunk(3)
                .Index()
                .Where(pixel => wanted(pixel.Item))
                .Select(pixel => (double)(pixel.Index % picture.Width) / picture.Width),
        ];
    }

    [GeneratedRegex(@"-?\d+(\.\d+)?")]
    private static partial Regex Number();

    private ResultFiles Map(Affine affine)
    {
        var placed = new Mask(Blobs.Mask.Grid with { Affine = affine }, Blobs.Mask.Offsets.ToHashSet().Contains);
        var scan = ResultFiles.Save(Blobs.Create(6, 1).Study with { Mask = placed }, scratch["scan"]);
        return ResultFiles.Of(scratch["map"], ["map", .. scan, "--no-components"]);
    }

    private async Task OpenViewer(ResultFiles map)
    {
        await browser.Open(map["report.html"]);
        await browser.Until($"document.querySelector('{Readout}').textContent");
    }

    private void AssertQuiet()
    {
        Assert.Empty(browser.Complaints);
        Assert.Empty(browser.Requests);
    }

    private sealed class FactWithViewerAttribute : FactAttribute
    {
        public FactWithViewerAttribute() =>
            Skip = Asset.HasNiiVue ? Places.Missing(["chromium"]) : "The build had no npm to fetch NiiVue.";
    }
}
