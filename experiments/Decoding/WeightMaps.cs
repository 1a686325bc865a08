using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Geometry;
using MathNet.Numerics.Statistics;
using ScottPlot;

namespace FmriSvm.Experiments.Decoding;

/// <summary>One simulated study's true class map, and each method's maps with the SVM's first: the paper's Figures 1 to 3.</summary>
internal sealed record WeightMaps(Mask Mask, ImmutableArray<double> Truth, (string Method, DecodingMaps Maps)[] Methods)
{
    // The slice through the centres of the simulated activations.
    private const int Slice = 4;

    public static void Publish(Laboratory laboratory, SeedRange seeds, WeightMaps[] draws)
    {
        object?[] Row(int m)
        {
            double Mean(Func<WeightMaps, DecodingMaps, double> figure) =>
                draws.Average(draw => figure(draw, draw.Methods[m].Maps));
            return
            [
                draws[0].Methods[m].Method,
                Mean((draw, maps) => Correlation.Pearson(maps.Weights[0], draw.Truth)),
                Mean((draw, maps) => Correlation.Pearson(maps.Patterns[0], draw.Truth)),
                Mean((draw, maps) => Correlation.Pearson(maps.Weights[0], draw.Methods[0].Maps.Weights[0])),
                Mean((_, maps) => maps.Fit.Canonical?.ClassCorrelation ?? double.NaN),
            ];
        }

        laboratory.Publish(
            new(
                "kcca-maps",
                $"Correlations of the maps fitted on all subjects, and of the first component's picture scores with the class, mean of {seeds}.",
                [
                    "method",
                    new("weights_with_truth", "0.00"),
                    new("pattern_with_truth", "0.00"),
                    new("weights_with_svm", "0.00"),
                    new("component_with_class", "0.00"),
                ],
                [.. Enumerable.Range(0, draws[0].Methods.Length).Select(Row)]
            )
        );
        laboratory.Publish("kcca-maps", draws[0].Draw(seeds.First), width: 900, height: 560);
    }

    private Plot Draw(ulong seed)
    {
        var plot = Figure.Create(
            Invariant($"Unthresholded maps of one slice, seed {seed}"),
            "Red is for long blobs, blue for round ones. Each panel has its own scale.",
            ""
        );
        Panel(plot, "true class map", Truth, 0, 0.5);
        foreach (var (m, (method, maps)) in Methods.Index())
        {
            Panel(plot, $"{method} weights", maps.Weights[0], m + 1, 1);
            Panel(plot, $"{method} pattern", maps.Patterns[0], m + 1, 0);
        }

        foreach (var axis in plot.Axes.GetAxes())
        {
            axis.TickGenerator = new ScottPlot.TickGenerators.EmptyTickGenerator();
            axis.FrameLineStyle.Width = 0;
        }

        plot.HideGrid();
        plot.Axes.SetLimits(-0.05, (1.1 * (Methods.Length + 1)) - 0.05, -0.05, 2.35);
        plot.Axes.SquareUnits();
        return plot;
    }

    // Voxels are drawn as squares rather than as a bitmap, so that they stay sharp in the SVG.
    private void Panel(Plot plot, string title, ImmutableArray<double> map, int column, double row)
    {
        var (left, bottom, side, largest) = (1.1 * column, 1.2 * row, 1.0 / Mask.Grid.SizeX, map.Max(Math.Abs));
        foreach (var voxel in Enumerable.Range(0, Mask.Count).Where(voxel => Mask.IndexOf(voxel).Z == Slice))
        {
            var (x, y) = (left + (side * Mask.IndexOf(voxel).X), bottom + (side * Mask.IndexOf(voxel).Y));
            var square = plot.Add.Rectangle(x, x + side, y, y + side);
            square.FillColor = Colors.White.MixedWith(
                Color.FromHex(map[voxel] > 0 ? "#B2182B" : "#2166AC"),
                Math.Abs(map[voxel]) / largest
            );
            (square.LineWidth, square.FillStyle.AntiAlias) = (0, false);
        }

        var frame = plot.Add.Rectangle(left, left + 1, bottom, bottom + 1);
        (frame.FillColor, frame.LineColor) = (Colors.Transparent, Colors.Gray);
        var label = plot.Add.Text(title, left + 0.5, bottom + 1.02);
        (label.LabelAlignment, label.LabelFontName, label.LabelFontSize, label.LabelFontColor) = (
            Alignment.LowerCenter,
            InterFont.Name,
            15,
            Colors.Black
        );
    }
}
