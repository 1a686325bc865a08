using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Groups;

/// <summary>Map folders that belong together, sorted into subjects, and the voxels that enough of the subjects have.</summary>
internal sealed class Cohort
{
    private readonly GroupQuestion question;

    public Cohort(GroupJob job, Provenance provenance, Execution execution)
    {
        execution.Begin("Opening the maps");
        var (question, leastCoverage) = (job.Question, job.LeastCoverage);
        var maps = Open(job.Maps, zerosAreValues: job.Mask is not null, provenance, execution);
        var given = job.Mask is null
            ? null
            : MaskFile.Read(provenance.OpenAny(job.Mask, null), maps[0].Space, job.ResampleMask);
        var meshes = Meshes.GivenOrIn(job.Surfaces, maps[0].Space, maps[0].Path);
        (this.question, Space) = (question, Meshes.Fit(maps[0].Space, meshes, maps[0].Path, provenance));
        Meshes.RequireAll(Space, maps[0].Path);
        provenance.Note(Meshes.Doubts(Space));
        Roster = new(maps, question, provenance);
        provenance.Read(question.Model is { } model ? [model.Path] : [], []);
        Copies.RefuseEqual(Maps, Space.Grid, execution);

        // A paired comparison may well set two analyses of one scan against each other.
        foreach (
            var pooled in question.Comparison?.Paired == true
                ? Roster.Sides
                :
                [
                    [.. Maps],
                ]
        )
        {
            Copies.RefuseSharedScans(pooled);
        }

        var counts = new int[Space.Grid.Count];
        foreach (var subject in Subjects)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            var present = subject.Combine(map =>
                ImmutableArray.CreateRange(map.Read("mask", Space.Grid), inside =>
                    inside == 0 ? Estimate.Missing : default
                )
            );
            for (var offset = 0; offset < counts.Length; offset++)
            {
                counts[offset] += present[offset].IsPresent ? 1 : 0;
            }
        }

        if (given is not null)
        {
            counts = [.. given.Unmask(voxel => counts[given.Offsets[voxel]])];
        }

        var needed = (int)Math.Max(1, Math.Ceiling((leastCoverage * Subjects.Length) - 1e-9));
        Mask = new(Space.Grid, offset => counts[offset] >= needed);
        Counts = [.. Mask.Offsets.Select(offset => (double)counts[offset])];
        (IncompleteVoxels, ExcludedVoxels) = (
            Counts.Count(count => count < Subjects.Length),
            counts.Count(count => count > 0) - Mask.Count
        );
        if (Mask.Count == 0)
        {
            throw new InvalidInputException(
                Invariant($"No voxel is in the masks of {needed} subjects. Were the scans normalised to one template?")
            );
        }

