using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Tables;

/// <summary>Named regions, which can be laid on a scan in the same space: an image of them, or spheres from a table.</summary>
internal abstract class Atlas
{
    /// <summary>Reads an image, or a table of coordinates whose spheres have this radius unless it gives their own.</summary>
    public static Atlas Read(string path, HeaderTransform? transform, Provenance provenance, double? radius = null)
    {
        if (CoordinateTable.IsOne(path))
        {
            return new CoordinateTable(path, radius, provenance);
        }

        var file = provenance.OpenAny(path, transform);
        return new AtlasImage(file, AtlasLabels.Read(file, provenance), provenance);
    }

    /// <summary>The regions of a mask's voxels. It refuses if the two are plainly in different spaces.</summary>
    /// <param name="mask">The voxels.</param>
    /// <param name="space">Their image's space.</param>
    /// <param name="coordinates">What <see cref="CoordinateSystem"/> calls that space.</param>
    /// <param name="owner">The image's name in a message.</param>
    public abstract Parcellation On(Mask mask, ImageSpace space, string? coordinates, string owner);

    /// <summary>The table that names its regions; null if there is none.</summary>
    public abstract string? Legend { get; }

    /// <summary>The share of each region that a mask covers. A region may reach beyond the scan.</summary>
    public abstract Dictionary<int, double> Coverage(Mask mask, ImageSpace space);
}

/// <summary>An image with a whole number for each region. It is laid on a scan by nearest neighbour.</summary>
internal sealed class AtlasImage(ImageFile file, AtlasLabels labels, Provenance provenance) : Atlas
{
    // Two images of one brain overlap by more than this share of the smaller.
    private const double LeastOverlap = 0.7;

    // If one is this many times as large as the other, the smaller may be a structure or a slab that the larger only touches.
    private const double Unlike = 3;

    // An atlas of the cortex leaves the white matter out, so a voxel counts as covered within this many millimetres of a region.
    private const double Margin = 10;

    public override Parcellation On(Mask mask, ImageSpace space, string? coordinates, string owner)
    {
        Parcellation Regions(Func<int, int?> index) =>
            new(mask.Domain, [.. Enumerable.Range(0, mask.Count).Select(index)], labels.Names);
        if (file.Surface is not null)
        {
            var offsets = file.OffsetsOf(space);
            return Regions(site => offsets[mask.Offsets[site]] is >= 0 and var own ? labels.Indices[own] : null);
        }

        if (space.Grid.Layout is { HasMeshes: false } || Meshes.Doubts(space).Any())
        {
            throw Fault.In(
                file.Path,
                "An atlas in a volume can name vertices only by their true positions. Give an anatomical mesh, or an atlas in GIFTI or CIFTI."
            );
        }

        if (!space.Grid.Matches(file.Space.Grid))
        {
            if (!space.IsOriented || !file.Space.IsOriented)
            {
                throw Fault.In(
                    file.Path,
                    $"The atlas cannot be put on the grid of {owner}, because one of them has no orientation."
                );
            }

            if (CoordinateSystem.Of(file.Space, file.Path) is var own && CoordinateSystem.Differ(coordinates, own))
            {
                throw new InvalidInputException(
                    $"{Mismatch(owner, $"it is in {coordinates}, and the atlas is in {own}")} If only the header is wrong, resample the atlas to the scan's grid."
                );
            }
        }

        return Checked(Regions(site => At(mask.PositionOf(site))), mask, owner);
    }

    public override string? Legend => labels.Table;

    /// <summary>It is counted in the atlas's own voxels or vertices. Of an atlas in a volume, surface data can cover only the vertices that lie in it.</summary>
    public override Dictionary<int, double> Coverage(Mask mask, ImageSpace space)
    {
        var inside = new Volume(mask.Grid, mask.Unmask(_ => 1f));
        IEnumerable<(int? Index, bool IsCovered)> sites;
        if (file.Surface is not null)
        {
            var covered = file.OffsetsOf(space).Where((_, offset) => inside.Data[offset] > 0).ToHashSet();
            sites = labels.Indices.Select((index, own) => (index, covered.Contains(own)));
        }
        else if (space.Grid.Layout is { } layout)
        {
            sites = inside.Data.Select((value, offset) => (At(layout.PositionOf(offset)), value > 0));
        }
        else
        {
            var grid = file.Space.Grid;
            sites = labels.Indices.Select(
                (index, own) => (index, index is not null && inside.Nearest(grid.Affine.Apply(grid.VoxelAt(own))) > 0)
            );
        }

        return sites
            .Where(site => site.Index is not null)
            .AggregateBy(
                site => site.Index ?? 0,
                (Covered: 0.0, All: 0),
                (sum, site) => (sum.Covered + (site.IsCovered ? 1 : 0), sum.All + 1)
            )
            .ToDictionary(region => region.Key, region => region.Value.Covered / region.Value.All);
    }

    private int? At(Position place) =>
        file.Space.Grid is var grid && grid.Affine.Nearest(place) is var voxel && grid.Contains(voxel)
            ? labels.Indices[grid.OffsetOf(voxel)]
            : null;

    /// <summary>The atlas may be of one small structure, or the scan a thin slab, so it is enough that either lies in the other.</summary>
    private Parcellation Checked(Parcellation regions, Mask mask, string owner)
    {
        Position[] steps =
        [
            default,
            .. AffineAlgebra.Identity.Steps().SelectMany(axis => new[] { Margin * axis, -Margin * axis }),
        ];

        // Both are counted in the scan's voxels. Vertices have no volume with which to cover the atlas.
        var shared = regions.Indices.Count(index => index is not null);
        var whole = mask.Grid.Layout is null
            ? labels.Indices.Count(index => index is not null)
                * Math.Abs(file.Space.Grid.Affine.Determinant / mask.Grid.Affine.Determinant)
            : double.PositiveInfinity;
        double OfScan() =>
            Enumerable
                .Range(0, mask.Count)
                .Select(mask.PositionOf)
                .Count(place => steps.Any(step => At(place + step) is not null)) / (double)mask.Count;
        if (shared < LeastOverlap * whole && OfScan() is < LeastOverlap and var ofScan)
        {
            var doubt = Mismatch(
                owner,
                mask.Grid.Layout is null
                    ? Invariant(
                        $"only {100 * ofScan:0}% of its voxels are in or near a region, and it covers {100 * shared / whole:0}% of the atlas"
                    )
                    : Invariant($"only {100 * ofScan:0}% of its sites are in or near a region")
            );
            provenance.Note(
                shared == 0 || whole / mask.Count is > 1 / Unlike and < Unlike
                    ? throw new InvalidInputException(doubt)
                    : [doubt]
            );
        }

        return regions;
    }

    private string Mismatch(string owner, string reason) =>
        $"{owner} does not seem to be in the space of the atlas {file.Path}: {reason}. Its names would be wrong. Bring the scans to the atlas's template, with --normalize or fMRIPrep.";
}
