using System.Collections;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Groups;

/// <summary>Maps that belong together, sorted into subjects, and the voxels that enough of the subjects have.</summary>
/// <param name="Roster">Who is who.</param>
/// <param name="Space">Where the maps lie.</param>
/// <param name="Mask">The voxels.</param>
/// <param name="Counts">How many subjects have each of them.</param>
/// <param name="ExcludedVoxels">The number of voxels that too few subjects have.</param>
internal sealed record Cohort(
    Roster Roster,
    ImageSpace Space,
    Mask Mask,
    ImmutableArray<double> Counts,
    int ExcludedVoxels
)
{
    public ImmutableArray<Subject> Subjects => Roster.Subjects;

    public IEnumerable<InputMap> Maps => Roster.Maps;

    /// <summary>The map that stands for all in what they share: their kind, their coordinates and their unit.</summary>
    public InputMap First => Maps.First();

    /// <summary>The number of the mask's voxels that some subject lacks.</summary>
    public int IncompleteVoxels => Counts.Count(count => count < Subjects.Length);

    /// <summary>Whether the inputs are plain effect images, and not result folders.</summary>
    public bool OfImages => First is EffectImage;

    /// <summary>Whether the inputs are searchlights, whose effect is their score minus chance.</summary>
    public bool OfSearchlights => First.Summary?.IsDecoding == true;

    /// <summary>Opens and checks a job's inputs, and reads their masks.</summary>
    public static Cohort Load(GroupJob job, Provenance provenance, Execution execution)
    {
        execution.Begin("Opening the maps");
        var (question, maps) = (job.Question, Open(job, provenance, execution));
        var (space, path) = (maps[0].Space, maps[0].Path);
        var given = job.Mask is null
            ? null
            : MaskFile.Read(provenance.OpenAny(job.Mask, null), space, job.ResampleMask);
        space = Meshes.Fit(
            space,
            Meshes.GivenOrIn(job.Surfaces, space, maps[0] is RestImage ? maps[0].Home : path),
            path,
            provenance
        );
        Meshes.RequireAll(space, path);
        provenance.Note(Meshes.Doubts(space));
        if (job.Unaligned && space.Surface is not null)
        {
            throw Fault.In(path, "--unaligned applies only to volumes, and this map lies on a surface.");
        }

        provenance.Read(question.Model is { } model ? [model.Path] : [], []);
        var (roster, surveys) = Roster.Checked(maps, question, new(space.Grid, _ => true), provenance, execution);
        provenance.Note(space.Surface is null ? new Pooling(roster, surveys, question).Unaligned(job.Unaligned) : null);

        var cohort = Covering(roster, surveys, space, given, job.LeastCoverage)
            ?? throw new InvalidInputException(
                Invariant(
                    $"No {space.Site.One} is in the masks of {Needed(roster, job.LeastCoverage)} subjects. Were the scans normalised to one template?"
                )
            );
        provenance.Note(cohort.Gaps(space.Site, job.LeastCoverage, space.FileOf("subjects")));
        return cohort;
    }

    /// <summary>The subjects on the sites that this share of them has, within any given mask; null if there are none.</summary>
    public static Cohort? Covering(
        Roster roster,
        Dictionary<InputMap, MapSurvey> surveys,
        ImageSpace space,
        Mask? given,
        double share
    )
    {
        var counts = Coverage(roster, surveys, space.Grid);
        counts = given is null ? counts : [.. given.Unmask(voxel => counts[given.Offsets[voxel]])];
        var needed = Needed(roster, share);
        var mask = new Mask(space.Grid, offset => counts[offset] >= needed);
        var excluded = counts.Count(count => count > 0) - mask.Count;
        return mask.Count == 0
            ? null
            : new(roster, space, mask, [.. mask.Offsets.Select(offset => counts[offset])], excluded);
    }

    /// <summary>The warning about sites that some subjects lack, which names the file with their counts; null if there are none.</summary>
    public string? Gaps(SiteNoun site, double share, string file) =>
        IncompleteVoxels + ExcludedVoxels == 0
            ? null
            : Invariant(
                $"{IncompleteVoxels} of {Mask.Count} {site.Many} are missing in some subjects, and use the others. {ExcludedVoxels} more are in fewer than {Needed(Roster, share)} subjects, and are left out. {file} has the counts."
            );

    /// <summary>Reads what a method needs of each subject into the scratch file, a few subjects at a time.</summary>
    public GroupData Read(
        GroupJob job,
        GroupMethod method,
        EstimateFile scratch,
        Provenance provenance,
        Execution execution
    )
    {
        foreach (var map in Maps)
        {
            var fault =
                method.Unit(map.EffectUnit) == method.Unit(First.EffectUnit)
                    ? method.Objection(map.Images)
                    : $"Its effects are in {Fault.Quote(map.EffectUnit)}, but those of {First.Path} are in {Fault.Quote(First.EffectUnit)}. Prepare all scans alike, or use --method correlation.";
            if (fault is not null)
            {
                throw Fault.In(map.Path, fault);
            }
        }

        execution.Begin(Invariant($"Reading {Maps.Count()} maps of {Subjects.Length} subjects"));
        var data = new GroupData(Mask.Domain, Roster.Design(provenance), scratch.Read)
        {
            HasVariances = method.Image == "effect" && First.HasVariances && job.SmoothingMillimetres == 0,
            Components = Maps.OfType<MapFolder>().Select(map => map.Components(Mask)),
        };
        ImmutableArray<Estimate> Estimates(InputMap map) =>
            ImmutableArray.CreateRange(map.Estimates(Mask, method.Image, data.HasVariances), method.Transformed);
        var smooth =
            job.SmoothingMillimetres > 0 ? MapSmoothing.On(Mask.Domain, job.SmoothingMillimetres, execution) : null;
        foreach (
            var (k, responses) in First
                .ForReading(execution)
                .Stream(Subjects, subject => subject.Responses(Estimates))
                .Index()
        )
        {
            foreach (var (response, estimates) in responses.Index())
            {
                scratch.Write((response * Subjects.Length) + k, smooth?.Invoke(estimates) ?? estimates);
            }
        }

        return data;
    }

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

    /// <summary>How many subjects have each voxel of the grid: in some map of each of their cells.</summary>
    private static int[] Coverage(Roster roster, Dictionary<InputMap, MapSurvey> surveys, Grid grid)
    {
        var counts = new int[grid.Count];
        foreach (var subject in roster.Subjects)
        {
            var present = subject
                .Cells.Select(cell =>
                    cell.Maps.Aggregate(new BitArray(grid.Count), (any, map) => any.Or(surveys[map].Present))
                )
                .Aggregate((all, cell) => all.And(cell));
            for (var offset = 0; offset < counts.Length; offset++)
            {
                counts[offset] += present[offset] ? 1 : 0;
            }
        }

        return counts;
    }

    private static int Needed(Roster roster, double share) =>
        (int)Math.Max(1, Math.Ceiling((share * roster.Subjects.Length) - 1e-9));

    private static InputMap[] Open(GroupJob job, Provenance provenance, Execution execution)
    {
        var (paths, loneZerosAreValues) = (job.Maps, job.Mask is not null);
        string[] commands = job.FindsNetworks ? ["networks"] : ["map", "decode"];
        InputMap[] maps =
            paths is [var only] && File.Exists(only)
                ? EffectImage.Merged(only, loneZerosAreValues, provenance, execution)
                : [.. paths.Select(path => InputMap.Open(path, loneZerosAreValues, provenance, commands))];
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

            provenance.NoteIf(map.Summary?.Converged == false, $"{map.Path}: Its solver did not converge.");
        }

        return maps;
    }
}
