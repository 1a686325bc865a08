using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Reports.Figures;

/// <summary>A mesh as it looks from far away on one side, lit from the viewer.</summary>
internal sealed class SurfaceView
{
    private const double Margin = 0.01;

    // The share of full light that reaches a triangle seen edge on, and the share that is lost from the nearest to the farthest.
    private const double Ambient = 0.4;
    private const double Haze = 0.25;

    private readonly Mesh mesh;
    private readonly int[] offsets;

    // Each vertex's place in the picture: across, up and towards the viewer.
    private readonly Position[] places;
    private readonly double[] lights;
    private readonly Extent across;
    private readonly Extent up;

    private SurfaceView(string title, Mesh mesh, int[] offsets, Position towards, Position upwards)
    {
        var right = upwards.Cross(towards);
        (Title, this.mesh, this.offsets) = (title, mesh, offsets);
        places = [.. mesh.Vertices.Select(p => new Position(p.Dot(right), p.Dot(upwards), p.Dot(towards)))];
        var (wide, high, deep) = (Along(places, p => p.X), Along(places, p => p.Y), Along(places, p => p.Z));
        var margin = Math.Max(1e-6, Margin * Math.Max(wide.Length, high.Length));
        (across, up, deep) = (wide.Widened(margin), high.Widened(margin), deep.Widened(margin));

        var normals = new Position[places.Length];
        foreach (var triangle in mesh.Triangles)
        {
            var normal = mesh.Normal(triangle);
            normals[triangle.A] += normal;
            normals[triangle.B] += normal;
            normals[triangle.C] += normal;
        }

        lights =
        [
            .. normals.Select(
                (normal, v) =>
                    double.Lerp(Ambient, 1, Math.Abs(normal.Dot(towards)) / Math.Max(1e-30, normal.Length))
                    * (1 - (Haze * (deep.High - places[v].Z) / deep.Length))
            ),
        ];
    }

    /// <summary>Such as "Left, lateral".</summary>
    public string Title { get; }

    /// <summary>The picture's size in the brain's millimetres.</summary>
    public (double Width, double Height) Size => (across.Length, up.Length);

    /// <summary>Each mesh from the side and from the middle, and then each from above and below. A flattened one has a single view.</summary>
    public static IEnumerable<SurfaceView> All(Brainordinates layout)
    {
        List<SurfaceView> sides = [],
            ends = [];
        foreach (var (m, model) in layout.Models.Index())
        {
            if (model.Mesh is not { } mesh)
            {
                continue;
            }

            var offsets = layout.OffsetsOfVertices(m);
            var (left, right, above, below) = (
                new Position(-1, 0, 0),
                new Position(1, 0, 0),
                new Position(0, 0, 1),
                new Position(0, 0, -1)
            );
            SurfaceView View(string title, Position towards, Position upwards) =>
                new(title, mesh, offsets, towards, upwards);
            if (Along(mesh.Vertices, p => p.Z).Length <= Margin * Along(mesh.Vertices, p => p.Y).Length)
            {
                sides.Add(View($"{model.Name}, flat", above, new(0, 1, 0)));
                continue;
            }

            // A sphere may be turned any way, so it has no known side or middle.
            var (name, fromLeft, fromRight) = (mesh.IsSphere ? null : model.Structure) switch
            {
                BrainModel.LeftCortex => ("Left", "lateral", "medial"),
                BrainModel.RightCortex => ("Right", "medial", "lateral"),
                _ => (model.Name, "from the left", "from the right"),
            };
            sides.AddRange(View($"{name}, {fromLeft}", left, above), View($"{name}, {fromRight}", right, above));

            // These are the lateral and the medial view, rolled about the long axis, so the front of the brain stays at the same end.
            var isRight = model.Structure == BrainModel.RightCortex;
            var medial = isRight ? left : right;
            SurfaceView[] rolled =
            [
                View($"{name}, from above", above, medial),
                View($"{name}, from below", below, medial),
            ];
            ends.AddRange(isRight ? rolled.Reverse() : rolled);
        }

        return [.. sides, .. ends];
    }

