using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>A face can identify a person, so every image that a result stores or shows is first cut down to the brain and a rim.</summary>
internal static class NearBrain
{
    // The rim, in millimetres. The brain that is found can itself be too large, and nothing may stay 15 mm from the true one.
    private const double Rim = 4;

    /// <summary>A run's mean image, with zero beyond the rim. A surface holds nothing but brain, and stays as it is.</summary>
    /// <param name="grid">The image's grid.</param>
    /// <param name="mean">The image.</param>
    /// <param name="found">Its <see cref="BrainMask"/>, if that is known. A user's mask will not do, for it may take in the face.</param>
    public static ImmutableArray<float> Of(Grid grid, ImmutableArray<float> mean, Mask? found = null)
    {
        if (grid.Layout is not null)
        {
            return mean;
        }

        var brain = found ?? BrainMask.Compute(grid, ImmutableArray.CreateRange(mean, value => (double)value));
        var near = Morphology.Dilated(grid, [.. brain.Unmask(_ => true)], Rim);
        return [.. mean.Select((value, offset) => near[offset] ? value : 0)];
    }

    /// <summary>Another image of the head, such as a T1, fading to zero where an image of the brain alone does.</summary>
    /// <param name="head">The image to cut.</param>
    /// <param name="brain">An image that is zero outside the brain.</param>
    /// <param name="toBrain">From the first image's world to the second's.</param>
    public static Volume Of(Volume head, Volume brain, Affine toBrain)
    {
        var inside = Morphology.Filled(brain.Grid, Array.ConvertAll(brain.Data, value => value != 0));
        var kept = new Volume(brain.Grid, Array.ConvertAll(inside, one => one ? 1f : 0)).On(head.Grid, toBrain).Data;
        System.Numerics.Tensors.TensorPrimitives.Multiply(head.Data, kept, kept);
        return new(head.Grid, kept);
    }
}
