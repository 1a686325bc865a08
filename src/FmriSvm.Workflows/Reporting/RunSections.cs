using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The parts of a report that show a subject's runs, one after another on an axis of volumes.</summary>
internal sealed class RunSections(LoadedStudy loaded)
{
    private const int MostConditions = 12;

    private readonly ImmutableArray<Run> runs = loaded.Study.Runs;

    /// <summary>An empty chart over all volumes, with a line where each further run starts.</summary>
    public Chart Over(string title, Axis y) =>
        new Chart(title, new(0, Start(runs.Length), "Volume") { Whole = true }, y).Rules(
            "",
            Ink.Grey,
            Enumerable.Range(1, runs.Length - 1).Select(r => Start(r) - 0.5)
        );

    /// <summary>Charts over the volumes, which scroll sideways where the screen is too narrow to tell the volumes apart.</summary>
    public Html Scrolling(Html charts) =>
        $"""<div class="scrolls"><div style="min-width:{1.5 * Start(runs.Length):0}px">{charts}</div></div>""";

    /// <summary>The events as the analysis read them. Those that are not <paramref name="chosen"/> are grey.</summary>
    /// <param name="chosen">Whether a condition is analysed.</param>
    /// <param name="reference">The expected response; empty if there is none.</param>
    public Section? Design(Func<string, bool> chosen, ImmutableArray<double> reference)
    {
        var conditions = runs.SelectMany((run, r) => run.Events.Select(e => (Event: e, Run: r)))
            .GroupBy(timed => timed.Event.Condition)
            .OrderBy(events => !chosen(events.Key))
            .ThenBy(events => events.Key, StringComparer.Ordinal)
            .ToArray();
        double Volume(int r, double seconds) =>
            Start(r)
            + Math.Clamp(
                (seconds - runs[r].Timing.StartTime) / runs[r].Timing.RepetitionTime,
                0,
                runs[r].Series.Length
            );
        var strips = Html.Each(conditions.Take(MostConditions), events =>
            Over($"{events.Key}: {Prose.Count(events.Count(), "event")}", new(0, 1))
                .Boxes(
                    "",
                    chosen(events.Key) ? Ink.Blue : Ink.Grey,
                    events.Select(e =>
                        (Volume(e.Run, e.Event.Onset), Volume(e.Run, e.Event.Onset + e.Event.Duration), 0.0, 1.0)
                    )
                )
                .DrawStrip()
        );
        var more =
            conditions.Length > MostConditions
                ? Html.Of(
                    $"""<p class="note">Not shown: {Prose.Count(conditions.Length - MostConditions, "more condition")}.</p>"""
                )
                : default;
        var expected = reference.IsEmpty
            ? default
            : Over("The reference", Axis.Around(reference)).Line("expected response", Ink.Orange, reference).Draw();
        return conditions is [] && reference.IsEmpty
            ? null
            : new("Design", $"{Scrolling($"{strips}{expected}")}{more}");
    }

    /// <summary>Framewise displacement, and the six parameters if we estimated them; null if the motion is unknown.</summary>
    public Section? Motion(double? censorAbove)
    {
        double[] moves =
        [
            .. loaded.Runs.SelectMany(run =>
                run.FramewiseDisplacement.IsEmpty
                    ? Enumerable.Repeat(double.NaN, run.Volumes.Count)
                    : run.FramewiseDisplacement
            ),
        ];
        if (moves.Where(double.IsFinite).ToArray() is not [_, ..] known)
        {
            return null;
        }

        var chart = Over("Framewise displacement (mm)", Axis.Around([0, censorAbove ?? 0, .. known]))
            .Line("", Ink.Blue, moves);
        chart = censorAbove is { } limit ? chart.Level("censored above", Ink.Orange, limit) : chart;
        RigidMotion[] motion = [.. loaded.Preprocessed.Motion.SelectMany(run => run)];
        Html Parameters(string title, int first, double scale)
        {
            double[] Of(int k) => Array.ConvertAll(motion, volume => scale * volume.Parameters[first + k]);
            return motion is []
                ? default
                : Over(title, Axis.Around([.. Of(0), .. Of(1), .. Of(2)]))
                    .Line("x", Ink.Blue, Of(0))
                    .Line("y", Ink.Orange, Of(1))
                    .Line("z", Ink.Green, Of(2))
                    .Draw();
        }

        return new(
            "Motion",
            $"""
            <p>From one volume to the next, the head moved {known.Average():0.00} mm on average and {known.Max():0.00} mm at most.</p>
            {chart.Draw()}{Parameters("Shifts (mm)", 0, 1)}{Parameters(
                "Rotations (degrees)",
                3,
                double.RadiansToDegrees(1)
            )}
            """
        );
    }

    /// <summary>The picture of the fit to the template, which is in the folder by now; null without normalisation.</summary>
    public Section? Normalisation(ResultFolder folder) =>
        loaded.Preprocessed.Normalised is null
            ? null
            : new(
                "Normalisation",
                $"""
                <img alt="The scan under the template's contours" src="{Png.Address(
                    File.ReadAllBytes(folder["normalization.png"])
                )}">
                <p class="note">The scan should fill the template's orange outline. Blue follows the template's brightest tissue.</p>
                """
            );

    private int Start(int run) => runs.Take(run).Sum(earlier => earlier.Series.Length);
}
