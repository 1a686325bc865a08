using System.Numerics;
using FmriSvm.Experiments.Decoding;
using FmriSvm.IO.Stimuli;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Pictures;
using FmriSvm.Tests.LinearAlgebra;

namespace FmriSvm.Tests.Decoding;

[Trait("Category", "Vector")]
public class SiftTests
{
    private static readonly Execution One = Execution.Sequential;
    private static readonly Lazy<PictureStudy> Blobs = new(() => PictureStudy.Create(1, 0, One));
    private static readonly Lazy<(GreyPicture, ImmutableArray<Keypoint>)[]> Photographs = new(() =>
        [
            .. Directory
                .GetFiles(Places.Data("photos"), "*.??g")
                .Select(PictureFile.Read)
                .Select(Cropped)
                .Select(Described),
        ]
    );

    [Theory]
    [InlineData(2.5, 0.4)]
    [InlineData(7, -0.4)]
    public void A_blob_is_found_at_its_centre_and_size(double sigma, double height)
    {
        var picture = GreyPicture.Create(101, 90, (x, y) =>
            0.5 + (height * Math.Exp(-(Math.Pow(x - 48.3, 2) + Math.Pow(y - 41.6, 2)) / (2 * sigma * sigma)))
        );
        var keypoints = Sift.Detect(picture, One);
        Assert.NotEmpty(keypoints);
        Assert.All(keypoints, keypoint =>
        {
            Assert.InRange(double.Hypot(keypoint.X - 48.3, keypoint.Y - 41.6), 0, 0.1);

            // A keypoint's scale is the lower σ of its difference of Gaussians, which lies a sixth of an octave below
            // the blob's σ.
            Assert.InRange(keypoint.Scale * Math.Pow(2, 1.0 / 6) / sigma, 0.95, 1.05);
            Assert.Equal(128, keypoint.Descriptor.Length);
            Assert.Equal(1, keypoint.Descriptor.Sum(value => value * value), 1e-5);
        });
    }

    [Fact]
    public void Flat_pictures_straight_edges_faint_blobs_and_tiny_pictures_have_no_keypoints()
    {
        Assert.Empty(Sift.Detect(GreyPicture.Create(64, 64, (_, _) => 0.3), One));
        Assert.Empty(Sift.Detect(GreyPicture.Create(64, 64, (x, _) => x > 30 ? 1 : 0), One));
        Assert.Empty(
            Sift.Detect(
                GreyPicture.Create(64, 64, (x, y) =>
                    0.05 * Math.Exp(-(Math.Pow(x - 30, 2) + Math.Pow(y - 30, 2)) / 18)
                ),
                One
            )
        );
        Assert.Empty(Sift.Detect(GreyPicture.Create(1, 3, (_, y) => y % 2), One));
    }

    [Property]
    public void Noise_of_any_shape_gives_finite_descriptors_on_any_number_of_threads(
        byte width,
        byte height,
        ulong seed
    )
    {
        var random = new FmriSvm.Learning.Sampling.SplitMix64(seed);
        var picture = GreyPicture.Create(1 + (width / 3), 1 + (height / 3), (_, _) => random.NextIndex(2));
        float[] Descriptors(Execution execution) =>
            [.. Sift.Detect(picture, execution).SelectMany(keypoint => keypoint.Descriptor)];
        var values = Descriptors(One);
        Assert.DoesNotContain(values, value => value is not (>= 0 and <= 1));
        Assert.Equal(values, Descriptors(new() { Threads = 3 }));
    }

    [Fact]
    public void Blurring_equals_the_plain_convolution()
    {
        var picture = GreyPicture.Create(45, 7, (x, y) => Math.Sin(x * (y + 1)));
        var taps = (
            from i in Enumerable.Range(-6, 13)
            from j in Enumerable.Range(-6, 13)
            select (i, j, Weight: Math.Exp(-((i * i) + (j * j)) / 4.5))
        ).ToArray();
        var expected = GreyPicture.Create(45, 7, (x, y) =>
            taps.Sum(t => t.Weight * picture[Math.Clamp(x + t.i, 0, 44), Math.Clamp(y + t.j, 0, 6)])
            / taps.Sum(t => t.Weight)
        );
        Assert.Equal(expected.Pixels, picture.Blurred(1.5, One).Pixels, (a, b) => Math.Abs(a - b) < 1e-6);
    }

    [Fact]
    public void The_fast_arctangent_equals_the_plain_one() =>
        Assert.All(Enumerable.Range(0, 720), k =>
            Assert.Equal(
                k / 720.0,
                GradientField.Turns(
                    new Vector<float>((float)Math.Cos(Math.Tau * k / 720)),
                    new Vector<float>((float)Math.Sin(Math.Tau * k / 720))
                )[0],
                2e-5 / Math.Tau
            )
        );

    [Fact]
    public void A_large_picture_is_shrunk_by_averaging()
    {
        var small = GreyPicture.Create(8, 4, (x, y) => x + (10 * y)).Within(4);
        Assert.Equal((4, 2, 5.5f, 31.5f), (small.Width, small.Height, small[0, 0], small[3, 1]));
    }

    [Fact]
    public void Keypoints_of_a_drawn_picture_are_matched_after_a_turn() =>
        Assert.InRange(Matches([Described(Blobs.Value.Pictures[0])], 50, 1).Correct, 75, 100);

