using FmriSvm.Imaging.Cleaning;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Scans;
using Confound = (string Name, System.Collections.Immutable.ImmutableArray<double> Values);

namespace FmriSvm.Workflows.Studies;

/// <summary>
/// Gives each run the regressors of a <see cref="CleaningStrategy"/>, under fMRIPrep's names. Each comes from the run's table of
/// confounds if that has it, and otherwise from the run itself.
/// </summary>
internal sealed class NuisanceCourses(
    StudyFiles files,
    PreprocessedRuns preprocessed,
    Mask mask,
    Provenance provenance,
    Execution execution
)
{
    /// <summary>How the names of the noisiest voxels' components begin.</summary>
    public const string OfNoisiest = "t_comp_cor";

    private const int NoisiestComponents = 5;

    // An affine fit leaves a person's ventricles about this many millimetres from a template's.
    private const double TemplateMisfit = 4;

    private static readonly string[] TissueMeans = ["white_matter", "csf"];

    private readonly Lazy<Tissues?> tissues = new(() => Find(preprocessed, mask, execution));

    /// <summary>The tissues, if a run has needed them and they were found.</summary>
    public Tissues? Used => tissues.IsValueCreated ? tissues.Value : null;

    public OpenRun AddTo(OpenRun run, TimeSeries series)
    {
        var own = run.ToRun(series);
        IEnumerable<Confound> added =
            files.Strategy is { } strategy ? Of(strategy, run, own)
            : files.FindsTissues && run is { IsRaw: true, Table: null } && tissues.Value is { } found
                ? Means(found, own)
            : [];
        return run with
        {
            Confounds =
            [
                .. added.ExceptBy(run.Confounds.Select(given => given.Name), one => one.Name),
                .. run.Confounds,
            ],
        };
    }

    private static Tissues? Find(PreprocessedRuns done, Mask mask, Execution execution)
    {
        var smoothing = done.Steps.SmoothingMillimetres;
        if (done is { Anatomy: null, Normalised: null })
        {
            return null;
        }

        execution.Begin("Finding white matter and fluid");
        return (
            done.Anatomy is { } anatomy ? Tissues.Find(anatomy.Image, anatomy.ResultToAnatomy, mask, smoothing) : null
        )
            ?? (
                done.Normalised is var (_, _, template)
                    ? Tissues.Find(template, AffineAlgebra.Identity, mask, double.Hypot(smoothing, TemplateMisfit))
                    : null
            );
    }

    private static Confound[] Means(Tissues found, Run run) =>
        [
            (TissueMeans[0], [.. run.Series.MeanCourse(found.White)]),
            (TissueMeans[1], [.. run.Series.MeanCourse(found.Fluid)]),
        ];

    private static Confound? InTable(OpenRun run, string name) =>
        run.Table is { } table && table.Table.Find(name) is >= 0 and var column && !table.IsBlank(column)
            ? (name, table.Values(column)[run.DummyVolumes..])
            : null;

    /// <summary>A course with its differences and squares. The first volume has no difference, and takes the second's.</summary>
    private static Confound[] Expanded(Confound course, CleaningStrategy strategy, OpenRun run)
    {
        var (name, values) = course;
        var change = InTable(run, $"{name}_derivative1")
            ?? (
                $"{name}_derivative1",
                [.. values.Select((_, t) => values[Math.Max(1, t)] - values[Math.Max(1, t) - 1])]
            );

        // With the course and the mean in the model, it makes no difference about which value a square is taken.
        static Confound Square(Confound of) =>
            ($"{of.Name}_power2", [.. of.Values.Select(value => Math.Pow(value - of.Values[0], 2))]);
        Confound[] linear = strategy.Differences ? [course, change] : [course];
        return strategy.Squares ? [.. linear, .. linear.Select(Square)] : linear;
    }

    private IEnumerable<Confound> Of(CleaningStrategy strategy, OpenRun run, Run own)
    {
        // The motion is known by now: see MotionModel.
        List<Confound> courses =
        [
            .. ConfoundTable.Motion.Select((name, k) => InTable(run, name) ?? (name, run.Motion!.Millimetres[k])),
        ];
        Confound[] components = [];
        if (strategy.Means)
        {
            Confound[] given = [.. TissueMeans.Select(name => InTable(run, name)).OfType<Confound>()];
            courses.AddRange(
                given.Length == TissueMeans.Length ? given
                : tissues.Value is { } found ? Means(found, own)
                : given
            );
            components =
                courses.Count < ConfoundTable.Motion.Length + TissueMeans.Length
                    ? Noisiest(run, own, NoisiestComponents)
                    : [];
            if (!files.KeepGlobalSignal)
            {
                courses.Add(
                    InTable(run, "global_signal")
                        ?? ("global_signal", [.. own.Series.MeanCourse([.. Enumerable.Range(0, mask.Count)])])
                );
            }
        }

        if (strategy.Components is > 0 and var count)
        {
            components =
                run.Table?.TissueComponents(count) is [_, ..] names
                    ? [.. names.Select(name => InTable(run, name)).OfType<Confound>()]
                : tissues.Value is { } found
                    ?
                    [
                        .. Components("w_comp_cor", own, found.White, count),
                        .. Components("c_comp_cor", own, found.Fluid, count),
                    ]
                : Noisiest(run, own, 2 * count);
        }

        return [.. courses.SelectMany(course => Expanded(course, strategy, run)), .. components];
    }

    /// <summary>What stands in for white matter and fluid where nothing says where they are.</summary>
    private Confound[] Noisiest(OpenRun run, Run own, int count)
    {
        if (mask.Grid.Layout is not null)
        {
            throw Fault.In(
                run.Volumes.Name,
                $"It holds grey matter alone, so --cleaning {files.Strategy?.Name} needs the courses of white matter and CSF from a table, such as fMRIPrep's. Give one with --confounds, or choose 6p or 24p."
            );
        }

        provenance.Note(
            Invariant(
                $"No table of confounds, --anatomy or template shows the white matter and the CSF, so {count} components of the noisiest voxels stand in for them."
            )
        );
        return Components(OfNoisiest, own, CompCor.Noisiest(own, execution), count);
    }

    private Confound[] Components(string name, Run run, ImmutableArray<int> voxels, int count) =>
        [
            .. CompCor
                .Components(run, voxels, count, execution)
                .Select((course, k) => (Invariant($"{name}_{k:00}"), course)),
        ];
}
