using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>One of a matrix's regions, as the scan has it.</summary>
/// <param name="Index">Its number in the atlas, or its column in the table.</param>
/// <param name="Sites">Its sites that are analysed.</param>
/// <param name="Coverage">The share of it that they cover.</param>
internal sealed record CoveredRegion(int Index, ImmutableArray<int> Sites, double Coverage);

/// <summary>All that a <see cref="ConnectJob"/> reads.</summary>
/// <param name="Loaded">The runs as they are.</param>
/// <param name="Nodes">The regions' names and networks.</param>
/// <param name="Regions">Where they lie.</param>
/// <param name="Runs">The runs with each region's mean course, which is zero for one that is poorly covered.</param>
internal sealed record RegionRuns(LoadedStudy Loaded, Nodes Nodes, CoveredRegion[] Regions, ImmutableArray<Run> Runs)
{
    public static RegionRuns Load(ConnectJob job, Provenance provenance, Execution execution)
    {
        var files = job.Files;
        var atlas = job.Atlas is null ? null : Atlas.Read(job.Atlas, files.Transform, provenance);
        var loaded = LoadedStudy.Load(files, execution);
        provenance.Read(loaded.Inputs, loaded.Findings);
        var (names, regions) = atlas is null ? Columns(loaded) : Parcels(atlas, loaded, files);
        var nodes = Nodes.Of(names, job.Nodes, atlas?.Legend, provenance);

        execution.Begin("Averaging over the regions");
        ImmutableArray<ImmutableArray<int>> sites =
        [
            .. regions.Select(region => region.Coverage >= job.LeastCoverage ? region.Sites : []),
        ];
        return new(
            loaded,
            nodes,
            regions,
            [.. loaded.Study.Runs.Select(run => RegionCourses.Means(run, sites, execution))]
        );
    }

    /// <summary>Writes nodes.tsv and timeseries.tsv. A censored volume keeps its row, with no values; a beta series also gets trials.tsv.</summary>
    public void Write(DraftFolder folder, RegionCourses courses, Matrix matrix)
    {
        TableWriter.Write(
            folder[MatrixFile.NodesName],
            ["index", "name", "network", "sites", "coverage", "measured", "x", "y", "z"],
            Regions.Select(
                object?[] (region, k) =>
                    [
                        region.Index,
                        Nodes.Names[k],
                        Nodes.Networks[k],
                        region.Sites.Length,
                        region.Coverage,
                        double.IsNaN(matrix[k, k]) ? 0 : 1,
                        .. Centre(region),
                    ]
            )
        );
        var isOfTrials = Loaded.Study.Paradigm.IsTask;
        var rows = courses.Rows.Index().ToDictionary(row => row.Item, row => row.Index);
        IEnumerable<object?> Row((int, int) place) =>
            rows.TryGetValue(place, out var row) ? courses.Values.Row(row).Cast<object?>() : new object?[Nodes.Count];
        TableWriter.Write(
            folder[MatrixFile.CoursesName],
            Nodes.Names,
            isOfTrials
                ? courses.Rows.Select(Row)
                : Runs.SelectMany((run, r) => Enumerable.Range(0, run.Series.Length).Select(t => Row((r, t))))
        );
        if (isOfTrials)
        {
            TableWriter.Write(
                folder["trials.tsv"],
                ["run", "onset", "duration", "trial_type"],
                courses.Rows.Select(
                    object?[] (row) =>
                        Runs[row.Run].Events[row.Index] is var trial
                            ? [row.Run + 1, trial.Onset, trial.Duration, trial.Condition]
                            : []
                )
            );
        }
    }

    /// <summary>The mean position of a region's sites, where they have any.</summary>
    private object?[] Centre(CoveredRegion region) =>
        Loaded.Space is { IsOriented: true, Grid.Layout: not { HasMeshes: false } }
        && Loaded.Runs[0].Regions.IsDefaultOrEmpty
        && !region.Sites.IsEmpty
        && 1.0 / region.Sites.Length * region.Sites.Select(Loaded.Mask.PositionOf).Aggregate((a, b) => a + b)
            is var (x, y, z)
            ? [Math.Round(x, 1), Math.Round(y, 1), Math.Round(z, 1)]
            : [null, null, null];

    private static (ImmutableArray<string>, CoveredRegion[]) Columns(LoadedStudy loaded)
    {
        var names = loaded.Runs[0].Regions;
        CoveredRegion Column(int k) =>
            loaded.Mask.Find(new(k, 0, 0)) is >= 0 and var site ? new(k + 1, [site], 1) : new(k + 1, [], 0);
        return (names, [.. Enumerable.Range(0, names.Length).Select(Column)]);
    }

    private static (ImmutableArray<string>, CoveredRegion[]) Parcels(Atlas atlas, LoadedStudy loaded, StudyFiles files)
    {
        var coordinates = CoordinateSystem.Of(loaded.Space, files.Preprocessing.Template, files.Runs[0].Bold);
        var parcels = atlas.On(loaded.Mask, loaded.Space, coordinates, "The scan");
        var coverage = atlas.Coverage(loaded.Mask, loaded.Space);
        return (
            [.. parcels.Names.Values],
            [
                .. parcels.Names.Keys.Zip(parcels.Sites(), (index, sites) =>
                    new CoveredRegion(index, sites, sites.IsEmpty ? 0 : coverage[index])
                ),
            ]
        );
    }
}
