using FmriSvm.Learning.Pictures;
using FmriSvm.Tests.Generators;
using FsCheck;
using FsCheck.Fluent;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Decoding;

[Properties(Arbitrary = [typeof(Arbitraries)])]
public class PictureProperties
{
    private static readonly Execution One = Execution.Sequential;

    /// <summary>Up to eight Gaussian blobs. A row of the cloud gives a blob's place, size and height.</summary>
    private static Arbitrary<Cloud> Blobs =>
        Arb.From(Gen.Choose(1, 8).SelectMany(count => Cloud.Of(count, 4)), blobs =>
            Shrinks.Subsets(blobs.Count, 1).Select(blobs.Select).Concat(blobs.SimplerEntries())
        );

    [Property]
    public Property Keypoints_follow_a_transposition_and_ignore_an_inversion_of_the_grey_scale() =>
        Prop.ForAll(Blobs, blobs =>
        {
            // The odd offsets keep centres off the pixel grid, where rounding would have to break ties between pixels.
            double Grey(int x, int y) =>
                blobs.Rows.Sum(blob =>
                    blob[3]
                    / 4
                    * Math.Exp(
                        -(Math.Pow(x - 30.13 - (9 * blob[0]), 2) + Math.Pow(y - 27.41 - (9 * blob[1]), 2))
                            / (2 * Math.Pow(3 + (blob[2] / 2), 2))
                    )
                );
            var plain = Sift.Detect(GreyPicture.Create(61, 55, (x, y) => 0.5 + Grey(x, y)), One);
            var changed = Sift.Detect(GreyPicture.Create(55, 61, (x, y) => 0.5 - Grey(y, x)), One);
            static bool Same(Keypoint a, Keypoint b) =>
                Math.Abs(a.X - b.Y) + Math.Abs(a.Y - b.X) + Math.Abs(a.Scale - b.Scale) < 0.02;
            Assert.All(plain, a => Assert.Contains(changed, b => Same(a, b)));
            Assert.All(changed, b => Assert.Contains(plain, a => Same(a, b)));
        });

    [Property]
    public void Halving_a_picture_keeps_its_mean(Cloud cloud)
    {
        var picture = GreyPicture.Create(2 * cloud.Dimension, 2 * cloud.Count, (x, y) =>
            cloud.Rows[y % cloud.Count][x % cloud.Dimension]
        );
        var half = picture.Within(Math.Max(cloud.Dimension, cloud.Count));
        Assert.Equal((cloud.Dimension, cloud.Count), (half.Width, half.Height));
        Assert.Equal(picture.Pixels.Average(), half.Pixels.Average(), 1e-6);
    }

    // With a word for every training descriptor, the words are known without k-means.
    [Property]
    public void A_pictures_features_are_Gaussians_of_its_nearest_descriptors_distances_from_the_words(
        LabelledCloud data,
        ulong seed
    )
    {
        double[][][] pictures =
        [
            .. data
                .Cloud.Rows.Zip(data.Labels)
                .GroupBy(row => row.Second, row => row.First)
                .Select(own => own.ToArray()),
        ];
        ImmutableArray<int> training = [.. Enumerable.Range(1, pictures.Length - 1)];
        var words = training.SelectMany(p => pictures[p]).DistinctBy(row => string.Join(' ', row)).ToArray();
        double[][] squares =
        [
            .. pictures.Select(own =>
                Array.ConvertAll(words, word => own.Min(row => PlainKernel.SquaredDistance(row, word)))
            ),
        ];
        var tau = Math.Max(1e-6, training.SelectMany(p => squares[p]).Median());

        var features = Vocabulary.Features([.. pictures.Select(Keypoints)], training, 50, seed, One);
        Assert.All(squares, (own, p) =>
            Assert.Equal(own.Select(square => Math.Exp(-square / tau)).Order(), features.Row(p).Order(), Within(1e-8))
        );
    }

    [Fact]
    public void A_picture_without_keypoints_is_refused_by_its_number() =>
        Assert.Contains(
            "Picture 1",
            Assert
                .Throws<InvalidInputException>(() =>
                    Vocabulary.Features(
                        [
                            Keypoints([
                                [1],
                            ]),
                            [],
                        ],
                        [0],
                        5,
                        1,
                        One
                    )
                )
                .Message
        );

    private static ImmutableArray<Keypoint> Keypoints(double[][] descriptors) =>
        [.. descriptors.Select(row => new Keypoint(0, 0, 1, 0, [.. row.Select(value => (float)value)]))];
}
