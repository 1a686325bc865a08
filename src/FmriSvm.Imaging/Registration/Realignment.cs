using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// Rigid registration of volumes to a reference of the same contrast, by their correlation, at blurs of 16, 8 and 5 mm.
/// Every volume starts from no motion, so that one bad volume cannot mislead the next.
/// </summary>
public sealed class Realignment
{
    private const double LeastCorrelation = 0.8;
    private const double LeastOverlap = 0.5;
    private const double LargestDegrees = 30;

    private readonly Grid grid;
    private readonly HeadOutline head;
    private readonly RegistrationLevel[] levels;

    /// <summary>Prepares the reference.</summary>
    /// <exception cref="RegistrationFailedException">It shows no head.</exception>
    public Realignment(Volume reference)
    {
        var image = reference.Filled();
        (grid, head) = (image.Grid, new(image, "first volume"));
        if (RegistrationLevel.RigidFreedoms(grid).Length < 3)
        {
            throw new InvalidInputException(
                "Realignment needs a slice or a volume, and this image is a single row of voxels."
            );
        }

        // A single slice has few sample points, so they are spaced more closely.
        var spacing = RegistrationLevel.RigidFreedoms(grid).Length == 3 ? 2 : 6;
        levels =
        [
            new(image, head, 16, 2 * spacing, IntensityModel.Linear),
            new(image, head, 8, 1.5 * spacing, IntensityModel.Linear),
            new(image, head, 5, spacing, IntensityModel.Linear),
        ];
    }

    /// <summary>The motion of the head in each volume on the reference's grid.</summary>
    /// <exception cref="RegistrationFailedException">A volume does not fit, or has moved beyond the bounds.</exception>
    public ImmutableArray<RigidMotion> Estimate(IEnumerable<ReadOnlyMemory<float>> volumes, Execution execution) =>
        [
            .. VolumeBatches
                .Map(grid, volumes, "Estimating head motion", (volume, _) => Fit(volume.Filled()), execution)
                .Select(
                    (fit, t) =>
                        Fault(fit) is { } fault
                            ? throw new RegistrationFailedException(
                                Invariant(
                                    $"Realignment failed at volume {t} (counted from 0): {fault}. Look at that volume and the first; --dummy-volumes passes over a bad start."
                                )
                            )
                            : RigidMotion.Of(fit.Transform, grid.Centre())
                ),
        ];

    private Alignment Fit(Volume volume) =>
        levels.Aggregate(new Alignment(AffineAlgebra.Identity, 1, 1, false), (fit, level) =>
            level.Fit(volume.Blurred(level.Fwhm), fit.Transform, RegistrationLevel.RigidFreedoms(grid))
        );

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
