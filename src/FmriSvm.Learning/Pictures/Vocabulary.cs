using System.Numerics.Tensors;
using FmriSvm.Learning.Clustering;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Learning.Pictures;

/// <summary>
/// Turns pictures with any number of keypoints into vectors of one length. Words are the k-means centres of the
/// training pictures' descriptors. With dⱼ the distance from word j to a picture's nearest descriptor, its feature j is
/// exp(−dⱼ²/τ), where τ is the median d² of the training pictures.
/// </summary>
internal static class Vocabulary
{
    // More descriptors than this for each word make k-means slower, and its centres hardly better.
    private const int DescriptorsToAWord = 100;

    /// <summary>A row of features for every picture. Only the pictures listed in <paramref name="training"/> are learnt from.</summary>
    public static Matrix Features(
        ImmutableArray<ImmutableArray<Keypoint>> pictures,
        int[] training,
        int words,
        ulong seed,
        Execution execution
    )
    {
        var random = new SplitMix64(seed);
        var pool = random.Shuffled(training.SelectMany(picture => pictures[picture]));
        var sample = Descriptors(pool[..(int)Math.Min(pool.Length, (long)words * DescriptorsToAWord)]);
        var centres = KMeans.Centres(sample, words, random.NextBits(), execution);
        var alone = execution with { Threads = 1 };
        var nearest = execution.Map(pictures.Length, p =>
            Array.ConvertAll(KMeans.SquaredDistances(Descriptors(pictures[p]), centres, alone).Columns, d =>
                TensorPrimitives.Min<double>(d)
            )
        );

        // With a word for every descriptor of one or two pictures, the median is zero but for rounding.
        var tau = Math.Max(1e-6, training.SelectMany(picture => nearest[picture]).Median());
        return Matrix.Create(pictures.Length, centres.RowCount, (p, word) => Math.Exp(-nearest[p][word] / tau));
    }

    private static Matrix Descriptors(ImmutableArray<Keypoint> keypoints) =>
        Matrix.Create(keypoints.Length, keypoints[0].Descriptor.Length, (i, k) => keypoints[i].Descriptor[k]);
}
