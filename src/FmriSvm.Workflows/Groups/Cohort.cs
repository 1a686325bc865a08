using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Groups;

/// <summary>Map folders that belong together, sorted into subjects, and the voxels that enough of the subjects have.</summary>
internal sealed class Cohort
{
    private readonly GroupQuestion question;
    private readonly Participants? table;

    public Cohort(
        ImmutableArray<string> folders,
        GroupQuestion question,
        double leastCoverage,
        Provenance provenance,
        Execution execution
    )
    {
        execution.Begin("Opening the maps");
        var maps = Open(folders, provenance);
        (this.question, Space) = (question, maps[0].Space);
        table =
            question.Participants is { } path ? new(path, maps)
            : question.UsesColumns
                ? throw new InvalidInputException(
                    "--compare, --slope and --covariate name columns of a table: give --participants."
                )
            : null;
        provenance.Read(table is null ? [] : [table.Table.Path], table?.Table.Findings ?? []);
        Subjects = Sort(maps, provenance);

        var counts = new int[Space.Grid.Count];
        foreach (var subject in Subjects)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            var present = subject.Combine(map =>
                ImmutableArray.CreateRange(map.Read("mask"), inside => inside == 0 ? Estimate.Missing : default)
            );
            for (var offset = 0; offset < counts.Length; offset++)
            {
                counts[offset] += present[offset].IsPresent ? 1 : 0;
            }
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
                    Invariant(
                        $"{IncompleteVoxels} of {Mask.Count} voxels are missing in some subjects, and use the others. {ExcludedVoxels} more are in fewer than {needed} subjects, and are left out. subjects.nii.gz has the counts."
                    ),
                ]
        );
    }

    public ImageSpace Space { get; }

    public ImmutableArray<Subject> Subjects { get; }

    public IEnumerable<MapFolder> Maps => Subjects.SelectMany(subject => subject.AllMaps);

    public Mask Mask { get; }

    /// <summary>How many subjects have each voxel of the mask.</summary>
    public ImmutableArray<double> Counts { get; }

    /// <summary>Voxels of the mask that some subject lacks.</summary>
    public int IncompleteVoxels { get; }

    /// <summary>Voxels that too few subjects have.</summary>
    public int ExcludedVoxels { get; }

    /// <summary>The mean of an image over each subject's maps and then over subjects.</summary>
    public ImmutableArray<double> Mean(string image, Execution execution) =>
        [
            .. Estimate
                .Mean(Each(map => map.Estimates(Mask, image), execution))
                .Select(mean => mean.IsPresent ? mean.Value : 0.0),
        ];

    /// <summary>Each subject's estimates in turn.</summary>
    public IEnumerable<ImmutableArray<Estimate>> Each(
        Func<MapFolder, ImmutableArray<Estimate>> read,
        Execution execution
    ) =>
        Subjects.Select(subject =>
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            return subject.Combine(read);
        });

    /// <summary>What the table says of a subject's maps in a column.</summary>
    public string Cells(Subject subject, string column) =>
        string.Join(", ", subject.AllMaps.Select(map => table?.Cell(map, column)).Distinct());

    /// <summary>The model that answers the question.</summary>
    public GroupDesign Design()
    {
        var covariates = question.Covariates.SelectMany(column => table?.Regressors(Subjects, column) ?? []).ToArray();
        var design = (table, question) switch
        {
            (_, { Comparison.Paired: false, Slope: not null }) => throw new InvalidInputException(
                "One thing is tested at a time: give --compare or --slope, and the other column as a --covariate."
            ),
            ({ } rows, { Comparison: { Paired: false } groups }) => GroupDesign.Slope(
                [.. Subjects.Select(subject => rows.Cell(subject.Maps[0], groups.Column) == groups.A ? 1.0 : 0)],
                covariates
            ),
            ({ } rows, { Slope: { } column }) => GroupDesign.Slope(rows.Numbers(Subjects, column), covariates),
            _ => GroupDesign.Mean(Subjects.Length, covariates),
        };
        return question.Negative ? design.Negated() : design;
    }

    private static MapFolder[] Open(ImmutableArray<string> folders, Provenance provenance)
    {
        Require.AtLeast(folders.Length, 2, "The number of map folders");
        var maps = folders.Select(folder => new MapFolder(folder, provenance, "map")).ToArray();
        var seen = new HashSet<string>();
        foreach (var map in maps)
        {
            map.RequireGrid(maps[0].Space.Grid, maps[0].Path);
            if (!seen.Add(map.FullPath) || map.Paradigm != maps[0].Paradigm)
            {
                throw Fault.In(
                    map.Path,
                    map.Paradigm == maps[0].Paradigm
                        ? "This folder is given twice."
                        : $"This is a {Fault.Quote(map.Paradigm)} map, but {maps[0].Path} is a {Fault.Quote(maps[0].Paradigm)} map. Give maps of one kind."
                );
            }

            provenance.Note(map.Converged ? [] : [$"{map.Path}: Its solver did not converge."]);
        }

        return maps;
    }

    private ImmutableArray<Subject> Sort(MapFolder[] maps, Provenance provenance)
    {
        Subject[] subjects =
        [
            .. maps.GroupBy(map => table?.Participant(map) ?? map.Participant ?? map.Path)
                .Select(own => new Subject(own.Key, [.. own], [])),
        ];
        if (subjects is [var only] && question.Comparison?.Paired != true)
        {
            provenance.Note([
                $"All maps are of {Fault.Quote(only.Name)}. Each counts as a subject, and the result holds for that person alone.",
            ]);
            subjects = Array.ConvertAll(maps, map => new Subject(map.Path, [map], []));
        }

        if ((table, question.Comparison) is not ({ } rows, var (column, a, b, paired)))
        {
            return [.. subjects];
        }

        ImmutableArray<MapFolder> With(IEnumerable<MapFolder> among, string value) =>
            [.. among.Where(map => rows.Cell(map, column) == value)];
        if (a == b || With(maps, a).IsEmpty || With(maps, b).IsEmpty)
        {
            var values = string.Join(", ", maps.Select(map => Fault.Quote(rows.Cell(map, column))).Distinct().Take(20));
            throw Fault.In(
                rows.Table.Path,
                $"{Fault.Quote(a)} and {Fault.Quote(b)} must be two values of {Fault.Quote(column)}, which has {values} for these maps."
            );
        }

        var split = Array.ConvertAll(subjects, subject => new Subject(
            subject.Name,
            With(subject.Maps, a),
            With(subject.Maps, b)
        ));
        Subject[] both = [.. split.Where(subject => !subject.Maps.IsEmpty && !subject.Subtracted.IsEmpty)];
        if (paired == (both.Length == 0))
        {
            throw Fault.In(
                rows.Table.Path,
                paired
                    ? "No participant_id has maps with both values, so there are no pairs."
                    : $"{Fault.Quote(both[0].Name)} has maps with both values. Give --paired."
            );
        }

        ImmutableArray<Subject> kept = paired
            ? [.. both]
            :
            [
                .. split
                    .Where(subject => subject.AllMaps.Any())
                    .Select(subject => new Subject(subject.Name, [.. subject.AllMaps], [])),
            ];
        provenance.Note(
            maps.Except(kept.SelectMany(subject => subject.AllMaps))
                .Select(map => $"{map.Path} has no part in the comparison, and is left out.")
        );
        return kept;
    }
}
