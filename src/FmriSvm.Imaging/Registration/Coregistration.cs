using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// Places a brain in an anatomical image of the whole head, by mutual information. The brain is a run's, which is fitted
/// rigidly, or a template's, which is fitted with twelve parameters.
/// </summary>
/// <param name="ToAnatomy">From the brain's world to the anatomy's, in millimetres.</param>
/// <param name="Sharpness">The information at the fit, over its mean when the brain is moved by 8 mm. A wrong fit has about 1.</param>
internal sealed record Coregistration(Affine ToAnatomy, double Sharpness)
{
    private const double LeastSharpness = 1.4;
    private const int Rivals = 5;

    // The bias field is the mean of the tissue under a Gaussian of this FWHM. Tissue has at least the share below of that mean.
    private const double FieldWidth = 50;
    private const double LeastTissue = 0.3;

    // The anatomy is searched at this voxel size. Like all lengths here, it is in millimetres for a human head.
    private const double WorkingVoxel = 2;

    // The brain lies within this distance of the top of the head; below it come the face and the neck.
    private const double BrainHeight = 130;

    /// <summary>The rigid fit of a run's mean image.</summary>
    /// <exception cref="RegistrationFailedException">No place fits clearly.</exception>
    public static Coregistration OfScan(Volume mean, Volume anatomy, Execution execution)
    {
        execution.Begin("Fitting the run to the anatomy");
        return Of(mean.Brain, "mean image", anatomy, RegistrationLevel.RigidFreedoms(anatomy.Grid), execution);
    }

    /// <summary>The affine fit of a skull-stripped template.</summary>
    /// <exception cref="RegistrationFailedException">No place fits clearly.</exception>
    public static Coregistration OfTemplate(Volume template, Volume anatomy, Execution execution)
    {
        execution.Begin("Fitting the template to the anatomy");
        return Of(template.Filled(), "template", anatomy, RegistrationLevel.AffineFreedoms(), execution);
    }

    private static Coregistration Of(Volume brain, string name, Volume anatomy, Affine[] freedoms, Execution execution)
    {
        if (!brain.Grid.IsSolid() || !anatomy.Grid.IsSolid())
        {
            throw new InvalidInputException(
                $"The {name} and the anatomy must be 3-D images, with at least four voxels along each axis."
            );
        }

        var outline = new HeadOutline(brain, name);
        var head = Evened(anatomy.Filled().Coarser(WorkingVoxel * outline.Scale), outline.Scale);
        (double Fwhm, int Points)[] scales = [(8, 2000), (4, 8000), (0, 24000)];
        var levels = execution.Map(scales.Length, k => new InformationFit(
            brain,
            outline,
            head,
            scales[k].Fwhm,
            scales[k].Points
        ));

        // The headers are right if both images come from one session. Otherwise the brain starts under the top of the head.
        var shifts = Enumerable.Range(-3, 7).Select(k => 10 * k * outline.Scale).ToArray();
        Affine[] starts =
        [
            .. from centre in new[] { default, Cranium(head, outline.Scale) - outline.Centre }
            from x in shifts[1..^1]
            from y in shifts
            from z in shifts
            select AffineAlgebra.Shift(centre + new Position(x, y, z)),
        ];
        Affine[] rivals =
        [
            AffineAlgebra.Identity,
            .. starts
                .Zip(execution.Map(starts.Length, k => levels[0].Information(starts[k])))
                .OrderByDescending(start => start.Second)
                .Take(Rivals)
                .Select(start => start.First),
        ];
        var best = execution
            .Map(rivals.Length, k =>
            {
                var rigid = levels[0].Fit(rivals[k], RegistrationLevel.RigidFreedoms(head.Grid), 8, 2);
                return levels[1].Fit(levels[0].Fit(rigid.Transform, freedoms, 4, 2).Transform, freedoms, 2, 1);
            })
            .MaxBy(fit => fit.Information);
        best = levels[2].Fit(best.Transform, freedoms, 1, 0.1);

        var sharpness =
            best.Information
            / AffineAlgebra
                .Identity.Steps()
                .SelectMany(axis => new[] { 8 * axis, -8 * axis })
                .Average(step =>
                    levels[2].Information(best.Transform.After(AffineAlgebra.Shift(outline.Scale * step)))
                );
        return sharpness >= LeastSharpness && Normalisation.IsInShape(best.Transform)
            ? new(best.Transform, sharpness)
            : throw new RegistrationFailedException(
                Invariant(
                    $"The {name} fits no place in the anatomy clearly (sharpness {sharpness:0.00}, and {LeastSharpness} is needed, with scales of {best.Transform.Stretches().Min():0.00} to {best.Transform.Stretches().Max():0.00}). Check the subject, and the orientation and voxel sizes in both headers."
                )
            )
            {
                Misfit = new(brain, anatomy, best.Transform.Inverse()),
            };
    }

    /// <summary>
    /// A whole head without the coil's bias field. Over head and neck the field is too uneven for a polynomial, so it is taken
    /// as the mean of the tissue nearby. Each round finds more of the tissue on the head's darker side.
    /// </summary>
    private static Volume Evened(Volume head, double scale)
    {
        // This refuses an image that shows no head.
        _ = new HeadOutline(head, "anatomy");
        var small = head.Coarser(3 * WorkingVoxel * scale);
        float[] field = [];
        var tissue = BrainMask.Head(small.Grid, Array.ConvertAll(small.Data, value => (double)value));
        var usual = small.Data.Where((_, offset) => tissue[offset]).Average();
        for (var round = 0; round < 4; round++)
        {
            // Far from all tissue, a thousandth of a voxel of the usual brightness keeps the air from being made bright.
            float[] Nearby(Func<int, float> value) =>
                new Volume(small.Grid, tissue.Select((inside, offset) => inside ? value(offset) : 0).ToArray())
                    .Blurred(FieldWidth * scale)
                    .Data;
            field =
            [
                .. Nearby(offset => small.Data[offset])
                    .Zip(Nearby(_ => 1), (sum, weight) => (sum + (1e-3f * usual)) / (weight + 1e-3f)),
            ];
            tissue = [.. small.Data.Zip(field, (value, level) => value > LeastTissue * level)];
        }

        var evened = new Volume(small.Grid, field).On(head.Grid, AffineAlgebra.Identity, double.PositiveInfinity).Data;
        for (var offset = 0; offset < evened.Length; offset++)
        {
            evened[offset] = head.Data[offset] == 0 ? 0 : head.Data[offset] / evened[offset];
        }

        return new(head.Grid, evened);
    }

    /// <summary>The middle of the upper part of a head.</summary>
    private static Position Cranium(Volume head, double scale)
    {
        var (grid, bright) = (
            head.Grid,
            BrainMask.Head(head.Grid, Array.ConvertAll(head.Data, value => (double)value))
        );
        var offsets = Indexing.Where(bright.Length, offset => bright[offset]);
        Position PlaceOf(int offset) => grid.Affine.Apply(grid.VoxelAt(offset));
        var bottom = offsets.Max(offset => PlaceOf(offset).Z) - (BrainHeight * scale);
        var upper = Array.FindAll(offsets, offset => PlaceOf(offset).Z > bottom);
        return 1.0 / upper.Length * upper.Aggregate(default(Position), (sum, offset) => sum + PlaceOf(offset));
    }
}
