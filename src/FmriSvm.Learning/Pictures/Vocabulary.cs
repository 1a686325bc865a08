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
public static class Vocabulary
{
    // k-means sees at most this many descriptors for each word. More make it slower and hardly improve the centres.
    private const int DescriptorsToAWord = 100;

    /// <summary>A row of features for every picture, with a column for each word: Hardoon et al.'s equation 1.</summary>
    /// <param name="pictures">Each picture's keypoints, from <see cref="Sift.Detect"/>; at least one.</param>
    /// <param name="training">The pictures, numbered from zero, from which the words and τ are learnt.</param>
    /// <param name="words">The number of words. There are fewer if the training pictures have fewer distinct descriptors.</param>
    /// <param name="seed">Seeds k-means.</param>
    /// <param name="execution">How to run.</param>
    public static Matrix Features(
        ImmutableArray<ImmutableArray<Keypoint>> pictures,
        ImmutableArray<int> training,
        int words,
        ulong seed,
        Execution execution
    )
    {
        Require.AtLeast(words, 1, "The number of words");
        Require.AtLeast(training.Length, 1, "The number of training pictures");
        if (Indexing.Where(pictures.Length, p => pictures[p].IsEmpty) is [var blank, ..])
        {
            throw new InvalidInputException(Invariant($"Picture {blank} has no keypoints, so it has no features."));
        }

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

        // τ is kept above zero: if most descriptors are words themselves, the median distance is only rounding error.
        var tau = Math.Max(1e-6, training.SelectMany(picture => nearest[picture]).Median());
        return Matrix.Create(pictures.Length, centres.RowCount, (p, word) => Math.Exp(-nearest[p][word] / tau));
    }

    private static Matrix Descriptors(ImmutableArray<Keypoint> keypoints) =>
        Matrix.Create(keypoints.Length, keypoints[0].Descriptor.Length, (i, k) => keypoints[i].Descriptor[k]);
}