    // Each row has our figures in docs/evidence/decoding.md, and then scikit-image 0.26's on the same photographs. Another vector width
    // rounds differently, which moves a few keypoints across a threshold.
    [TheoryNeeding("data")]
    [InlineData(30, 1, new[] { 83.9, 79.6, 98.3 }, new[] { 84.1, 80.0, 98.5 })]
    [InlineData(0, 0.7, new[] { 49.3, 44.8, 96.1 }, new[] { 49.5, 45.3, 95.6 })]
    [InlineData(30, 0.7, new[] { 48.4, 44.4, 95.6 }, new[] { 49.6, 45.9, 95.6 })]
    public void Keypoints_of_photographs_are_found_and_matched_after_turning_and_shrinking(
        double degrees,
        double scale,
        double[] documented,
        double[] peer
    )
    {
        var (keypoints, found, correct, precision) = Matches(Photographs.Value, degrees, scale);
        double[] ours = [found, correct, precision];
        Assert.Equal(7827, keypoints, 8.0);
        Assert.Equal(documented, ours, Matrices.Within(0.15));
        Assert.Equal(peer, ours, Matrices.Within(1.7));
    }

    [Fact]
    public void Features_tell_unseen_long_blobs_from_round_ones_and_the_median_training_feature_is_one_over_e()
    {
        ImmutableArray<ImmutableArray<Keypoint>> pictures =
        [
            .. Blobs.Value.Pictures.Select(picture => Sift.Detect(picture, One)),
        ];
        int[] training = [.. Enumerable.Range(0, 84).Where(p => p % 2 == 0)];
        var features = Vocabulary.Features(pictures, [.. training], 300, 1, One);
        Assert.Equal(
            1 / Math.E,
            MathNet.Numerics.Statistics.Statistics.Median(training.SelectMany(features.Row)),
            1e-4
        );

        var svm = Svm.TrainClassifier(
            PointSet.FromRows(features.SelectRows(training)),
            [.. training.Select(p => p / 42)],
            new LinearKernel(),
            new(),
            One
        );
        var predictions = svm.Model.Predict(PointSet.FromRows(features), One);
        Assert.InRange(training.Count(p => predictions[p + 1].Label == p / 42), 38, 42);
    }

    /// <summary>
    /// Of the keypoints 16 pixels inside the inscribed circles, in per cent: those found again within 2 pixels and half
    /// an octave, and those whose match passes the ratio test and lies within 2 pixels; and the latter among all that pass.
    /// </summary>
    private static (int Keypoints, double Found, double Correct, double Precision) Matches(
        (GreyPicture, ImmutableArray<Keypoint>)[] pictures,
        double degrees,
        double scale
    )
    {
        var (count, found, accepted, correct) = (0, 0, 0, 0);
        var change = Complex.FromPolarCoordinates(scale, double.DegreesToRadians(degrees));
        foreach (var (picture, before) in pictures)
        {
            var centre = new Complex(picture.Width - 1, picture.Height - 1) / 2;
            var after = Sift.Detect(
                GreyPicture.Create(picture.Width, picture.Height, (x, y) =>
                    Interpolated(picture, centre + ((new Complex(x, y) - centre) / change))
                ),
                One
            );
            foreach (var keypoint in before)
            {
                var offset = new Complex(keypoint.X, keypoint.Y) - centre;
                if (offset.Magnitude > (Math.Min(picture.Width, picture.Height) / 2.0) - 16)
                {
                    continue;
                }

                var target = centre + (offset * change);
                bool IsThere(Keypoint other) =>
                    Math.Abs(other.X - target.Real) <= 2 && (new Complex(other.X, other.Y) - target).Magnitude <= 2;
                var nearest = after
                    .Select(other =>
                        (
                            Keypoint: other,
                            Square: 2 - (2 * Simd.Dot(other.Descriptor.AsSpan(), keypoint.Descriptor.AsSpan()))
                        )
                    )
                    .OrderBy(match => match.Square)
                    .Take(2)
                    .ToArray();
                var passes = nearest.Length == 2 && nearest[0].Square < 0.8 * 0.8 * nearest[1].Square;
                count++;
                found += after.Any(other =>
                    IsThere(other) && Math.Abs(Math.Log2(other.Scale / (scale * keypoint.Scale))) <= 0.5
                )
                    ? 1
                    : 0;
                accepted += passes ? 1 : 0;
                correct += passes && IsThere(nearest[0].Keypoint) ? 1 : 0;
            }
        }

        return (count, 100.0 * found / count, 100.0 * correct / count, 100.0 * correct / accepted);
    }

    private static (GreyPicture, ImmutableArray<Keypoint>) Described(GreyPicture picture) =>
        (picture, Sift.Detect(picture, One));

    private static GreyPicture Cropped(GreyPicture whole)
    {
        var (width, height) = (Math.Min(384, whole.Width), Math.Min(384, whole.Height));
        return GreyPicture.Create(width, height, (x, y) =>
            whole[x + ((whole.Width - width) / 2), y + ((whole.Height - height) / 2)]
        );
    }

    private static double Interpolated(GreyPicture picture, Complex at)
    {
        var (x, y) = ((int)Math.Floor(at.Real), (int)Math.Floor(at.Imaginary));
        double Pixel(int i, int j) => i >= 0 && j >= 0 && i < picture.Width && j < picture.Height ? picture[i, j] : 0;
        double Row(int j) => double.Lerp(Pixel(x, j), Pixel(x + 1, j), at.Real - x);
        return double.Lerp(Row(y), Row(y + 1), at.Imaginary - y);
    }
}
