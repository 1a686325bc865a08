using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Experiments.RealScans;

/// <summary>The two public whole-brain scans on which methods are judged, preprocessed as they are with no options, and with their events as published.</summary>
/// <param name="Pictures">Three runs by Pedro Margolles and David Soto, realigned together.</param>
/// <param name="Forrest">One run of studyforrest (Sengupta et al., 2016).</param>
internal sealed record Scans(Study Pictures, Study Forrest)
{
    /// <summary>The shifts of the onsets, in seconds, at which an ordinary GLM fits each whole scan best.</summary>
    public const double PicturesLag = -1,
        ForrestLag = -2;

    /// <summary>The four runs, each as a study, with the best shift of its onsets.</summary>
    public ImmutableArray<(string Name, Study Study, double Lag)> Runs =>
        [
            .. Pictures.Runs.Select((run, r) => ($"pictures-{r + 1}", Pictures with { Runs = [run] }, PicturesLag)),
            ("forrest", Forrest, ForrestLag),
        ];

    /// <summary>The scans; or null, after saying where to get them.</summary>
    public static Scans? Load(Laboratory laboratory)
    {
        string[] stems =
        [
            .. Enumerable
                .Range(1, 3)
                .Select(run =>
                    Path.Combine(laboratory.Data, "pictures", "sub-01", "func", $"sub-01_task-pictures_run-{run}")
                ),
            Path.Combine(laboratory.Data, "forrest", "sub-02", "func", "sub-02_task-oneback"),
        ];
        if (stems.Select(stem => $"{stem}_bold.nii.gz").FirstOrDefault(path => !File.Exists(path)) is { } missing)
        {
            laboratory.Skip(
                $"""
                {missing} is missing. Name the folder that holds pictures/ and forrest/ with --data.
                pictures comes from https://github.com/pedromargolles/pyDecNef, and forrest from https://github.com/datalad/example-dicom-functional.
                docs/data.md says how to lay them out.
                """
            );
            return null;
        }

        Study Realigned(string[] runs) =>
            LoadedStudy
                .Load(
                    new([
                        .. runs.Select(stem => new RunFiles($"{stem}_bold.nii.gz") { Events = $"{stem}_events.tsv" }),
                    ]),
                    laboratory.Execution
                )
                .Study;

        return new(Realigned(stems[..3]), Realigned(stems[3..]));
    }

    /// <summary>The field's plain model, with one AR(1) coefficient for each run. Plantings are scaled by it, and maps judged.</summary>
    public static CleanStudy Plain(Study study, Execution execution) =>
        CleanStudy.WhitenedBy(
            study,
            [
                .. CleanStudy
                    .Whitened(study, execution)
                    .Noise.Cast<AutoregressiveNoise>()
                    .Select(noise => new AutoregressiveNoise(noise.Coefficient)),
            ],
            execution
        );

    /// <summary>Every <paramref name="step"/>th volume of a study's one run, from <paramref name="first"/> on.</summary>
    public static Study Part(Study study, int first, int count, int step = 1)
    {
        var run = study.Runs.Single();
        void Copy(int voxel, Span<float> course)
        {
            for (var t = 0; t < count; t++)
            {
                course[t] = run.Series[voxel][first + (t * step)];
            }
        }

        ImmutableArray<ImmutableArray<double>> Cut(ImmutableArray<ImmutableArray<double>> courses) =>
            [
                .. courses.Select(course =>
                    Enumerable.Range(0, count).Select(t => course[first + (t * step)]).ToImmutableArray()
                ),
            ];
        var timing = new Timing(step * run.Timing.RepetitionTime, run.Timing.TimeOf(first));
        var series = TimeSeries.Create(run.Series.VoxelCount, count, Copy, Execution.Sequential);
        return study with
        {
            Runs =
            [
                new(series, timing)
                {
                    Confounds = Cut(run.Confounds),

                    Motion = Cut(run.Motion),

                    Censored = [.. Enumerable.Range(0, count).Where(t => run.Censored.Contains(first + (t * step)))],
                    Events =
                    [
                        .. run.Events.Where(e =>
                            e.Onset < timing.TimeOf(count - 1) && e.Onset + e.Duration + Hrf.Duration > timing.StartTime
                        ),
                    ],
                },
            ],
        };
    }

    /// <summary>The study on the voxels nearest to one of them, as a region of interest would be.</summary>
    public static Study Around(Study study, int centre, int count)
    {
        var mask = study.Mask;
        ImmutableArray<int> kept =
        [
            .. Enumerable
                .Range(0, mask.Count)
                .OrderBy(v => (mask.PositionOf(v) - mask.PositionOf(centre)).Length)
                .Take(count)
                .Order(),
        ];
        return study with
        {
            Mask = mask.Where(voxel => kept.BinarySearch(voxel) >= 0),
            Runs = [.. study.Runs.Select(run => run with { Series = run.Series.Select(kept, Execution.Sequential) })],
        };
    }
}
