using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Charts;

/// <summary>The colours of a chart's marks. The style sheet defines them.</summary>
internal enum Ink
{
    Blue,
    Orange,
    Green,
    Grey,
}

/// <summary>
/// A chart in SVG, to which marks are added. Places are in per cent of the plot, so that it stretches to any width while
/// its text and lines keep their size.
/// </summary>
internal sealed record Chart(string Title, Axis X, Axis Y)
{
    private ImmutableArray<(string Name, Ink Ink, Html Shape)> Marks { get; init; } = [];

    /// <summary>The counts of some values in thirty bins, on an axis that also holds <paramref name="marked"/>.</summary>
    public static Chart Histogram(string title, string label, string name, IReadOnlyList<double> values, double marked)
    {
        var x = Axis.Around([.. values, marked], label);
        var bins = Axis.Around(values);
        var width = Math.Max((bins.High - bins.Low) / 30, (x.High - x.Low) / 150);
        var counts = values.CountBy(value => Math.Floor((value - x.Low) / width)).ToArray();
        return new Chart(title, x, new(0, 1.05 * counts.Max(bin => bin.Value)) { Whole = true }).Boxes(
            name,
            Ink.Grey,
            counts.Select(bin => (x.Low + (bin.Key * width), x.Low + ((bin.Key + 1) * width), 0.0, (double)bin.Value))
        );
    }

    /// <summary>A line through values at 0, 1, 2 and so on, broken where they are NaN.</summary>
    public Chart Line(string name, Ink ink, IReadOnlyList<double> values)
    {
        var steps = values.Select(
            (value, t) =>
                double.IsFinite(value) ? (t > 0 && double.IsFinite(values[t - 1]) ? "L" : "M") + Point(t, value) : ""
        );
        return Add(name, ink, $"""<path class="line" d="{string.Concat(steps)}"/>""");
    }

    /// <summary>Filled rectangles.</summary>
    public Chart Boxes(string name, Ink ink, IEnumerable<(double Left, double Right, double Low, double High)> boxes)
    {
        var steps = boxes.Select(box =>
            $"M{Point(box.Left, box.Low)} {Point(box.Left, box.High)} {Point(box.Right, box.High)} {Point(box.Right, box.Low)}Z"
        );
        return Add(name, ink, $"""<path class="area" d="{string.Concat(steps)}"/>""");
    }

    /// <summary>A bar from zero for each value, at 1, 2, 3 and so on.</summary>
    public Chart Bars(string name, Ink ink, IEnumerable<double> values) =>
        Boxes(name, ink, values.Select((value, k) => (k + 0.65, k + 1.35, 0.0, double.IsFinite(value) ? value : 0)));

    /// <summary>Upright lines across the plot.</summary>
    public Chart Rules(string name, Ink ink, params IEnumerable<double> places)
    {
        var steps = string.Concat(places.Select(x => $"M{Point(x, Y.Low)} {Point(x, Y.High)}"));
        return steps == "" ? this : Add(name, ink, $"""<path class="line" d="{steps}"/>""");
    }

    /// <summary>A level line across the plot.</summary>
    public Chart Level(string name, Ink ink, double y) =>
        Add(name, ink, $"""<path class="line" d="M{Point(X.Low, y)} {Point(X.High, y)}"/>""");

    public Html Draw()
    {
        Html Column(double x) =>
            $"""<text x="{X.Percent(x):0.##}%" y="100%" dy="16" text-anchor="middle">{x:G6}</text>""";
        Html Row(double y, double down) =>
            $"""<line x2="100%" y1="{down:0.##}%" y2="{down:0.##}%"/><text x="-6" y="{down:0.##}%" dy="4" text-anchor="end">{y:G4}</text>""";
        return $"""
            <figure class="chart">
            <figcaption><b>{Title}</b> {Html.Each(Marks.Where(mark => mark.Name != ""), mark =>
                $"""<span class="key {mark.Ink}">{mark.Name}</span>"""
            )}</figcaption>
            <svg role="img" aria-label="{Title}">
            {Html.Each(Y.Ticks, y => Row(y, 100 - Y.Percent(y)))}
            {Html.Each(X.Ticks, Column)}
            <text x="50%" y="100%" dy="32" text-anchor="middle">{X.Label}</text>
            {Plot()}
            </svg>
            </figure>
            """;
    }

    /// <summary>The marks alone, as a low strip that lines up with a chart under it.</summary>
    public Html DrawStrip() =>
        $"""<figure class="chart strip"><figcaption>{Title}</figcaption><svg role="img" aria-label="{Title}">{Plot()}</svg></figure>""";

    private Html Plot() =>
        $"""<svg viewBox="0 0 100 100" preserveAspectRatio="none">{Html.Each(Marks, mark => $"""<g class="{mark.Ink}">{mark.Shape}</g>""")}</svg>""";

    private Chart Add(string name, Ink ink, Html shape) => this with { Marks = Marks.Add((name, ink, shape)) };

    private string Point(double x, double y) => Invariant($"{X.Percent(x):0.##},{100 - Y.Percent(y):0.#}");
}
