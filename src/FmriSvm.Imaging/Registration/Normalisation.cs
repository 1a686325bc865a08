using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// A twelve-parameter fit of a head to a template of any contrast, by the correlation ratio. The head loses its bias field and
/// its scalp, and the centres are brought together. Then a rigid fit and affine fits follow at blurs of 16, 8 and 4 mm.
/// </summary>
/// <param name="TemplateToSubject">From the template's world to the subject's, in millimetres.</param>
/// <param name="Explained">η²: the share of the image's variance that the template's intensity explains.</param>
/// <param name="Coverage">The share of the template's head that lies in the subject's field of view.</param>
public sealed record Normalisation(Affine TemplateToSubject, double Explained, double Coverage)
{
    private const double LeastExplained = 0.6;
    private const double LeastCoverage = 0.3;
    private const double LargestStretch = 1.5;
    private const double LargestDegrees = 45;

    // The orientation is reported as wrong only if a rotated start reaches less than this share of the upright fit's misfit.
    private const double ClearlyBetter = 0.8;
    private const int StepsOfATrial = 12;

    /// <summary>Fits an image, usually the mean of a realigned run.</summary>
    /// <exception cref="RegistrationFailedException">The fit is poor, or beyond the bounds.</exception>
    public static Normalisation Estimate(Volume image, Volume template, Execution execution)
    {
        if (!image.Grid.IsSolid() || !template.Grid.IsSolid())
        {
            throw new InvalidInputException(
                "Normalisation needs 3-D images: the data and the template must have at least four voxels along each axis."
            );
        }

        execution.Begin("Fitting the template");
        (image, template) = (image.Brain, template.Filled());
        var (head, target) = (new HeadOutline(image, "mean image"), new HeadOutline(template, "template"));
        (double Fwhm, double Spacing)[] scales = [(16, 12), (8, 8), (4, 4)];
        var levels = execution.Map(scales.Length, k => new RegistrationLevel(
            template,
            target,
            scales[k].Fwhm,
            scales[k].Spacing,
            IntensityModel.Binned
        ));
        var blurred = execution.Map(scales.Length, k => image.Blurred(levels[k].Fwhm));
        var (rigid, affine) = (RegistrationLevel.RigidFreedoms(template.Grid), RegistrationLevel.AffineFreedoms());

        // A head that lies the wrong way round still fits the template's outline, so every quarter turn is tried.
        Affine[] turns = [.. QuarterTurns()];
        var trials = execution.Map(turns.Length, k =>
        {
            var start = (turns[k] with { Origin = head.Centre }).After(AffineAlgebra.Shift(-1 * target.Centre));
            var steps = k == 0 ? 4 * StepsOfATrial : StepsOfATrial;
            var fit = levels[0].Fit(blurred[0], start, rigid, steps);
            fit = levels[0].Fit(blurred[0], fit.Transform, affine, steps);
            return levels[1].Fit(blurred[1], fit.Transform, affine, steps);
        });
        var rivals = trials.Where(trial =>
            IsInShape(trial.Transform)
            && trial.Overlap > ClearlyBetter * trials[0].Overlap
            && trial.Misfit < ClearlyBetter * trials[0].Misfit
        );
        var best = levels[2].Fit(blurred[2], (rivals.MinBy(trial => trial.Misfit) ?? trials[0]).Transform, affine);
        return Fault(best) is { } fault
            ? throw new RegistrationFailedException($"Normalisation failed: {fault}.")
            {
                Misfit = new(image, template, best.Transform),
            }
            : new(best.Transform, 1 - best.Misfit, best.Overlap);
    }

    /// <summary>The measures of a transform that was found in another way, as through the subject's anatomy.</summary>
    internal static Normalisation Of(Affine templateToSubject, Volume image, Volume template)
    {
        template = template.Filled();
        var level = new RegistrationLevel(template, new(template, "template"), 4, 4, IntensityModel.Binned);
        var blurred = image.Brain.Blurred(level.Fwhm);
        var fit = level.Fit(blurred, templateToSubject, RegistrationLevel.AffineFreedoms(), mostSteps: 1);
        return new(templateToSubject, 1 - fit.Misfit, fit.Overlap);
    }

    /// <summary>The 24 rotations that take axes to axes, starting with none.</summary>
    private static IEnumerable<Affine> QuarterTurns()
    {
        Position[] axes = [new(1, 0, 0), new(0, 1, 0), new(0, 0, 1), new(-1, 0, 0), new(0, -1, 0), new(0, 0, -1)];
        return from x in axes from y in axes where x.Dot(y) == 0 select new Affine(x, y, x.Cross(y), default);
    }

    internal static bool IsInShape(Affine transform) =>
        transform.Stretches().All(s => s is > 1 / LargestStretch and < LargestStretch);

    private static string? Fault(Alignment fit) =>
        fit.Overlap < LeastCoverage
            ? Invariant(
                $"the scan covers {100 * fit.Overlap:0}% of the template's head, and {100 * LeastCoverage:0}% is needed. Check the voxel sizes of both"
            )
        : !(1 - fit.Misfit >= LeastExplained)
            ? Invariant(
                $"the template explains {100 * (1 - fit.Misfit):0}% of the image's variance, and {100 * LeastExplained:0}% is needed. Use a skull-stripped template of the same species"
            )
        : !IsInShape(fit.Transform)
            ? Invariant(
                $"the template would be scaled by {fit.Transform.Stretches().Min():0.00} to {fit.Transform.Stretches().Max():0.00}, beyond the bounds of {1 / LargestStretch:0.00} and {LargestStretch}. Check the voxel sizes, and that the template is of the same species"
            )
        : fit.Transform.Degrees() > LargestDegrees
            ? Invariant(
                $"the head fits best when turned by {fit.Transform.Degrees():0}°, beyond the bound of {LargestDegrees}°. Check the orientation in both headers"
            )
        : fit.Settled ? null
        : "the search did not settle. Give the subject's T1 with --anatomy, or normalise with fMRIPrep";
}