    /// <summary>
    /// The picture, as a function of the shares of its width and height from the lower left. A point takes the colour of the
    /// nearest corner of its triangle, so no value is shown that the map does not have.
    /// </summary>
    /// <param name="columns">The number of pixels across.</param>
    /// <param name="marked">The colour of the site at an offset of the row; null for one that is not marked.</param>
    /// <param name="analysed">Whether a site has data. The others, such as the medial wall, are darker.</param>
    /// <param name="background">The colour around the mesh.</param>
    public Painter Paint(int columns, Func<int, Colour?> marked, Func<int, bool> analysed, Colour background)
    {
        // Each pixel is the mean of two by two points, which smooths the edges.
        var (width, height) = (2 * columns, 2 * Math.Max(1, (int)(columns * up.Length / across.Length)));
        var (vertices, light) = Rasterise(width, height);

        // A mark is shaded less than the cortex, so that its colour can still be read on the scale.
        (Colour Colour, double Shading)[] paints = Array.ConvertAll(offsets, offset =>
            offset >= 0 && marked(offset) is { } colour
                ? (colour, 0.4)
                : (Colour.Grey(offset >= 0 && analysed(offset) ? 235 : 150), 1)
        );
        Colour At(int point) =>
            vertices[point] < 0
                ? background
                : paints[vertices[point]]
                    .Colour.Towards(Colour.Grey(0), paints[vertices[point]].Shading * (1 - light[point]));
        return (x, y) =>
        {
            var first =
                (Math.Clamp((int)((y * height) - 0.5), 0, height - 2) * width)
                + Math.Clamp((int)((x * width) - 0.5), 0, width - 2);
            return At(first)
                .Towards(At(first + 1), 0.5)
                .Towards(At(first + width).Towards(At(first + width + 1), 0.5), 0.5);
        };
    }

    private static Extent Along(IEnumerable<Position> points, Func<Position, double> axis) =>
        Extent.Of(points.Select(axis));

    /// <summary>For each point, the vertex that is seen there (−1 for none) and its light. Nearer triangles hide farther ones.</summary>
    private (int[] Vertices, float[] Light) Rasterise(int width, int height)
    {
        var vertices = new int[width * height];
        var (light, nearest) = (new float[vertices.Length], new float[vertices.Length]);
        Array.Fill(vertices, -1);
        var points = Array.ConvertAll(places, p =>
            p with
            {
                X = (width * (p.X - across.Low) / across.Length) - 0.5,
                Y = (height * (p.Y - up.Low) / up.Length) - 0.5,
            }
        );
        foreach (var (i, j, k) in mesh.Triangles)
        {
            var (a, b, c) = (points[i], points[j], points[k]);
            var area = (b - a).Cross(c - a).Z;
            var (left, right) = (
                Math.Max(0, (int)Math.Ceiling(Math.Min(a.X, Math.Min(b.X, c.X)))),
                Math.Min(width - 1, Math.Max(a.X, Math.Max(b.X, c.X)))
            );
            var (bottom, top) = (
                Math.Max(0, (int)Math.Ceiling(Math.Min(a.Y, Math.Min(b.Y, c.Y)))),
                Math.Min(height - 1, Math.Max(a.Y, Math.Max(b.Y, c.Y)))
            );
            for (var y = bottom; y <= top && area != 0; y++)
            {
                for (var x = left; x <= right; x++)
                {
                    // The point is u·a + v·b + w·c, and lies inside if no weight is negative.
                    var u = (((b.X - x) * (c.Y - y)) - ((b.Y - y) * (c.X - x))) / area;
                    var v = (((c.X - x) * (a.Y - y)) - ((c.Y - y) * (a.X - x))) / area;
                    var (w, point) = (1 - u - v, (y * width) + x);
                    var depth = (float)((u * a.Z) + (v * b.Z) + (w * c.Z));
                    if (Math.Min(u, Math.Min(v, w)) >= -1e-9 && (vertices[point] < 0 || depth > nearest[point]))
                    {
                        vertices[point] =
                            u >= Math.Max(v, w) ? i
                            : v >= w ? j
                            : k;
                        (nearest[point], light[point]) = (
                            depth,
                            (float)((u * lights[i]) + (v * lights[j]) + (w * lights[k]))
                        );
                    }
                }
            }
        }

        return (vertices, light);
    }
}
