using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>What a <see cref="Realignment"/> found in one run.</summary>
/// <param name="Motion">The motion in each volume.</param>
/// <param name="Courses">The same as six courses, with their errors.</param>
/// <param name="Lost">The volumes that did not fit.</param>
internal sealed record MeasuredMotion(
    ImmutableArray<RigidMotion> Motion,
    MotionCourses Courses,
    ImmutableArray<int> Lost
);

/// <summary>
/// Rigid registration of volumes to a reference of the same contrast. Every volume starts from where its run began, so that one bad
/// volume cannot mislead the next. <see cref="SmallMotion"/> fits it; one that has moved far from there starts again from no motion, and
/// is first brought near at blurs of 16 and 8 mm. A last step over all volumes gives less weight to the places where the signal changes by itself.
/// </summary>
public sealed class Realignment
{
    private const double LeastCorrelation = 0.8;
    private const double LeastOverlap = 0.5;
    private const double LargestDegrees = 30;

    // A fit without those blurs is trusted if it settles within so many steps and millimetres, and leaves no more than this misfit.
    private const int QuickSteps = 10;
    private const double SmallMillimetres = 6;
    private const double SmallMisfit = 0.1;
    private const int MostSteps = 50;

    // Fewer volumes than these cannot show where the signal changes.
    private const int FewestForWeights = 16;
    private const int RoundsOfWeights = 2;

    private readonly Grid grid;
    private readonly HeadOutline head;
    private readonly Volume image;
    private readonly SmallMotion fine;
    private readonly Lazy<RegistrationLevel[]> coarse;

    /// <summary>Prepares the reference.</summary>
    /// <exception cref="RegistrationFailedException">It shows no head.</exception>
    public Realignment(Volume reference)
    {
        image = reference.Filled();
        (grid, head) = (image.Grid, new(image, "first volume"));
        if (RegistrationLevel.RigidFreedoms(grid).Length < 3)
        {
            throw new InvalidInputException(
                "Realignment needs a slice or a volume, and this image is a single row of voxels."
            );
        }

        // A single slice has few sample points, so they are spaced more closely.
        var spacing = RegistrationLevel.RigidFreedoms(grid).Length == 3 ? 2 : 6;
        fine = new(image, head, spacing);
        coarse = new(() =>
            [
                new(image, head, 16, 2 * spacing, IntensityModel.Linear),
                new(image, head, 8, 1.5 * spacing, IntensityModel.Linear),
            ]
        );
    }

    /// <summary>The motion of the head in each volume on the reference's grid.</summary>
    /// <exception cref="RegistrationFailedException">A volume does not fit, or has moved beyond the bounds.</exception>
    public ImmutableArray<RigidMotion> Estimate(IEnumerable<ReadOnlyMemory<float>> volumes, Execution execution) =>
        Measure(volumes, mostLost: 0, execution).Motion;

    /// <summary>The same, with the errors. Up to <paramref name="mostLost"/> volumes may fail to fit, and take the motion of a neighbour.</summary>
    internal MeasuredMotion Measure(IEnumerable<ReadOnlyMemory<float>> volumes, int mostLost, Execution execution)
    {
        var (fitted, lost, standIns) = (new List<SampledVolume>(), new List<int>(), new List<int>());
        var start = AffineAlgebra.Identity;
        ReadOnlyMemory<float> NotingTheStart(ReadOnlyMemory<float> values, int t)
        {
            if (
                t == 0
                && Fit(new Volume(grid, values.ToArray()).Filled(), start).Fit is var first
                && Fault(first) is null
            )
            {
                start = first.Transform;
            }

            return values;
        }

        var fits = VolumeBatches.Map(
            grid,
            volumes.Select(NotingTheStart),
            "Estimating head motion",
            (volume, _) => (volume, Fit(volume.Filled(), start)),
            execution
        );
        foreach (var (t, (volume, sampled)) in fits.Index())
        {
            if (Fault(sampled.Fit) is not { } fault)
            {
                fitted.Add(sampled);
            }
            else if (lost.Count < mostLost)
            {
                lost.Add(t);
            }
            else
            {
                throw new RegistrationFailedException(
                    Invariant(
                        $"Realignment failed at volume {t} (counted from 0): {fault}. Look at that volume and the first; --dummy-volumes passes over a bad start."
                    )
                )
                {
                    Misfit = new(volume, image, sampled.Fit.Transform),
                };
            }

            standIns.Add(Math.Max(0, fitted.Count - 1));
        }

        var weights = fine.Weights(fitted, fitted.Count < FewestForWeights ? 0 : RoundsOfWeights, execution);
        ImmutableArray<RigidMotion> With(WeightedColumns own) =>
            execution.Map(fitted.Count, t => RigidMotion.Of(fine.Refined(fitted[t], own), grid.Centre()));
        var found = With(weights);
        ImmutableArray<RigidMotion> motion = [.. standIns.Select(t => found[t])];

        // Two halves of the head move alike, so half the difference of their estimates is as large as the error of the whole.
        var halves = Array.ConvertAll([true, false], white =>
            MotionCourses.Of(With(fine.Half(weights, white)), head.Scale)
        );
        var errors = halves[0]
            .Millimetres.Zip(halves[1].Millimetres, (a, b) =>
                Math.Sqrt(Descriptive.Variance([.. a.Zip(b, (x, y) => (x - y) / 2)]))
            );
        return new(motion, MotionCourses.Of(motion, head.Scale) with { Errors = [.. errors] }, [.. lost]);
    }

    private bool IsNear(Affine transform, Affine other) =>
        RegistrationLevel.Length(transform.About(-1 * head.Centre).Plus(-1, other.About(-1 * head.Centre)), head)
        < SmallMillimetres * head.Scale;

    private SampledVolume Fit(Volume volume, Affine start)
    {
        var quick = fine.Fit(volume, start, QuickSteps);
        if (quick.Fit is { Settled: true, Misfit: < SmallMisfit } && IsNear(quick.Fit.Transform, start))
        {
            return quick;
        }

        var near = coarse.Value.Aggregate(AffineAlgebra.Identity, (transform, level) =>
            level.Fit(volume.Blurred(level.Fwhm), transform, RegistrationLevel.RigidFreedoms(grid)).Transform
        );
        return fine.Fit(volume, near, MostSteps);
    }

    private string? Fault(Alignment fit)
    {
        var (correlation, shift) = (
            Math.Sqrt(Math.Max(0, 1 - fit.Misfit)),
            (fit.Transform.Map(head.Centre) - head.Centre).Length
        );
        var degrees = fit.Transform.Degrees();
        return !(correlation >= LeastCorrelation)
                ? Invariant(
                    $"its correlation with the reference is {correlation:0.00}, and {LeastCorrelation} is needed"
                )
            : shift > 0.75 * head.Radius || degrees > LargestDegrees
                ? Invariant(
                    $"a motion of {shift:0.#} mm and {degrees:0.#}° is beyond the bounds of {0.75 * head.Radius:0.#} mm and {LargestDegrees}°"
                )
            : fit.Overlap < LeastOverlap ? "most of the head has left the field of view"
            : fit.Settled ? null
            : "the search did not settle";
    }
}