        provenance.Note(
            IncompleteVoxels + ExcludedVoxels == 0
                ? []
                :
                [
                    Space.Worded(
                        Invariant(
                            $"{IncompleteVoxels} of {Mask.Count} voxels are missing in some subjects, and use the others. {ExcludedVoxels} more are in fewer than {needed} subjects, and are left out. {Space.FileOf("subjects")} has the counts."
                        )
                    ),
                ]
        );
    }

    public ImageSpace Space { get; }

    public Roster Roster { get; }

    public ImmutableArray<Subject> Subjects => Roster.Subjects;

    public IEnumerable<InputMap> Maps => Roster.Maps;

    public Mask Mask { get; }

    /// <summary>How many subjects have each voxel of the mask.</summary>
    public ImmutableArray<double> Counts { get; }

    /// <summary>Voxels of the mask that some subject lacks.</summary>
    public int IncompleteVoxels { get; }

    /// <summary>Voxels that too few subjects have.</summary>
    public int ExcludedVoxels { get; }

    /// <summary>Whether the inputs are plain effect images, and not result folders.</summary>
    public bool OfImages => Maps.First() is EffectImage;

    /// <summary>Whether the inputs are searchlights, whose effect is their score minus chance.</summary>
    public bool OfSearchlights => Maps.First() is SearchlightFolder;

    /// <summary>
    /// What maps are drawn over: the mean of the subjects' mean images, or for plain images the mask. Folders of earlier
    /// releases hold the whole head, so it is cut down here too.
    /// </summary>
    public ImmutableArray<float> Background()
    {
        if (OfImages)
        {
            return Mask.Unmask(_ => 1f);
        }

        var mean = Estimate.Mean(
            Maps.Select(one =>
                ImmutableArray.CreateRange(one.Read("mean", Space.Grid), value => new Estimate(value, 0))
            )
        );
        return NearBrain.Of(Space.Grid, ImmutableArray.CreateRange(mean, voxel => voxel.IsPresent ? voxel.Value : 0));
    }

    /// <summary>The mean of an image over each subject's maps and then over subjects.</summary>
    public ImmutableArray<double> Mean(string image, Execution execution) =>
        [
            .. Estimate
                .Mean(Each(map => map.Estimates(Mask, image), execution))
                .Select(mean => mean.IsPresent ? mean.Value : 0.0),
        ];

    /// <summary>Each subject's estimates in turn.</summary>
    public IEnumerable<ImmutableArray<Estimate>> Each(
        Func<InputMap, ImmutableArray<Estimate>> read,
        Execution execution
    ) =>
        Subjects.Select(subject =>
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            return subject.Combine(read);
        });

    /// <summary>What the table says of a subject's maps in a column.</summary>
    public string Cells(Subject subject, string column) =>
        string.Join(", ", subject.AllMaps.Select(map => Roster.Table?.Level(map, column)).Distinct());

    /// <summary>The model that answers the question.</summary>
    public GroupDesign Design()
    {
        var table = Roster.Table;
        var covariates = question.Covariates.SelectMany(column => table?.Regressors(Subjects, column) ?? []).ToArray();
        var design = (table, question) switch
        {
            (_, { Model: { } model }) => model.Design(Subjects.Length, table?.Of(Subjects)),
            (_, { Comparison.Paired: false, Slope: not null }) => throw new InvalidInputException(
                "One thing is tested at a time: give --compare or --slope, and the other column as a --covariate."
            ),
            ({ } rows, { Comparison: { Paired: false } groups }) => GroupDesign.Slope(
                [
                    .. Subjects.Select(subject =>
                        Participants.SameLevel(rows.Cell(subject.Maps[0], groups.Column), groups.A) ? 1.0 : 0
                    ),
                ],
                covariates
            ),
            ({ } rows, { Slope: { } column }) => GroupDesign.Slope(rows.Numbers(Subjects, column), covariates),
            _ => GroupDesign.Mean(Subjects.Length, covariates),
        };
        return question.Negative ? design.Negated() : design;
    }

    private static InputMap[] Open(
        ImmutableArray<string> paths,
        bool zerosAreValues,
        Provenance provenance,
        Execution execution
    )
    {
        InputMap[] maps =
            paths is [var only] && File.Exists(only)
                ? EffectImage.Merged(only, zerosAreValues, provenance, execution)
                : [.. paths.Select(path => InputMap.Open(path, zerosAreValues, provenance, "map", "decode"))];
        Require.AtLeast(maps.Length, 2, "The number of map folders");
        var seen = new HashSet<string>();
        foreach (var map in maps)
        {
            if (map is EffectImage != maps[0] is EffectImage)
            {
                throw Fault.In(
                    map.Path,
                    $"Result folders and plain images cannot be mixed, and {maps[0].Path} is of the other kind. Give each folder's effect.nii.gz, or folders alone."
                );
            }

            if (!map.Space.CanBeReorderedTo(maps[0].Space))
            {
                map.RequireGrid(maps[0].Space.Grid, maps[0].Path);
            }

            if (!seen.Add(map.Identity))
            {
                throw Fault.In(
                    map.Path,
                    map is EffectImage
                        ? "This image is given twice. Of a pair, give either the .img or the .hdr."
                        : "This folder is given twice."
                );
            }

            provenance.Note(map.Converged ? [] : [$"{map.Path}: Its solver did not converge."]);
        }

        return maps;
    }
}
