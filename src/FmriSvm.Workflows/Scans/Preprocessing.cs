using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Scans;

/// <summary>The steps that come before the mask, in their order: slice timing, realign, normalise, smooth. Unless they are set, the first two are done to raw runs where that is possible.</summary>
public sealed record Preprocessing
{
    // The mean of this many volumes shows the head well enough to normalise it.
    private const int VolumesInMean = 20;

    // These are enough to tell the brain from the scalp.
    private const int VolumesForOutline = 4;

    /// <summary>Resamples each slice at the middle of its volume, by the sidecar's SliceTiming, unless the run is marked as corrected.</summary>
    public bool? SliceTiming { get; init; }

    /// <summary>The subject's own anatomical image. The runs are fitted to it, and go through it to any <see cref="Template"/>.</summary>
    public string? Anatomy { get; init; }

    /// <summary>Moves every volume of every run onto the first run's first. Unless it is set, a still head is left as it is.</summary>
    public bool? Realign { get; init; }

    /// <summary>Adds the six parameters of realignment to each run's confounds. Unless it is set, it adds those that move, and large jumps are censored.</summary>
    public bool? MotionConfounds { get; init; }

    /// <summary>The image to normalise to; null to stay on the scan's grid.</summary>
    public string? Template { get; init; }

    /// <summary>The size of the normalised voxels; null for the template's own grid.</summary>
    public double? VoxelMillimetres { get; init; }

    /// <summary>The FWHM of Gaussian smoothing; zero for none.</summary>
    public double SmoothingMillimetres
    {
        get;
        init => field = Require.NonNegative(value, "The smoothing width");
    }

    /// <summary>The steps that were asked for, and none by default.</summary>
    internal Preprocessing AsAsked =>
        this with
        {
            SliceTiming = SliceTiming == true,
            Realign = Realign == true || MotionConfounds == true,
            MotionConfounds = MotionConfounds == true,
        };

    /// <summary>Whether no step was asked for.</summary>
    internal bool IsEmpty => AsAsked == new Preprocessing().AsAsked;

    internal void CheckParameters()
    {
        Require.Positive(VoxelMillimetres ?? 1, "The voxel size");
        if ((MotionConfounds, Realign) is (true, false) || (VoxelMillimetres is not null && Template is null))
        {
            throw new InvalidInputException(
                "--motion-confounds needs realignment, and --voxel-size needs --normalize."
            );
        }
    }

    /// <summary>Estimates the transforms now, and returns runs that apply them whenever they are read. Realignment also brings runs on other grids to the first one's.</summary>
    /// <param name="runs">One subject's runs.</param>
    /// <param name="transform">Which of the template's transforms to trust.</param>
    /// <param name="provenance">Hears of the template and of doubts.</param>
    /// <param name="execution">How to run.</param>
    /// <param name="reference">The first run's first volume in a steady state.</param>
    internal PreprocessedRuns Apply(
        ImmutableArray<VolumeSequence> runs,
        HeaderTransform? transform,
        Provenance provenance,
        Execution execution,
        int reference = 0
    )
    {
        // The template and the anatomy are read before the long steps, so that a bad one is refused at once.
        var anatomy = Anatomy is null ? null : FittedAnatomy.Read(provenance.Open(Anatomy, transform));
        var file = Template is null ? null : provenance.Open(Template, transform);
        var template = file is null ? null : new Volume(file.Space.Grid, file.ReadVolume());
        var (own, steady) = (runs[0].Space, runs[0].Skip(reference));
        var space = file is null
            ? own
            : file.Space with
            {
                Grid = VoxelMillimetres is { } size ? Reslicing.WithVoxelSize(file.Space.Grid, size) : file.Space.Grid,
            };
        var measured = RunMotion.Of(runs, steady, AsAsked.Realign == true ? true : Realign, provenance, execution);
        var resamples =
            AsAsked.Realign == true
            || measured.Any(run => !run.Courses.IsStill)
            || (!measured.IsEmpty && runs.Any(run => !run.Space.Grid.Matches(own.Grid)));
        ImmutableArray<ImmutableArray<RigidMotion>> motion =
        [
            .. runs.Select((_, r) => resamples ? measured[r].Motion : []),
        ];
        var result = new PreprocessedRuns(this with { Realign = resamples }, runs)
        {
            Measured = measured,
            Motion = [.. measured.Select(run => run.Motion)],
        };
        if (!resamples && (this with { SliceTiming = false }).IsEmpty)
        {
            return result;
        }

        var reslicing = new Reslicing(own.Grid, space.Grid) { SmoothingMillimetres = SmoothingMillimetres };
        if (template is not null || anatomy is not null)
        {
            var (start, still) = (
                steady.Take(VolumesInMean),
                new Reslicing(own.Grid, own.Grid) { Motion = [.. motion[0].Skip(reference)] }
            );
            var mean = new Volume(
                own.Grid,
                (start with { Volumes = still.Apply(start.Volumes, execution with { Progress = null }) }).Mean()
            );
            result = result with
            {
                Anatomy = anatomy is null
                    ? null
                    : FailedRegistration.Naming(steady, () => FittedAnatomy.Of(anatomy, mean, template, execution)),
            };
            if (template is not null)
            {
                var fit = result.Anatomy is { } through
                    ? Normalisation.Of(through.Scan.ToAnatomy.Inverse().After(through.ResultToAnatomy), mean, template)
                    : FailedRegistration.Naming(steady, () => Normalisation.Estimate(mean, template, execution));
                (result, reslicing) = (
                    result with
                    {
                        Normalised = (fit, mean, template),
                    },
                    reslicing with
                    {
                        TargetToSource = fit.TemplateToSubject,
                    }
                );
            }
        }

        VolumeSequence Resliced(
            int r,
            Func<Reslicing, IEnumerable<ReadOnlyMemory<float>>, IEnumerable<ReadOnlyMemory<float>>> apply
        ) =>
            runs[r] with
            {
                Space = space,
                Volumes = apply(reslicing.From(runs[r].Space.Grid, motion[r]), runs[r].Volumes),
            };

        var sharp = reslicing with { SmoothingMillimetres = 0, Motion = [.. motion[0].Skip(reference)] };
        var first = steady.Take(VolumesForOutline);
        result = result with
        {
            Unsmoothed =
                SmoothingMillimetres > 0
                    ? first with
                    {
                        Space = space,
                        Volumes = sharp.Apply(first.Volumes, execution with { Progress = null }),
                    }
                    : null,
            Runs = [.. runs.Select((_, r) => Resliced(r, (steps, volumes) => steps.Apply(volumes, execution)))],
            InPart =
                SmoothingMillimetres > 0
                    ? null
                    : (wanted, r, own) => Resliced(r, (steps, volumes) => steps.Within(wanted, volumes, own)),
        };
        provenance.Note(result.Doubts());
        return result;
    }
}
