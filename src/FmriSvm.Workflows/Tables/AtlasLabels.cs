using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Tables;

/// <summary>An atlas's regions and their names, checked against each other.</summary>
/// <param name="Indices">The region at each of the image's voxels or vertices; null for none.</param>
/// <param name="Names">The name of each region that the image has.</param>
internal sealed partial record AtlasLabels(ImmutableArray<int?> Indices, ImmutableSortedDictionary<int, string> Names)
{
    private const string Needed = "An atlas is one volume with a whole number for each region, and 0 elsewhere.";

    // Single precision holds every whole number below this, and only some above it.
    private const int ExactInSingle = 1 << 24;

    /// <summary>The file that gave the names; null if none did.</summary>
    public string? Table { get; init; }

    public static AtlasLabels Read(ImageFile file, Provenance provenance)
    {
        var table = RegionNames.Of(file);
        provenance.Read(table.Source is null ? [] : [table.Source], table.Findings);
        var values = WholeNumbers(file);
        int[] present = [.. values.OfType<int>().Distinct().Order()];
        var known = Renumbered(table, present, provenance);

        // Workbench marks what is in no region by the name ???, under any key. FreeSurfer marks it −1, and gives that no name.
        bool IsBlank(int index) =>
            known.TryGetValue(index, out var name)
                ? NamesNothing(index, name)
                : index == 0 || (index == -1 && !known.IsEmpty);
        var names = present
            .Where(index => !IsBlank(index))
            .ToImmutableSortedDictionary(
                index => index,
                index => known.GetValueOrDefault(index) ?? Invariant($"{index}")
            );
        if (names.IsEmpty)
        {
            throw Fault.In(file.Path, "The atlas is empty.");
        }

        var blank = present.Where(IsBlank).ToHashSet();
        var labels = new AtlasLabels(
            ImmutableArray.CreateRange(values, value => blank.Contains(value ?? 0) ? null : value),
            names
        )
        {
            Table = table.Source,
        };
        if (table.Source is { } path)
        {
            // If nothing else is blank, and opposite corners of the box are 0, then 0 is the background.
            if (
                names.TryGetValue(0, out var zero)
                && !labels.Indices.Contains(null)
                && (file.Surface is not null || values is [0, .., 0])
            )
            {
                throw Fault.In(
                    path,
                    $"It gives the name {Fault.Quote(zero)} to 0, which is the background of {file.Path}. If the table counts from 0 and the image from 1, add 1 to each index; otherwise delete that row."
                );
            }

            labels.RequireTableOf(file, path, [.. known.Keys.Where(index => !IsBlank(index)).Order()], provenance);
        }
        else if (known.IsEmpty && file.Surface is null)
        {
            labels.RequirePatches(file);
        }

        return labels;
    }

    private static ImmutableArray<int?> WholeNumbers(ImageFile file)
    {
        if (file.VolumeCount != 1)
        {
            throw Fault.In(
                file.Path,
                Invariant(
                    $"The image has {file.VolumeCount} volumes. {Needed} Of a probabilistic atlas, give the image of the most likely regions (maxprob)."
                )
            );
        }

        // Numbered clusters keep the header and the name of their statistic, so only its fractions give a statistic away.
        if (ImageContent.Of(file) == ImageContent.Probabilities)
        {
            throw Fault.In(file.Path, $"Its name says that it holds probabilities. {Needed}");
        }

        // Scaled integers miss a whole number by up to half a step. With steps of 1 or more, it cannot be told which was meant.
        var (tolerance, limit) = (
            0.01 + (file.Rounding < 0.49 ? file.Rounding : 0),
            file.IsSinglePrecision ? ExactInSingle : int.MaxValue
        );
        int? Whole(double value) =>
            double.IsNaN(value) ? null
            : Math.Abs(value) >= limit
                ? throw Fault.In(
                    file.Path,
                    Invariant(
                        $"It holds the index {value:0}, and its type keeps only those below {limit:N0} apart. Number the regions anew, or save a volume as int32."
                    )
                )
            : Math.Abs(value - Math.Round(value)) < tolerance ? (int)Math.Round(value)
            : throw Fault.In(
                file.Path,
                Invariant($"The image holds the value {value:G6}. {Needed} If it was resampled, use the original.")
            );
        return [.. file.ReadExactly().Select(Whole)];
    }

    /// <summary>A table of n regions that counts from 0, for an image whose regions end at n, is moved up by one.</summary>
    private static ImmutableDictionary<int, string> Renumbered(RegionNames table, int[] present, Provenance provenance)
    {
        var (names, count) = (table.Names, table.Names.Count);
        if (
            table.Source is null
            || present.LastOrDefault() != count
            || count == 0
            || !Enumerable.Range(0, count).All(names.ContainsKey)
            || NamesNothing(0, names[0])
        )
        {
            return names;
        }

        provenance.Note(
            $"{table.Source}: It counts the regions from 0, and the image counts them from 1. So region 1 is {Fault.Quote(names[0])}."
        );
        return names.ToImmutableDictionary(name => name.Key + 1, name => name.Value);
    }

    /// <summary>Whether a name stands for what lies outside all regions. For any index but 0, that must be the whole name.</summary>
    private static bool NamesNothing(int index, string name) =>
        Nothing().Match(name) is { Success: true } match && (index == 0 || match.Length == name.Length);

    /// <summary>
    /// Refuses the table of another atlas. One that counts 1, 2, 3 … n fits no image that goes beyond n, nor one that counts in
    /// the same way and stops well short of n. A GIFTI file may do that, being one hemisphere.
    /// </summary>
    private void RequireTableOf(ImageFile file, string table, int[] named, Provenance provenance)
    {
        int[] unnamed = [.. Names.Keys.Except(named)];
        var (last, counts) = (Names.Keys.Last(), named is [0 or 1, .., var end] && end - named[0] == named.Length - 1);
        var stopsShort =
            counts
            && last < 0.95 * named[^1]
            && Names.Count >= 0.9 * last
            && file.Space.Surface != IO.Surfaces.SurfaceFormat.Gifti;
        if (unnamed.Length == Names.Count || (counts && last > named[^1]) || stopsShort)
        {
            throw Fault.In(
                table,
                Invariant(
                    $"It names {Prose.Count(named.Length, "region")}, up to index {named.LastOrDefault()}, but {file.Path} has {Names.Count}, up to {last}. It seems to belong to another atlas: give this one a table with a row for each of its regions, or none."
                )
            );
        }

        provenance.NoteIf(
            unnamed is not [],
            $"{table}: There is no name for {Prose.Count(unnamed.Length, "region")} of the atlas, such as {unnamed.FirstOrDefault()}. Numbers stand in."
        );
    }

    /// <summary>Refuses probabilities or intensities that are stored as whole numbers. Regions are patches, in which neighbours are equal.</summary>
    private void RequirePatches(ImageFile file)
    {
        var inside = Indices.Count(index => index is not null);
        var changes = Indices.Skip(1).Where((index, before) => index is not null && index != Indices[before]).Count();
        if (Names.Count >= 50 && inside >= 10 * Names.Count && changes > 0.75 * inside)
        {
            throw Fault.In(
                file.Path,
                $"Its values change from voxel to voxel, as probabilities or intensities do. {Needed}"
            );
        }
    }

    [GeneratedRegex(
        @"\?\?\?|unknown|background|unlabell?ed|unassigned|undefined|clear.?label|no.?label|^(none|null|void|empty|air|bg|outside|\*[.*]*)$|(?<=medial.?)wall",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Nothing();
}
