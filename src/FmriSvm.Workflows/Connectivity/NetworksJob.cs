using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>What a <see cref="NetworksJob"/> found.</summary>
/// <param name="Names">The networks' names.</param>
/// <param name="Networks">Their sites, maps and courses.</param>
/// <param name="Finding">The result in a sentence.</param>
/// <param name="Warnings">What to know before trusting it.</param>
public sealed record NetworksResult(
    ImmutableArray<string> Names,
    Networks Networks,
    string Finding,
    ImmutableArray<string> Warnings
);

/// <summary>From one subject's resting runs to that person's networks: `fmrisvm networks`. With neither an atlas nor maps, they come from ICA.</summary>
public sealed record NetworksJob(StudyFiles Files) : IRecorded
{
    /// <summary>The most networks, each of which gets an image.</summary>
    internal const int Most = 1000;

    /// <summary>The number of components at rest, unless another is given.</summary>
    internal const int UsualComponents = 20;

    /// <summary>The warning that FastICA stopped at its limit of steps.</summary>
    internal const string Unsettled =
        "FastICA did not settle, as is usual when some components are only noise. The weaker ones may change with the random seed.";

    /// <summary>An image of networks, whose borders are moved to the person's own.</summary>
    public string? Atlas { get; init; }

    /// <summary>Whether the atlas's regions are first merged into the networks that its table or their names give.</summary>
    public bool MergeParcels { get; init; }

    /// <summary>For dual regression, a group's maps: images, or the folder of a group ICA.</summary>
    public ImmutableArray<string> Maps { get; init; } = [];

    /// <summary>The number of ICA's components.</summary>
    public int Components { get; init; } = UsualComponents;

    /// <summary>Seeds FastICA's start.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Whether to store the reduced data that group ICA needs.</summary>
    public bool Reduces { get; init; } = true;

    /// <summary>Whether to write report.html.</summary>
    public bool Report { get; init; } = true;

    /// <summary>The address of the page that lists all subjects, from the result folder; null if there is none.</summary>
    internal string? Index { get; init; }

    JsonSerializerContext IRecorded.Json => ConnectivityJson.Default;

    /// <summary>Loads, finds the networks and saves. The folder changes only if all of that succeeds.</summary>
    public NetworksResult Run(string outputFolder, Execution execution) =>
        WithDefaults().RunAsGiven(outputFolder, execution);

    /// <summary>Refuses an impossible option. It reads no file.</summary>
    internal void CheckParameters()
    {
        (Files with { Paradigm = new ModelFreeParadigm() }).CheckParameters();
        Require.AtMost(Require.AtLeast(Components, 1, "The number of components"), Most, "The number of components");
        if ((Atlas is not null && !Maps.IsEmpty) || (MergeParcels && Atlas is null) || Files.Seed is not null)
        {
            throw new InvalidInputException(
                "Networks come from one of --atlas, --maps and --components. --merge-parcels needs the atlas, and none takes a seed."
            );
        }
    }

    /// <summary>
    /// The job with the cleaning of a resting run. But ICA and dual regression keep the global signal: their maps are centred, which
    /// sets it aside already, and it is a sum of the networks' courses, so removing it would cost them one network.
    /// </summary>
    private NetworksJob WithDefaults() =>
        this with
        {
            Files = Files.AtRest(removesGlobal: Atlas is not null) with { Paradigm = new ModelFreeParadigm() },
        };

    private NetworksResult RunAsGiven(string outputFolder, Execution execution)
    {
        CheckParameters();
        using var folder = ResultFolder.Open(outputFolder, "networks");
        var provenance = new Provenance();
        var atlas = Atlas is null ? null : Tables.Atlas.Read(Atlas, Files.Transform, provenance);
        var maps = GroupMaps.Open(Maps, Files.Transform, provenance);
        var loaded = FailedRegistration.Picturing(outputFolder, () => LoadedStudy.Load(Files, execution), execution);
        provenance.Read(loaded.Inputs, loaded.Findings);
        Meshes.RequireAll(loaded.Space, Files.Runs[0].Bold);

        var fit = new FirstLevel(atlas is null ? Whitening.None : Whitening.Always).Fit(loaded.Study, execution);
        var data = fit.Whitened;
        var found =
            atlas is not null ? FromAtlas(atlas, loaded, data, provenance, execution)
            : maps.IsEmpty ? Independent(data, provenance, execution)
            : Numbered(Networks.ByDualRegression(data, maps.On(loaded, Files), execution), "dual-regression") with
            {
                Indices = maps.Indices,
            };

        execution.Begin("Writing the results");
        found.Write(folder, loaded.Space, loaded.Mask, execution);
        WriteData(found, loaded, data, folder, execution);
        var report = new NetworksReport(this, loaded, found, [.. fit.Filters.Select(filter => filter.Dimensions)]);
        var summary = RestSummary.Of(Files, loaded, report.DegreesOfFreedom, folder, execution);
        summary["method"] = found.Method;
        summary["question"] = new JsonObject { ["text"] = report.Question, ["basis"] = maps.Hash };
        summary[NetworkFiles.Key] = Summary.Describe(found.Present);
        summary["effectUnit"] = found.Unit;
        summary[StudyText.Key] = report.Methods.Text;
        Summary.Complete(summary, this, provenance);
        if (Report)
        {
            report.Write(folder, summary, provenance.Findings, execution);
        }

        execution.Cancellation.ThrowIfCancellationRequested();
        return new(
            found.Names,
            found.Networks,
            report.Finding,
            [.. provenance.Findings, .. folder.Commit(summary, provenance.Files)]
        );
    }

