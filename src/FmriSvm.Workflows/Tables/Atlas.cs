using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Tables;

/// <summary>An image of regions' indices, with the names in the table beside it.</summary>
internal sealed class Atlas
{
    // Two images of one brain overlap by more than this share of the smaller.
    private const double LeastOverlap = 0.7;

    // An atlas of the cortex leaves the white matter out, so a voxel counts as covered within this many millimetres of a region.
    private const double Margin = 10;

    private readonly ImageFile file;
    private readonly ImmutableArray<int> labels;
    private readonly ImmutableSortedDictionary<int, string> names;
    private readonly Provenance provenance;

    public Atlas(string path, HeaderTransform? transform, Provenance provenance)
    {
        (file, this.provenance) = (provenance.OpenAny(path, transform), provenance);
        const string Needed = "An atlas is one volume with a whole number for each region, and 0 elsewhere.";
        labels = ImmutableArray.CreateRange(
            file.VolumeCount == 1
                ? file.ReadVolume()
                : throw Fault.In(path, Invariant($"The image has {file.VolumeCount} volumes. {Needed}")),
            value =>
                float.IsNaN(value) ? 0
                : Math.Abs(value - MathF.Round(value)) < 0.01 && Math.Abs(value) < int.MaxValue
                    ? (int)MathF.Round(value)
                : throw Fault.In(
                    path,
                    Invariant($"The image holds the value {value:G4}. {Needed} If it was resampled, use the original.")
                )
        );
        int[] indices = [.. labels.Where(label => label != 0).Distinct().Order()];
        if (indices is [])
        {
            throw Fault.In(path, "The atlas is empty.");
        }

        var table = TableBeside(path);
        IReadOnlyDictionary<int, string> known = table is null
            ? file.Surface?.Labels ?? ImmutableDictionary<int, string>.Empty
            : ReadNames(table, provenance);
        names = indices.ToImmutableSortedDictionary(
            index => index,
            index => known.GetValueOrDefault(index) ?? Invariant($"{index}")
        );
        provenance.Note(
            table is not null && indices.Except(known.Keys).ToArray() is [var first, ..] unnamed
                ?
                [
                    Invariant(
                        $"{table}: There is no name for {Prose.Count(unnamed.Length, "region")} of the atlas, such as {first}. Numbers stand in."
                    ),
                ]
                : []
        );
    }

    /// <summary>The regions of a mask's voxels, by nearest neighbour. It warns if the two are plainly in different spaces.</summary>
    /// <param name="mask">The voxels.</param>
    /// <param name="space">Their image's space.</param>
    /// <param name="coordinates">What <see cref="CoordinateSystem"/> calls that space.</param>
    /// <param name="owner">The image's name in a warning.</param>
    public Parcellation On(Mask mask, ImageSpace space, string? coordinates, string owner)
    {
        if (file.Surface is not null)
        {
            var found = file.ReadAt(space);
            return new(
                mask.Domain,
                ImmutableArray.CreateRange(mask.Offsets, offset =>
                    float.IsNaN(found[offset]) ? 0 : (int)MathF.Round(found[offset])
                ),
                names
            );
        }

        if (space.Grid.Layout is { HasMeshes: false } || Meshes.Doubts(space).Any())
        {
            throw Fault.In(
                file.Path,
                "An atlas in a volume can name vertices only by their true positions. Give an anatomical mesh, or an atlas in GIFTI or CIFTI."
            );
        }

        if (space.Grid.Matches(file.Space.Grid))
        {
            return Checked(
                new(mask.Domain, ImmutableArray.CreateRange(mask.Offsets, offset => labels[offset]), names),
                mask,
                owner
            );
        }

        if (!space.IsOriented || !file.Space.IsOriented)
        {
            throw Fault.In(
                file.Path,
                $"The atlas cannot be put on the grid of {owner}, because one of them has no orientation."
            );
        }

        var regions = new Parcellation(
            mask.Domain,
            [.. Enumerable.Range(0, mask.Count).Select(voxel => At(mask.PositionOf(voxel)))],
            names
        );
        var own = CoordinateSystem.Of(file.Space, file.Path);
        if (CoordinateSystem.IsOfOneHead(coordinates) && CoordinateSystem.IsOfATemplate(own))
        {
            Doubt(owner, $"it is in {coordinates}, and the atlas is in {own}");
            return regions;
        }

        return Checked(regions, mask, owner);
    }

