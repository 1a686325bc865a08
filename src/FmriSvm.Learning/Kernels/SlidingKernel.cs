namespace FmriSvm.Learning.Kernels;

/// <summary>The linear kernel of some points, over a set of features that changes little from one use to the next. It is mutable.</summary>
/// <param name="points">The number of points.</param>
/// <param name="read"><c>read(k, x)</c> writes feature k of every point.</param>
/// <param name="mostFeatures">Up to so many features are stored as they are, and more as their Gram matrix.</param>
internal sealed class SlidingKernel(int points, Action<int, Span<float>> read, int mostFeatures)
{
    private readonly StoredFeatures few = new();
    private readonly SlidingGram many = new(points, read);

    /// <summary>Makes the next move start from nothing, so that its rounding does not depend on the earlier ones.</summary>
    public void Forget()
    {
        few.Forget();
        many.Forget();
    }

    /// <summary>The kernel over these features, which must be in ascending order. It is valid until the next move.</summary>
    public StoredKernel MoveTo(ImmutableArray<int> features, bool asGram = false)
    {
        if (!asGram && features.Length <= mostFeatures)
        {
            few.MoveTo(features, points, read);
            return few;
        }

        many.MoveTo(features);
        return many.Kernel;
    }
}
