namespace FmriSvm.Learning.Pictures;

/// <summary>A distinctive spot of a picture.</summary>
/// <param name="X">Its column, in pixels.</param>
/// <param name="Y">Its row, in pixels.</param>
/// <param name="Scale">The σ at which it stands out, in pixels.</param>
/// <param name="Orientation">Its main gradient's direction, in radians from the x axis towards the y axis.</param>
/// <param name="Descriptor">128 values of unit length, which change little when the picture is turned or scaled.</param>
public sealed record Keypoint(double X, double Y, double Scale, double Orientation, ImmutableArray<float> Descriptor);

/// <summary>Lowe's scale-invariant feature transform (2004).</summary>
public static class Sift
{
    // The blur that a picture is taken to have, in its own pixels.
    private const double CameraSigma = 0.5;

    private const int SmallestSide = 12;

    /// <summary>The keypoints, from fine to coarse. A flat or very small picture has none.</summary>
    public static ImmutableArray<Keypoint> Detect(GreyPicture picture, Execution execution)
    {
        var keypoints = ImmutableArray.CreateBuilder<Keypoint>();
        var first = picture
            .Doubled()
            .Blurred(Math.Sqrt(Math.Pow(Octave.BaseSigma, 2) - Math.Pow(2 * CameraSigma, 2)), execution);
        for (var pixel = 0.5; Math.Min(first.Width, first.Height) >= SmallestSide; pixel *= 2)
        {
            var octave = new Octave(first, execution);
            foreach (var level in octave.Extrema(execution).GroupBy(extremum => extremum.Level))
            {
                var (gradients, extrema) = (new GradientField(octave[level.Key]), level.ToArray());
                var found = execution.Map(extrema.Length, i => Describe(gradients, extrema[i], pixel));
                keypoints.AddRange(found.SelectMany(own => own));
            }

            first = octave[Octave.Scales].Decimated();
        }

        return keypoints.DrainToImmutable();
    }

    // Converts an octave's coordinates to the picture's. The doubled picture's first pixel lies at −¼ in the original.
    private static List<Keypoint> Describe(GradientField gradients, Extremum at, double pixel) =>
        gradients
            .Orientations(at)
            .ConvertAll(turns => new Keypoint(
                (at.X * pixel) - 0.25,
                (at.Y * pixel) - 0.25,
                at.Sigma * pixel,
                Math.Tau * turns,
                [.. gradients.Describe(at, turns)]
            ));
}
