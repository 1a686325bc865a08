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
    /// <summary>The runs that lie one after another along the horizontal axis; empty if it is not an axis of volumes.</summary>
    public ImmutableArray<RunSpan> Runs { get; init; } = [];

    // A mark is a function of the chart, so that each row can draw its own part of it.
    private ImmutableArray<(string Name, Ink Ink, Func<Chart, Html> Shape)> Marks { get; init; } = [];

    /// <summary>The counts of some values in thirty bins, on an axis that also holds <paramref name="marked"/>.</summary>
    public static Chart Histogram(string title, string label, string name, IReadOnlyList<double> values, double marked)
    {
        var x = Axis.Around([.. values, marked], label);
        var bins = Axis.Around(values);
        var width = Math.Max((bins.High - bins.Low) / 30, (x.High - x.Low) / 150);
        var counts = values.CountBy(value => Math.Floor((value - x.Low) / width)).ToArray();
        return new Chart(title, x, new(0, 1.05 * counts.Max(bin => bin.Value), "Count") { Whole = true }).Boxes(
            name,
            Ink.Grey,
            counts.Select(bin => (x.Low + (bin.Key * width), x.Low + ((bin.Key + 1) * width), 0.0, (double)bin.Value))
        );
    }

    /// <summary>A line through values at 0, 1, 2 and so on, broken where they are NaN.</summary>
    public Chart Line(string name, Ink ink, IReadOnlyList<double> values) => Add(name, ink, chart =>
        {
            bool Shown(int t) => t >= 0 && t >= chart.X.Low && t < chart.X.High && double.IsFinite(values[t]);
            var steps = Enumerable
                .Range(0, values.Count)
                .Where(Shown)
                .Select(t => (Shown(t - 1) ? "L" : "M") + chart.Point(t, values[t]));
            return $"""<path class="line" d="{string.Concat(steps)}"/>""";
        });

    /// <summary>A line through some points.</summary>
    public Chart Curve(string name, Ink ink, IEnumerable<(double X, double Y)> points) =>
        Add(name, ink, chart =>
            $"""<path class="line" d="M{string.Join('L', points.Select(point => chart.Point(point.X, point.Y)))}"/>"""
        );

    /// <summary>Filled rectangles.</summary>
    public Chart Boxes(string name, Ink ink, IEnumerable<(double Left, double Right, double Low, double High)> boxes) =>
        Add(name, ink, chart =>
        {
            var steps =
                from box in boxes
                where box.Left < chart.X.High && (box.Left >= chart.X.Low || box.Right > chart.X.Low)
                select $"M{chart.Point(box.Left, box.Low)} {chart.Point(box.Left, box.High)} {chart.Point(box.Right, box.High)} {chart.Point(box.Right, box.Low)}Z";
            return $"""<path class="area" d="{string.Concat(steps)}"/>""";
        });

    /// <summary>A bar from zero for each value, at 1, 2, 3 and so on.</summary>
    public Chart Bars(string name, Ink ink, IEnumerable<double> values) =>
        Boxes(name, ink, values.Select((value, k) => (k + 0.65, k + 1.35, 0.0, double.IsFinite(value) ? value : 0)));

    /// <summary>A dot at each point. It is a line of no length with round ends, so it stays round however the plot is stretched.</summary>
    public Chart Dots(string name, Ink ink, IEnumerable<(double X, double Y)> points) =>
        Add(name, ink, chart =>
            $"""<path class="line dots" d="{string.Concat(points.Select(point => $"M{chart.Point(point.X, point.Y)}h0"))}"/>"""
        );

    /// <summary>A line from the lower left corner to the upper right.</summary>
    public Chart Diagonal(string name, Ink ink) => Curve(name, ink, [(X.Low, Y.Low), (X.High, Y.High)]);

    /// <summary>A vertical line across the plot.</summary>
    public Chart Rule(string name, Ink ink, double x) => Curve(name, ink, [(x, Y.Low), (x, Y.High)]);

    /// <summary>A horizontal line across the plot.</summary>
    public Chart Level(string name, Ink ink, double y) => Curve(name, ink, [(X.Low, y), (X.High, y)]);

    /// <summary>The chart cut between runs into rows that each fit the width of a page. All share the vertical axis.</summary>
    public ImmutableArray<Chart> Rows() =>
        Runs.IsEmpty
            ? [this]
            :
            [
                .. RunSpan
                    .InRows(Runs)
                    .Select(row =>
                        this with
                        {
                            Runs = [.. row],
                            X = X with { Low = row[0].Start, High = row[^1].End },
                        }
                    ),
            ];

    /// <summary>Every row, each with its own title, key and axes.</summary>
    public Html Draw() => Html.Each(Rows(), row => row.DrawRow());

    /// <summary>The marks alone, as a low strip that lines up with a chart under it.</summary>
    public Html DrawStrip() =>
        $"""<figure class="chart strip"><figcaption>{Title}</figcaption><svg role="img" aria-label="{Title}">{Plot()}</svg></figure>""";

    /// <summary>The horizontal axis and the runs' numbers alone, to go under strips.</summary>
    public Html DrawAxis() =>
        $"""<figure class="chart axis"><svg role="img" aria-label="{X.Label}">{HorizontalAxis()}</svg></figure>""";

    private Html HorizontalAxis()
    {
        Html Tick(double x) =>
            $"""<text x="{X.Percent(x):0.##}%" y="100%" dy="16" text-anchor="middle">{X.Names?[(int)x - 1] ?? Invariant($"{x:G6}")}</text>""";
        Html Name(RunSpan run) =>
            $"""<text class="run" x="{X.Percent((run.Start + run.End) / 2.0):0.##}%" y="-5" text-anchor="middle">Run {run.Number}</text>""";
        return $"""
            {Html.Each(X.Ticks, Tick)}
            {Html.Each(Runs, Name)}
            <text class="x" x="50%" y="100%" dy="32" text-anchor="middle">{X.Label}</text>
            """;
    }

    private Html DrawRow()
    {
        Html Row(double y, double down) =>
            $"""<line x2="100%" y1="{down:0.##}%" y2="{down:0.##}%"/><text x="-6" y="{down:0.##}%" dy="4" text-anchor="end">{y:G4}</text>""";
        Html Key(string name, Ink ink) => $"""<span class="key {ink}">{name}</span>""";
        return $"""
            <figure class="chart">
            <figcaption><b>{Title}</b> {Html.Each(Marks.Where(mark => mark.Name != ""), mark =>
                Key(mark.Name, mark.Ink)
            )}</figcaption>
            <svg role="img" aria-label="{Title}">
            {Html.Each(Y.Ticks, y => Row(y, 100 - Y.Percent(y)))}
            {HorizontalAxis()}
            <svg x="-50" y="50%"><text class="y" transform="rotate(-90)" text-anchor="middle">{Y.Label}</text></svg>
            {Plot()}
            </svg>
            </figure>
            """;
    }

    private Html Plot()
    {
        var borders = Html.Each(Runs.Skip(1), run =>
            $"""<path class="line Grey" d="M{Point(run.Start - 0.5, Y.Low)} {Point(run.Start - 0.5, Y.High)}"/>"""
        );
        return $"""<svg viewBox="0 0 100 100" preserveAspectRatio="none">{borders}{Html.Each(Marks, mark => $"""<g class="{mark.Ink}">{mark.Shape(this)}</g>""")}</svg>""";
    }

    private Chart Add(string name, Ink ink, Func<Chart, Html> shape) =>
        this with
        {
            Marks = Marks.Add((name, ink, shape)),
        };

    private string Point(double x, double y) => Invariant($"{X.Percent(x):0.##},{100 - Y.Percent(y):0.#}");
}
