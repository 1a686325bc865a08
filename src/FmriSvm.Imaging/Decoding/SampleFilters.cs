using FmriSvm.Imaging.Designs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>The weights w of one sample on the volumes from <paramref name="Start"/> on, and its factor b on the shared course.</summary>
internal sealed record SampleFilter(int Start, double[] Weights, double Shared = 0);

/// <summary>
/// Turns a course y into samples wᵀr + b sᵀr, where r is y without the nuisance. Each w is short and s is the same for all
/// samples, so the cost of a sample does not grow with the length of the run.
/// </summary>
/// <param name="Nuisance">Gives r.</param>
/// <param name="Shared">s.</param>
/// <param name="Samples">w and b of each sample.</param>
internal sealed record SampleFilters(RunFilter Nuisance, double[] Shared, SampleFilter[] Samples)
{
    /// <summary>Writes the samples of a course, times a factor. The course is overwritten.</summary>
    public void Apply(double[] course, double factor, Span<float> values)
    {
        Nuisance.Clean(course);
        var shared = Simd.Dot(Shared, course);
        foreach (var (k, (start, weights, share)) in Samples.Index())
        {
            values[k] = (float)(factor * (Simd.Dot(weights, course.AsSpan(start, weights.Length)) + (share * shared)));
        }
    }
}
