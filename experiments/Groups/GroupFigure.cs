using FmriSvm.Imaging.Geometry;
using ScottPlot;

namespace FmriSvm.Experiments.Groups;

/// <summary>Group maps as glass brains seen from above, with the subject's right on the right: a row for each study, a column for each method.</summary>
internal static class GroupFigure
{
    // The room for one brain, in millimetres.
    private const double Width = 170;
    private const double Height = 200;

    public static Plot Of(ImmutableArray<GroupOutcome> outcomes, string title)
    {
        var rows = outcomes.GroupBy(map => map.Protocol.Name).ToArray();
        string[] methods = [.. rows[^1].Select(map => map.Method)];
        var plot = Figure.Create(title, "", "");
        foreach (var (r, row) in rows.Index())
        {
            foreach (var (c, method) in methods.Index())
            {
                Draw(plot, row.Single(map => map.Method == method), c * Width, 18 - (r * Height));
            }
        }

        plot.HideGrid();
        plot.Axes.Bottom.SetTicks([.. methods.Select((_, c) => c * Width)], methods);
        plot.Axes.Left.SetTicks([.. rows.Select((_, r) => -r * Height)], [.. rows.Select(row => row.Key)]);
        plot.Axes.SetLimits(-Width / 2, (methods.Length - 0.5) * Width, (0.5 - rows.Length) * Height, Height / 2);
        return plot;
    }

    private static void Draw(Plot plot, GroupOutcome map, double x, double y)
    {
        // One bar for each unbroken line of voxels keeps the SVG small.
        void Shade(IEnumerable<Position> places, Color colour)
        {
            const double Step = SimulatedCohort.Millimetres;
            var bars =
                from line in places.GroupBy(place => place.Y, place => place.X)
                from stretch in line.Distinct()
                    .Order()
                    .Index()
                    .GroupBy(one => Math.Round((one.Item - line.Min()) / Step) - one.Index, one => one.Item)
                select new Bar
                {
                    Orientation = Orientation.Horizontal,
                    Position = y + line.Key,
                    ValueBase = x + stretch.Min() - (Step / 2),
                    Value = x + stretch.Max() + (Step / 2),
                    Size = 1.1 * Step,
                    FillColor = colour,
                    LineWidth = 0,
                };
            plot.Add.Bars(bars.ToList());
        }

        Shade(Enumerable.Range(0, map.Mask.Count).Select(map.Mask.PositionOf), Color.FromHex("#E4E4E4"));
        Shade(map.Marked, Color.FromHex("#D55E00"));
        foreach (var region in map.Protocol.Truth)
        {
            plot.Add.Circle(x + region.Centre.X, y + region.Centre.Y, region.Radius).LineColor = Colors.Black;
        }
    }
}
