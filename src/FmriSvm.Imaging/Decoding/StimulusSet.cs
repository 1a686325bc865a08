using FmriSvm.Learning.Canonical;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Pictures;

namespace FmriSvm.Imaging.Decoding;

/// <summary>What is known about each stimulus of a study. Stimuli are numbered from zero.</summary>
public abstract record StimulusSet
{
    private protected StimulusSet() { }

    /// <summary>
    /// A positive semidefinite kernel between the stimuli's features, such as one from <see cref="Kernel.Of"/>; null for
    /// the linear one. <see cref="ViewKernel.Rbf"/> then measures its distances in this kernel's feature space.
    /// </summary>
    public Kernel? Kernel { get; init; }

    /// <summary>
    /// A row for every stimulus: its features or, with a <see cref="Kernel"/>, its kernel PCA coordinates. Only the
    /// stimuli in <paramref name="training"/> are learnt from.
    /// </summary>
    internal Matrix Coordinates(int[] training, Execution execution)
    {
        var features = Features(training, execution);
        if (Kernel is null)
        {
            return features;
        }

        var matrix = KernelSpace.MatrixOf(new(Kernel, PointSet.FromRows(features)), execution);
        return KernelSpace.PrincipalAxes(matrix, training, execution).Coordinates;
    }

    /// <summary>A row of features for every stimulus. A vocabulary or the like is learnt from <paramref name="training"/> alone.</summary>
    internal abstract Matrix Features(int[] training, Execution execution);
}

/// <summary>Features that the user brings, such as a network's embeddings: one row for each stimulus.</summary>
public sealed record FeatureStimuli(Matrix Rows) : StimulusSet
{
    internal override Matrix Features(int[] training, Execution execution) => Rows;
}

/// <summary>Pictures, described by how near their SIFT keypoints come to each word of a vocabulary.</summary>
/// <param name="Keypoints">Each picture's keypoints; at least one.</param>
/// <param name="Words">The size of the vocabulary.</param>
/// <param name="Seed">Seeds k-means.</param>
public sealed record PictureStimuli(
    ImmutableArray<ImmutableArray<Keypoint>> Keypoints,
    int Words = PictureStimuli.DefaultWords,
    ulong Seed = 1
) : StimulusSet
{
    /// <summary>The paper's number of words.</summary>
    public const int DefaultWords = 300;

    /// <summary>The size of the vocabulary.</summary>
    public int Words { get; } = Require.AtLeast(Words, 1, "The number of words");

    internal override Matrix Features(int[] training, Execution execution) =>
        Vocabulary.Features(Keypoints, [.. training], Words, Seed, execution);
}
