using FmriSvm.Imaging.Simulation;
using ScottPlot;

namespace FmriSvm.Experiments.Publishing;

/// <summary>One map of a phantom, and its title.</summary>
internal sealed record MapPanel(string Title, Phantom Phantom, ImmutableArray<bool> Active);

/// <summary>Rows of maps, each the middle slice of a phantom, coloured by whether its labels are right.</summary>
internal static class MapPanels
{
    private const string Brain = "#E4E4E4";
    private const int Pixels = 170;
    private const double Across = 1.1;
    private const double Down = 1.25;

    public static void Publish(Laboratory laboratory, string name, string title, params MapPanel[][] rows)
    {
        var plot = Figure.Create(title, "Orange: found.   Blue: marked falsely.   Black: missed.", "");
        foreach (var (r, row) in rows.Index())
        {
            foreach (var (c, panel) in row.Index())
            {
                Draw(plot, panel, Across * c, -Down * r);
            }
        }

        foreach (var axis in plot.Axes.GetAxes())
        {
            axis.TickGenerator = new ScottPlot.TickGenerators.EmptyTickGenerator();
            axis.FrameLineStyle.Width = 0;
        }

        var columns = rows.Max(row => row.Length);
        plot.HideGrid();
        plot.Axes.SetLimits(-0.05, (Across * columns) - 0.05, (Down * (1 - rows.Length)) - 0.05, 1.2);
        plot.Axes.SquareUnits();
        laboratory.Publish(name, plot, (int)(Pixels * Across * columns) + 40, (int)(Pixels * Down * rows.Length) + 90);
    }

    /// <summary>Fits the slice into the unit square at this corner. One rectangle for each stretch of a colour keeps the SVG small.</summary>
    private static void Draw(Plot plot, MapPanel panel, double left, double bottom)
    {
        var mask = panel.Phantom.Study.Mask;
        var voxels = Enumerable
            .Range(0, mask.Count)
            .Select(v => (Index: mask.IndexOf(v), Colour: ColourOf(panel.Active[v], panel.Phantom.Truth[v])))
            .Where(voxel => voxel.Index.Z == mask.Grid.SizeZ / 2)
            .ToArray();
        var (x0, x1) = (voxels.Min(voxel => voxel.Index.X), voxels.Max(voxel => voxel.Index.X) + 1);
        var (y0, y1) = (voxels.Min(voxel => voxel.Index.Y), voxels.Max(voxel => voxel.Index.Y) + 1);
        var side = 1.0 / Math.Max(x1 - x0, y1 - y0);
        double X(int x) => left + 0.5 + (side * (x - ((x0 + x1) / 2.0)));
        double Y(int y) => bottom + 0.5 + (side * (y - ((y0 + y1) / 2.0)));
        var layers = voxels
            .Select(voxel => voxel with { Colour = Brain })
            .Concat(voxels.Where(voxel => voxel.Colour != Brain));
        foreach (var line in layers.GroupBy(voxel => (voxel.Index.Y, voxel.Colour), voxel => voxel.Index.X))
        {
            foreach (var stretch in line.Index().GroupBy(x => x.Item - x.Index, x => x.Item))
            {
                var bar = plot.Add.Rectangle(
                    X(stretch.First()),
                    X(stretch.Last() + 1),
                    Y(line.Key.Y),
                    Y(line.Key.Y + 1)
                );
                (bar.FillColor, bar.LineWidth, bar.FillStyle.AntiAlias) = (Color.FromHex(line.Key.Colour), 0, false);
            }
        }

        var label = plot.Add.Text(panel.Title, left + 0.5, bottom + 1.02);
        (label.LabelAlignment, label.LabelFontName, label.LabelFontSize, label.LabelFontColor) = (
            Alignment.LowerCenter,
            InterFont.Name,
            13,
            Colors.Black
        );
    }

    private static string ColourOf(bool marked, bool active) =>
        (marked, active) switch
        {
            (true, true) => "#E69F00",
            (true, false) => "#0072B2",
            (false, true) => "#000000",
            _ => Brain,
        };
}
