using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>Networks as a result holds them, a person's or a group's: an image of their numbers with its table, and a map of each.</summary>
/// <param name="Networks">The networks.</param>
/// <param name="Method">How they were found.</param>
/// <param name="Unit">The unit of their maps.</param>
/// <param name="Indices">Each one's number.</param>
internal sealed record NetworkFiles(Networks Networks, string Method, string Unit, ImmutableArray<int> Indices)
{
    /// <summary>The name of the image and of the table, and the key under which a summary lists the numbers.</summary>
    public const string Key = "networks";

    private const int MostShown = 30;
    private const int Slices = 6;

    public ImmutableArray<string> Names
    {
        get => field.IsDefault ? [.. Indices.Select(RestImage.MapOf)] : field;
        init;
    }

    /// <summary>Further columns of the table.</summary>
    public ImmutableArray<(string Name, ImmutableArray<double> Values)> Measures { get; init; } = [];

    /// <summary>The share of an atlas's sites that changed their network; null without an atlas.</summary>
    public double? Moved { get; init; }

    /// <summary>The numbers of those whose map is not empty, which a summary lists.</summary>
    public IEnumerable<int> Present => Indices.Where((_, k) => Networks.Maps.Column(k).ContainsAnyExcept(0));

    /// <summary>Networks that count from 1.</summary>
    public static NetworkFiles Numbered(Networks networks, string method, string unit) =>
        new(networks, method, unit, [.. Enumerable.Range(1, networks.Maps.ColumnCount)]);

    public void Write(DraftFolder folder, ImageSpace space, Mask mask, Execution execution)
    {
        ResultImages.WriteMap(folder, Key, space, mask, site => Networks.Labels[site] is { } k ? Indices[k] : 0);
        execution.For(Indices.Length, k =>
            ResultImages.WriteMap(folder, RestImage.MapOf(Indices[k]), space, mask, site => Networks.Maps[site, k])
        );
        var members = Networks.Members(Networks.Labels, Indices.Length);
        TableWriter.Write(
            folder[$"{Key}.tsv"],
            ["index", "name", "sites", .. Measures.Select(measure => measure.Name)],
            Indices.Select(
                object?[] (index, k) =>
                    [index, Names[k], members[k].Length, .. Measures.Select(object? (measure) => measure.Values[k])]
            )
        );
    }

    /// <summary>A few slices of each network's own sites, coloured by its map.</summary>
    public Section Show(ImageSpace space, Mask mask, ImmutableArray<float> mean, Execution execution)
    {
        var members = Networks.Members(Networks.Labels, Indices.Length);
        Html Draw(int k)
        {
            ImmutableArray<double> values = [.. Networks.Maps.Column(k)];
            var overlay = new Overlay(
                space,
                mean,
                mask,
                values,
                [.. Networks.Labels.Select(label => label == k)],
                Unit
            );
            var pictures = members[k] is []
                ? default
                : Html.Of(
                    $"""{Viewer.Pictures(overlay, [mask.PositionOf(members[k].MaxBy(site => values[site]))], Slices)}<p class="note">{overlay.Legend()}</p>"""
                );
            return $"<h3>{Names[k]}: {space.Site.Count(members[k].Length)}</h3>{pictures}";
        }

        var more =
            Indices.Length > MostShown
                ? Html.Of($"""<p class="note">These are the first {MostShown} of {Indices.Length}.</p>""")
                : default;
        return new(
            "Networks",
            $"{Html.Each(execution.Map(Math.Min(MostShown, Indices.Length), Draw), part => part)}{more}"
        );
    }
}