    /// <summary>
    /// The .tsv with the image's name. Failing that, the one whose name has most parts of the image's and no others, as
    /// allen_dseg.tsv has for allen_2mm_dseg.nii.gz.
    /// </summary>
    private static string? TableBeside(string path)
    {
        var name = Path.GetFileName(path);
        var parts = Path.GetFileNameWithoutExtension(
                name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? name[..^3] : name
            )
            .Split('_');
        return (
            from table in Directory
                .GetFiles(Path.GetDirectoryName(path) is [_, ..] folder ? folder : ".", "*.tsv")
                .Order(StringComparer.Ordinal)
            let own = Path.GetFileNameWithoutExtension(table).Split('_')
            where own[^1] == parts[^1] && own.All(parts.Contains)
            orderby own.Length descending
            select table
        ).FirstOrDefault();
    }

    private static Dictionary<int, string> ReadNames(string path, Provenance provenance)
    {
        var table = Table.Read(path, "index");
        provenance.Read([path], table.Findings);
        var (column, names) = (table.Column("name"), new Dictionary<int, string>());
        foreach (var (row, index) in table.Rows.Zip(table.Numbers(table.Column("index"))))
        {
            if (
                index is not { } whole
                || whole != (int)whole
                || (row.Cells[column] != "" && !names.TryAdd((int)whole, row.Cells[column]))
            )
            {
                throw Fault.At(path, row.Line, "Each region needs an index of its own, which is a whole number.");
            }
        }

        return names;
    }

    private int At(Position place) =>
        file.Space.Grid is var grid && grid.Affine.Nearest(place) is var voxel && grid.Contains(voxel)
            ? labels[grid.OffsetOf(voxel)]
            : 0;

    /// <summary>The atlas may be of one small structure, or the scan a thin slab, so it is enough that either lies in the other.</summary>
    private Parcellation Checked(Parcellation regions, Mask mask, string owner)
    {
        Position[] steps =
        [
            default,
            new(Margin, 0, 0),
            new(-Margin, 0, 0),
            new(0, Margin, 0),
            new(0, -Margin, 0),
            new(0, 0, Margin),
            new(0, 0, -Margin),
        ];
        var ofAtlas =
            regions.Labels.Count(label => label != 0)
            * Math.Abs(mask.Grid.Affine.Determinant / file.Space.Grid.Affine.Determinant)
            / labels.Count(label => label != 0);
        double OfScan() =>
            Enumerable
                .Range(0, mask.Count)
                .Select(mask.PositionOf)
                .Count(place => steps.Any(step => At(place + step) != 0)) / (double)mask.Count;
        // Vertices have no volume with which to cover the atlas.
        if ((mask.Grid.Layout is not null || ofAtlas < LeastOverlap) && OfScan() is < LeastOverlap and var ofScan)
        {
            Doubt(
                owner,
                Invariant(
                    $"only {100 * ofScan:0}% of its {(mask.Grid.Layout is null ? Invariant($"voxels are in or near a region, and it covers {100 * ofAtlas:0}% of the atlas") : "sites are in or near a region")}"
                )
            );
        }

        return regions;
    }

    private void Doubt(string owner, string reason) =>
        provenance.Note([
            $"{owner} does not seem to be in the space of the atlas {Path.GetFileName(file.Path)}: {reason}. The regions' names are then wrong. Bring the scans to the atlas's template, with --normalize or fMRIPrep.",
        ]);
}