    private static NetworkFiles Numbered(Networks networks, string method) =>
        NetworkFiles.Numbered(networks, method, "standardised regression weight");

    private NetworkFiles Independent(CleanStudy data, Provenance provenance, Execution execution)
    {
        var networks = Networks.Independent(data, Components, RandomSeed, execution);
        provenance.NoteIf(
            networks.Maps.ColumnCount < Components,
            $"The cleaned runs hold only {Prose.Count(networks.Maps.ColumnCount, "component")}, and {Components} were asked for."
        );
        provenance.Note(networks.Converged ? null : Unsettled);
        return Numbered(networks, "ica");
    }

    private NetworkFiles FromAtlas(
        Atlas atlas,
        LoadedStudy loaded,
        CleanStudy data,
        Provenance provenance,
        Execution execution
    )
    {
        var regions = atlas.On(
            loaded.Mask,
            loaded.Space,
            CoordinateSystem.Of(loaded.Space, Files.Preprocessing.Template, Files.Runs[0].Bold),
            "The scan"
        );
        var nodes = Nodes.Of([.. regions.Names.Values], null, atlas.Legend, provenance);
        ImmutableArray<string> names = MergeParcels ? [.. nodes.Networks.OfType<string>().Distinct()] : nodes.Names;
        var place = regions
            .Names.Keys.Select((index, k) => (index, MergeParcels ? names.IndexOf(nodes.Networks[k] ?? "") : k))
            .ToDictionary();
        ImmutableArray<int?> start =
        [
            .. regions.Indices.Select(index => index is { } own && place[own] >= 0 ? place[own] : (int?)null),
        ];
        if (start.OfType<int>().Distinct().Count() < 2)
        {
            throw Fault.In(
                Atlas ?? "",
                names.IsEmpty
                    ? "Nothing says which network each region belongs to. Add the column network to the atlas's table."
                    : "The scan holds fewer than two of its networks, so there are no borders to move."
            );
        }

        Require.AtMost(names.Length, Most, "The number of networks");
        var networks = PersonalNetworks.Fit(data, start, names.Length, execution);
        string[] empty =
        [
            .. names
                .Zip(Networks.Members(networks.Labels, names.Length))
                .Where(one => one.Second is [])
                .Select(one => one.First),
        ];
        provenance.NoteIf(
            empty is not [],
            $"{empty.Length} of {names.Length} networks have no {loaded.Space.Site.One} in this scan, and an empty map: {Prose.Some(empty, 6)}."
        );
        return new(
            networks,
            "atlas",
            "Fisher z",
            MergeParcels ? [.. Enumerable.Range(1, names.Length)] : [.. regions.Names.Keys]
        )
        {
            Names = names,
            Measures =
            [
                ("atlas_sites", [.. Networks.Members(start, names.Length).Select(sites => (double)sites.Length)]),
                ("homogeneity", Networks.Homogeneity(data, networks.Labels, names.Length, execution)),
                ("atlas_homogeneity", Networks.Homogeneity(data, start, names.Length, execution)),
            ],
            Moved =
                start.Zip(networks.Labels).Count(site => site.First != site.Second)
                / (double)start.Count(label => label is not null),
        };
    }

    /// <summary>The networks' courses, with no values at censored volumes, and the images that a group needs.</summary>
    private void WriteData(
        NetworkFiles found,
        LoadedStudy loaded,
        CleanStudy data,
        DraftFolder folder,
        Execution execution
    )
    {
        var censored = loaded.Study.Runs.SelectMany(run =>
            Enumerable.Range(0, run.Series.Length).Select(run.Censored.Contains)
        );
        TableWriter.Write(
            folder[MatrixFile.CoursesName],
            found.Names,
            censored.Select((isOut, t) => found.Networks.Courses.Row(t).Select(object? (value) => isOut ? null : value))
        );
        ResultImages.WriteLabels(folder, "mask", loaded.Space, loaded.Mask, _ => true);
        Meshes.Write(folder, loaded.Space);
        if (Reduces && GroupIca.Reduce(data, execution) is { Length: > 0 } reduced)
        {
            ResultImages.WriteComponents(folder, loaded.Space, loaded.Mask, reduced);
        }
    }
}
