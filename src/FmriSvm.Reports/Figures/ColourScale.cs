using FmriSvm.Reports.Charts;

namespace FmriSvm.Reports.Figures;

/// <summary>
/// Red to yellow above zero and blue to cyan below it, over the same range of sizes. Both grow lighter with size, so the
/// order survives printing in grey, and the two hues stay apart for readers who confuse red and green.
/// </summary>
/// <param name="Label">What the values are.</param>
/// <param name="Low">The smallest size that is drawn.</param>
/// <param name="High">The size at which the colours end.</param>
/// <param name="Positive">Whether any value is above zero.</param>
/// <param name="Negative">Whether any is below.</param>
internal sealed record ColourScale(string Label, double Low, double High, bool Positive, bool Negative)
{
    /// <summary>The height of the bar with its numbers and label, in units of the lettering's size.</summary>
    public const double Ems = 4.6;

    private static readonly Colour[] Warm = [new(175, 15, 25), new(245, 110, 15), new(255, 235, 70)];
    private static readonly Colour[] Cool = [new(30, 55, 175), new(25, 140, 235), new(140, 240, 255)];
    private static readonly Colour[] Reds = [Colour.White, new(240, 135, 95), new(150, 10, 30)];
    private static readonly Colour[] Blues = [Colour.White, new(95, 165, 210), new(20, 60, 140)];

    /// <summary>Whether the colours start at white and grow darker with size, for values that fill a white page.</summary>
    public bool IsDiverging { get; init; }

    /// <summary>The least and the greatest value that is drawn. An end of the bar that they pass is marked ≤ or ≥.</summary>
    public Extent Drawn { get; init; }

    public Colour Of(double value)
    {
        var (below, above) = IsDiverging ? (Blues, Reds) : (Cool, Warm);
        var (stops, share) = (value < 0 ? below : above, High > Low ? 2 * (Math.Abs(value) - Low) / (High - Low) : 1);
        return share < 1 ? stops[0].Towards(stops[1], share) : stops[1].Towards(stops[2], share - 1);
    }

    /// <summary>Draws the bar in the middle of the sheet's width. With both signs, sizes that are not drawn are a grey gap.</summary>
    public void Draw(Sheet sheet, double top)
    {
        var (em, page) = (sheet.Size.Em, sheet.Size.Width);
        var width = Math.Min(page - (5 * em), (Positive && Negative ? 26 : 18) * em);
        var bar = new Frame((page - width) / 2, top + (0.5 * em), width, 0.85 * em);
        var label = Positive || Negative ? Label : $"{Label}: nothing is marked";
        sheet.Text(
            label,
            bar.Middle,
            bar.Bottom + (2.75 * em),
            scale: Math.Min(1, (page - em) / Typeface.Width(label, em))
        );
        if (!Positive && !Negative)
        {
            return;
        }

        var near = High > Low ? Low : 0;
        var range = new Extent(Negative ? -High : near, Positive ? High : -near);
        sheet.Picture(
            bar,
            (across, _) => range.At(across) is var value && Math.Abs(value) < near ? Colour.Grey(225) : Of(value),
            Execution.Sequential
        );
        sheet.Line(bar.Left, bar.Top, bar.Width, 0);
        sheet.Line(bar.Left, bar.Bottom, bar.Width, 0);
        sheet.Line(bar.Left, bar.Top, 0, bar.Height);
        sheet.Line(bar.Right, bar.Top, 0, bar.Height);

        // The ends come first, then the thresholds, then round numbers. A number is left out if it would touch an earlier one.
        var taken = new List<Extent>();
        double[] thresholds = near < 0.02 * High ? [0] : [near, -near];
        var round = new Axis(range.Low, range.High).Ticks.Where(tick => Math.Abs(tick) > near);
        double[] values = [range.Low, range.High, .. thresholds, .. round];
        foreach (var value in values.Where(value => value >= range.Low && value <= range.High))
        {
            var beyond =
                value == High && Drawn.High > High ? "≥ "
                : value == -High && Drawn.Low < -High ? "≤ "
                : "";
            var (text, x) = (
                beyond + Sheet.Number(value, High is >= 1000 and < 1e7 ? "0" : "G3"),
                bar.Left + (bar.Width * (value - range.Low) / range.Length)
            );
            var room = new Extent(x, x).Widened((Typeface.Width(text, em) / 2) + (0.3 * em));
            if (taken.TrueForAll(other => other.High < room.Low || other.Low > room.High))
            {
                taken.Add(room);
                sheet.Line(x, bar.Bottom, 0, 0.3 * em);
                sheet.Text(text, x, bar.Bottom + (1.35 * em));
            }
        }
    }
}
