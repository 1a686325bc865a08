using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Tables;

/// <summary>Regions that are spheres: a table with x, y and z in millimetres, and perhaps a name and a radius for each.</summary>
internal sealed class CoordinateTable : Atlas
{
    public const double UsualRadius = 6;

    // Headers round positions, and a radius of exactly two voxels should still reach the second one.
    private const double Rounding = 1e-4;

    // A sphere that reaches further than this many voxels is far larger than a head.
    private const int MostSteps = 100;

    private static readonly string[] NameColumns = ["name", "region", "label", "roi"];

    private readonly string path;
    private readonly Provenance provenance;
    private readonly (string Name, Position Centre, double Radius)[] spheres;

    /// <summary>Reads the table. <paramref name="radius"/> serves the rows that have none of their own.</summary>
    public CoordinateTable(string path, double? radius, Provenance provenance)
    {
        (this.path, this.provenance) = (path, provenance);
        var table = Table.Read(path, "x");
        provenance.Read([path], table.Findings);
        var axes = Array.ConvertAll(["x", "y", "z"], axis => table.Numbers(table.Column(axis)));
        var radii = table.Find("radius") is >= 0 and var column
            ? table.Numbers(column)
            : [.. new double?[table.Rows.Length]];
        var names = NameColumns.Select(table.Find).FirstOrDefault(found => found >= 0, -1);
        (string, Position, double) Sphere(TableRow row, int k) =>
            (axes[0][k], axes[1][k], axes[2][k], radii[k] ?? radius ?? UsualRadius)
                is ({ } x, { } y, { } z, > 0 and var own)
                ? (
                    names < 0 || Table.IsMissing(row.Cells[names]) ? Invariant($"({x}, {y}, {z})") : row.Cells[names],
                    new(x, y, z),
                    own
                )
                : throw Fault.At(path, row.Line, "A sphere needs x, y and z, and a radius above zero.");
        spheres = [.. table.Rows.Select(Sphere)];
        provenance.Note(
            spheres
                .Index()
                .SelectMany(one => spheres.Take(one.Index), (one, other) => (A: other, B: one.Item))
                .Where(pair => (pair.A.Centre - pair.B.Centre).Length < pair.A.Radius + pair.B.Radius)
                .Select(pair =>
                    $"{path}: Some spheres overlap, such as {Fault.Quote(pair.A.Name)} and {Fault.Quote(pair.B.Name)}. What they share goes to the nearer centre."
                )
                .FirstOrDefault()
        );
    }

    /// <summary>Whether a path names a table, and not an image.</summary>
    public static bool IsOne(string path) => Path.GetExtension(path).ToUpperInvariant() is ".TSV" or ".CSV" or ".TXT";

    public override string Legend => path;

    /// <summary>It is counted in the scan's voxels, as if the grid went on beyond its box; or in its vertices.</summary>
    public override Dictionary<int, double> Coverage(Mask mask, ImageSpace space)
    {
        var (grid, inside) = (mask.Grid, mask.Unmask(_ => 1f));
        IEnumerable<(Position Place, bool IsCovered)> Around(Position centre, double radius)
        {
            var (x, y, z) = grid.Affine.Nearest(centre);
            var reach = 1 + (int)Math.Min(MostSteps, radius / grid.Affine.Steps().Min(step => step.Length));
            var steps = Enumerable.Range(-reach, (2 * reach) + 1);
            var box = from i in steps from j in steps from k in steps select new VoxelIndex(x + i, y + j, z + k);
            return grid.Layout is { } layout
                ? inside.Select((value, offset) => (layout.PositionOf(offset), value > 0))
                : box.Select(voxel => (grid.Affine.Apply(voxel), mask.Find(voxel) >= 0));
        }

        double Share(Position centre, double radius) =>
            Around(centre, radius)
                .Where(site => (site.Place - centre).Length <= radius + Rounding)
                .DefaultIfEmpty()
                .Average(site => site.IsCovered ? 1 : 0);
        return spheres.Index().ToDictionary(one => one.Index + 1, one => Share(one.Item.Centre, one.Item.Radius));
    }

    /// <summary>The sphere of each site, numbered from 1 in the table's order.</summary>
    public override Parcellation On(Mask mask, ImageSpace space, string? coordinates, string owner)
    {
        if (!space.IsOriented || space.Grid.Layout is { HasMeshes: false } || Meshes.Doubts(space).Any())
        {
            throw Fault.In(
                path,
                $"Spheres need true positions in millimetres, and {owner} has no orientation or no anatomical mesh."
            );
        }

        provenance.NoteIf(
            CoordinateSystem.Differ(coordinates, CoordinateSystem.Mni),
            $"{owner} is in {coordinates}. Check that the positions in {path} are too."
        );
        int? Nearest(Position place)
        {
            var (best, least) = (default(int?), double.MaxValue);
            for (var k = 0; k < spheres.Length; k++)
            {
                var distance = (place - spheres[k].Centre).Length;
                (best, least) =
                    distance <= spheres[k].Radius + Rounding && distance < least ? (k + 1, distance) : (best, least);
            }

            return best;
        }

        var regions = new Parcellation(
            mask.Domain,
            [.. Enumerable.Range(0, mask.Count).Select(mask.PositionOf).Select(Nearest)],
            spheres.Index().ToImmutableSortedDictionary(one => one.Index + 1, one => one.Item.Name)
        );
        string[] empty =
        [
            .. regions.Names.Keys.Except(regions.Indices.OfType<int>()).Select(index => regions.Names[index]),
        ];
        provenance.NoteIf(empty is not [], $"{owner} has nothing in the spheres {Prose.Some(empty, 5)}.");
        return empty.Length < spheres.Length
            ? regions
            : throw Fault.In(
                path,
                $"No sphere reaches the brain of {owner}. x, y and z must be millimetres in its space, and not voxel indices."
            );
    }
}
