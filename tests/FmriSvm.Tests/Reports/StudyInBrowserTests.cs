using System.Globalization;
using FmriSvm.Tests.Bids;
using PuppeteerSharp.Media;

namespace FmriSvm.Tests.Reports;

/// <summary>The pages of a small study, as a reader sees them on a screen, on a phone and in print.</summary>
public sealed class StudyInBrowserTests(Browser browser, StudyInBrowserTests.Study study)
    : IClassFixture<Browser>,
        IClassFixture<StudyInBrowserTests.Study>
{
    private const string Index = "index.html";
    private const string Overview = "maps/sub-1_task-tap_space-MNI152NLin2009cAsym_res-2/report.html";
    private const string Empty = "maps/sub-8_task-tap_space-MNI152NLin2009cAsym_res-2/contrasts/rise/report.html";
    private const string Group = "group/task-tap_space-MNI152NLin2009cAsym_res-2_desc-glm/contrasts/fall";

    // The words of the headings whose letters lie on more than one line.
    private const string BrokenWords = """
        [...document.querySelectorAll('h1, h2, th')].flatMap(({ firstChild: text }) =>
          [...(text?.data ?? '').matchAll(/\p{L}+/gu)].filter(word => {
            const range = new Range();
            range.setStart(text, word.index);
            range.setEnd(text, word.index + word[0].length);
            return range.getClientRects().length > 1;
          }).map(word => word[0]))
        """;

    [TheoryNeeding("chromium")]
    [InlineData(Index)]
    [InlineData(Overview)]
    [InlineData(Empty)]
    [InlineData($"{Group}/report.html")]
    [InlineData("decoded/report.html")]
    public async Task Every_cell_is_in_view_on_a_phone_and_in_print_and_no_heading_breaks_a_word(string page)
    {
        await Open(page, 390);
        Assert.Empty(await browser.BeyondTheEdge("td, td *, .scale"));

        await Open(page, 700);
        await browser.Tab.EmulateMediaTypeAsync(MediaType.Print);
        await browser.Evaluate<bool>("dispatchEvent(new Event('beforeprint'))");
        Assert.Empty(await browser.BeyondTheEdge("main *"));
        Assert.Empty(await browser.Evaluate<string[]>(BrokenWords));
        Assert.Empty(browser.Complaints);
    }

    [FactNeeding("chromium")]
    public async Task The_index_gives_a_failed_subjects_cause_and_the_group_says_who_is_missing()
    {
        await Open(Index, 390);
        (await browser.Text("h1")).Says("8 of 9 subjects");
        (await browser.Text("main")).Says(
            "failed",
            "sub-9_task-tap_space-MNI152NLin2009cAsym_res-2_desc-preproc_bold.nii.gz"
        );
        await Open($"{Group}/report.html");
        (await browser.Text(".warnings")).Says("sub-9");
    }

    [FactNeeding("chromium")]
    public async Task An_overview_shows_the_motion_with_its_censoring_and_the_methods()
    {
        await Open(Overview);
        (await browser.Text("main")).Says(
            "Framewise displacement",
            "censored above",
            "Censoring at a framewise displacement of 0.5 mm removed"
        );
    }

    [FactNeeding("chromium")]
    public async Task An_empty_map_says_why_and_has_neither_a_colour_bar_nor_a_table()
    {
        await Open(Empty);
        (await browser.Text("h1")).Says("No voxel is");
        (await browser.Text("main")).Says("Why the map is empty", "The strongest voxel, which is not marked");
        Assert.True(await browser.Evaluate<bool>("!document.querySelector('.scale, #clusters')"));
    }

    [FactNeeding("chromium")]
    public async Task A_groups_headline_has_its_threshold_and_a_peak_below_zero_has_its_sign()
    {
        await Open($"{Group}/report.html");
        (await browser.Text("h1")).Says("at a false discovery rate of 0.05");
        var t = double.Parse(await browser.Text("[data-column=\"Peak t\"]"), CultureInfo.InvariantCulture);
        Assert.InRange(t, -100, -4);
        (await browser.Text(".scale")).Says("≤ -", "down to -");
    }

    [FactNeeding("chromium")]
    public async Task A_decodings_headline_has_the_chance_level()
    {
        await Open("decoded/report.html");
        (await browser.Text("h1")).Says("where chance is 10.0%");
    }

    private Task Open(string page, int width = 1100) =>
        browser.Open(Path.Combine(study.Data.Output, page), width, webGl: false);

    /// <summary>Seven subjects respond, the eighth does not, and the ninth's scan is damaged. The first one's head jumps once.</summary>
    public sealed class Study : IDisposable
    {
        public Study()
        {
            string[] runs =
            [
                .. Enumerable.Range(1, 9).Select(k => Data.AddPreprocessed($"sub-{k}_task-tap", t: k == 8 ? 0 : 6)),
            ];
            File.WriteAllText(runs[8], "damaged");
            var confounds = Path.Combine(Data.Fmriprep, "sub-1/func/sub-1_task-tap_desc-confounds_timeseries.tsv");
            File.WriteAllLines(
                confounds,
                [
                    .. File.ReadLines(confounds)
                        .Select((line, k) => k == 50 ? line.Replace("0.1", "2", StringComparison.Ordinal) : line),
                ]
            );
            Data.Write(
                "task-tap_events.tsv",
                "onset\tduration\ttrial_type\n"
                    + string.Concat(Enumerable.Range(0, 5).Select(k => $"{20 + (40 * k)}\t20\ttap\n"))
            );
            Data.Write(
                "participants.tsv",
                "participant_id\tage\thandedness\n"
                    + string.Concat(
                        Enumerable
                            .Range(1, 9)
                            .Select(k => $"sub-{k}\t{20 + (k * k % 7)}\t{(k % 2 == 0 ? "right" : "ambidextrous")}\n")
                    )
            );
            Data.Run(
                "participant",
                "--fmriprep",
                Data.Fmriprep,
                "--method",
                "glm",
                "--censor-fd",
                "0.5",
                "--contrast",
                "rise=tap",
                "--contrast",
                "fall=-tap"
            );
            Data.Run(
                "group",
                "--fmriprep",
                Data.Fmriprep,
                "--group-method",
                "glm",
                "--group-two-sided",
                "--covariate",
                "age",
                "handedness"
            );

            // Ten conditions with long names make the widest table that a report has.
            string[] names = [.. "abcdefghij".Select(letter => $"scrambledpictures{letter}")];
            var trials = Enumerable.Range(0, 20).Select(k => $"{10 * k}\t8\t{names[k % 10]}\n");
            var events = Data.Write("trials.tsv", "onset\tduration\ttrial_type\n" + string.Concat(trials));
            ResultFiles.Of(
                Path.Combine(Data.Output, "decoded"),
                ["decode", runs[1], "--events", events, "--condition", .. names, "--samples", "blocks", "--delay", "0"]
            );
        }

        internal SimulatedDataset Data { get; } = new();

        public void Dispose() => Data.Dispose();
    }
}
