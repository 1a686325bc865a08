using System.Text.RegularExpressions;
using ScottPlot;

namespace FmriSvm.Experiments.Publishing;

/// <summary>The look that all figures share.</summary>
internal static partial class Figure
{
    // Okabe and Ito's colours, which stay apart for colour-blind readers.
    private static readonly Color[] Colours = Color.FromHex([
        "#0072B2",
        "#D55E00",
        "#009E73",
        "#CC79A7",
        "#E69F00",
        "#56B4E9",
        "#000000",
        "#999999",
    ]);

    private static readonly LinePattern[] Patterns =
    [
        LinePattern.Solid,
        LinePattern.Dashed,
        LinePattern.DenselyDashed,
        LinePattern.Dotted,
    ];

    private static readonly MarkerShape[] Shapes =
    [
        MarkerShape.OpenCircle,
        MarkerShape.OpenSquare,
        MarkerShape.OpenTriangleUp,
        MarkerShape.Eks,
        MarkerShape.OpenDiamond,
        MarkerShape.Cross,
    ];

    public static Plot Create(string title, string xLabel, string yLabel)
    {
        InterFont.Register();
        var plot = new Plot();
        plot.Title(title);
        plot.XLabel(xLabel);
        plot.YLabel(yLabel);
        plot.Font.Set(InterFont.Name);
        plot.Legend.FontName = InterFont.Name;
        plot.Legend.Alignment = Alignment.LowerRight;
        plot.Legend.ShadowColor = Colors.Transparent;
        plot.Add.Palette = Palette.FromColors(Colours);
        return plot;
    }

    /// <summary>Adds a line with the next colour, and the next dash or marker, so that lines which coincide both show.</summary>
    public static Plot Line(
        this Plot plot,
        string label,
        IEnumerable<double> x,
        IEnumerable<double> y,
        bool markers = false
    )
    {
        var index = plot.GetPlottables<ScottPlot.Plottables.Scatter>().Count();
        var line = plot.Add.Scatter(x.ToArray(), y.ToArray(), Colours[index % Colours.Length]);
        (line.LegendText, line.LineWidth, line.MarkerSize, line.LinePattern) = (
            label,
            2,
            markers ? 9 : 0,
            markers ? LinePattern.Solid : Patterns[index % Patterns.Length]
        );
        line.MarkerShape = Shapes[index % Shapes.Length];
        return plot;
    }

    /// <summary>The SVG, with a fallback typeface, and with its clip paths numbered from zero so that reruns give the same text.</summary>
    public static string ToSvg(Plot plot, int width, int height)
    {
        var numbers = new Dictionary<string, int>();
        var svg = plot.GetSvgXml(width, height)
            .Replace(
                $"font-family=\"{InterFont.Name}",
                $"font-family=\"{InterFont.Name}, sans-serif",
                StringComparison.Ordinal
            );
        return ClipName()
            .Replace(svg, name =>
                $"clip{(numbers.TryAdd(name.Value, numbers.Count) ? numbers.Count - 1 : numbers[name.Value])}"
            );
    }

    [GeneratedRegex("cl_[0-9a-f]+")]
    private static partial Regex ClipName();
}
