using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Figures;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The parts of a report that show a subject's runs, one after another on an axis of volumes.</summary>
internal sealed class RunSections(LoadedStudy loaded, Lag? lag = null)
{
    private const int MostConditions = 12;

    private readonly ImmutableArray<Run> runs = (lag ?? Lag.None).Apply(loaded.Study).Runs;

    /// <summary>An empty chart over all volumes, with the runs numbered.</summary>
    public Chart Over(string title, Axis y) =>
        new(
            title,
            new(0, Start(runs.Length), runs.Length > 1 ? "Volume, counted through all runs" : "Volume")
            {
                Whole = true,
            },
            y
        )
        {
            Runs = [.. runs.Select((_, r) => new RunSpan(r + 1, Start(r), Start(r + 1)))],
        };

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
        var strips = conditions
            .Take(MostConditions)
            .Select(events =>
                Over(
                        $"{events.Key}: {Prose.Count(events.Count(), "event")}{(runs.Length > 1 ? " in all runs" : "")}",
                        new(0, 1)
                    )
                    .Boxes(
                        "",
                        chosen(events.Key) ? Ink.Blue : Ink.Grey,
                        events.Select(e =>
                            (Volume(e.Run, e.Event.Onset), Volume(e.Run, e.Event.Onset + e.Event.Duration), 0.0, 1.0)
                        )
                    )
                    .Rows()
            )
            .ToArray();
        var more =
            conditions.Length > MostConditions
                ? Html.Of(
                    $"""<p class="note">Not shown: {Prose.Count(conditions.Length - MostConditions, "more condition")}.</p>"""
                )
                : default;
        var expected = reference.IsEmpty
            ? []
            : Over("The reference", Axis.Around(reference, "Arbitrary units"))
                .Line("expected response", Ink.Orange, reference)
                .Rows();

        // Without a reference, an empty chart under the strips gives them their axis and the runs' numbers.
        var axes = Over("Runs", new(0, 1)).Rows();
        Html Row(int row) =>
            $"""<div class="together">{Html.Each(strips, strip => strip[row].DrawStrip())}{(expected.IsEmpty ? axes[row].DrawAxis() : expected[row].Draw())}</div>""";
        return conditions is [] && reference.IsEmpty
            ? null
            : new("Design", $"{Html.Each(Enumerable.Range(0, axes.Length), Row)}{more}");
    }

    /// <summary>Where each run's degrees of freedom went, given those that are left.</summary>
    public Section Cleaning(ImmutableArray<int> left) =>
        new(
            "Cleaning",
            $"""
            {Html.Table(
                ["Run", "Volumes", "Censored", "Confounds", "Degrees of freedom left"],
                runs.Select(object[] (run, r) => [r + 1, run.Series.Length, run.Censored.Length, run.Confounds.Length, left[r]])
            )}
            <p class="note">The filter, the confounds and the censored volumes are removed together, and each costs degrees of freedom. The fewer are left, the less sure is every correlation.</p>
            """
        );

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

        censorAbove ??= loaded.Runs.All(run => run.Moved.IsEmpty) ? null : MotionWarnings.Jump;
        var chart = Over("Framewise displacement", Axis.Around([0, censorAbove ?? 0, .. known], "Millimetres"))
            .Line("", Ink.Blue, moves);
        chart = censorAbove is { } limit ? chart.Level("censored above", Ink.Orange, limit) : chart;
        RigidMotion[] motion = [.. loaded.Preprocessed.Motion.SelectMany(run => run)];
        Html Parameters(string title, string unit, int first, double scale)
        {
            double[] Of(int k) => Array.ConvertAll(motion, volume => scale * volume.Parameters[first + k]);
            return motion is []
                ? default
                : Over(title, Axis.Around([.. Of(0), .. Of(1), .. Of(2)], unit))
                    .Line("x", Ink.Blue, Of(0))
                    .Line("y", Ink.Orange, Of(1))
                    .Line("z", Ink.Green, Of(2))
                    .Draw();
        }

        return new(
            "Motion",
            $"""
            <p>From one volume to the next, the head moved {known.Average():0.00} mm on average and {known.Max():0.00} mm at most.</p>
            {chart.Draw()}{Parameters("Shifts", "Millimetres", 0, 1)}{Parameters(
                "Rotations", "Degrees",
                3,
                double.RadiansToDegrees(1)
            )}
            """
        );
    }

    /// <summary>The picture of the fit to the template, which is in the folder by now; null without normalisation.</summary>
    public Section? Normalisation(DraftFolder folder) =>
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

    /// <summary>The picture of the fit to the subject's anatomy, which is in the folder by now; null without one.</summary>
    public Section? Coregistration(DraftFolder folder) =>
        loaded.Preprocessed.Anatomy is null
            ? null
            : new(
                "Fit to the anatomy",
                $"""
                <img alt="The run under the anatomy's contours" src="{Png.Address(
                    File.ReadAllBytes(folder[FittedAnatomy.Picture])
                )}">
                <p class="note">The run's brain is grey, and the lines are edges of the anatomy. In a T1, blue follows the white matter and orange the fluid. They should follow the same folds and ventricles in the run.</p>
                """
            );

    private int Start(int run) => runs.Take(run).Sum(earlier => earlier.Series.Length);
}
