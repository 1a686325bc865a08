using FmriSvm.Imaging.Geometry;
using FmriSvm.Reports.Figures;

namespace FmriSvm.Tests.Reports;

public class SurfaceViewTests
{
    private const int Rings = 40;

    /// <summary>The patch lies near the top of an ellipsoid, towards its front and its lateral side.</summary>
    [Theory]
    [InlineData(BrainModel.LeftCortex, "Left", -1)]
    [InlineData(BrainModel.RightCortex, "Right", 1)]
    public void A_patch_on_top_is_seen_whole_from_above_at_the_same_end_as_from_the_side(
        string structure,
        string name,
        int lateral
    )
    {
        var mesh = Ellipsoid();
        var model = new BrainModel(structure, [.. Enumerable.Range(0, mesh.Vertices.Length)], mesh.Vertices.Length)
        {
            Mesh = mesh,
        };
        Colour? Marked(int vertex) =>
            (mesh.Vertices[vertex] - new Position(8 * lateral, 25, 45)).Length < 12 ? new(255, 0, 0) : null;
        (double Across, double Up)[] Seen(SurfaceView view) =>
            view.Paint(100, Marked, _ => true, Colour.White) is var paint
                ?
                [
                    .. Enumerable
                        .Range(0, 10_000)
                        .Select(k => (Across: k % 100 / 100.0, Up: k / 100 / 100.0))
                        .Where(at => paint(at.Across, at.Up) is { Red: > 150, Green: < 50 }),
                ]
                : [];
        var seen = SurfaceView.All(new([model])).ToDictionary(view => view.Title, Seen);
        var (top, side) = (seen[$"{name}, from above"], seen[$"{name}, lateral"]);

        // A disc of 12 mm radius is 4% of a picture of 160 by 70 mm.
        Assert.InRange(top.Length, 300, 500);
        Assert.InRange(side.Length, 1, top.Length / 3);
        Assert.Empty(seen[$"{name}, from below"]);
        Assert.Equal(side.Average(at => at.Across), top.Average(at => at.Across), 0.02);
        Assert.Equal(0.5 - (8 / 70.0), top.Average(at => at.Up), 0.03);
    }

    private static Mesh Ellipsoid()
    {
        static Position Vertex(int k)
        {
            var (down, round) = (Math.PI * (k / Rings) / (Rings - 1), Math.Tau * (k % Rings) / Rings);
            return new(
                35 * Math.Sin(down) * Math.Cos(round),
                80 * Math.Sin(down) * Math.Sin(round),
                50 * Math.Cos(down)
            );
        }

        static int Next(int k) => (k / Rings * Rings) + ((k + 1) % Rings);
        return new(
            [.. Enumerable.Range(0, Rings * Rings).Select(Vertex)],
            [
                .. Enumerable
                    .Range(0, Rings * (Rings - 1))
                    .SelectMany(k => new[] { (k, k + Rings, Next(k)), (Next(k), k + Rings, Next(k) + Rings) }),
            ]
        );
    }
}
