using System.Collections.Concurrent;
using FmriSvm.Imaging.Geometry;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Groups;

/// <summary>How a site's t is combined with that of the sites connected to it.</summary>
public enum ClusterStatistic
{
    /// <summary>Threshold-free cluster enhancement, with the exponents E = 0.5 and H = 2.</summary>
    Tfce,

    /// <summary>The sum over a cluster of t's excess over the cluster-forming threshold.</summary>
    Mass,
}

/// <summary>The outcome of a <see cref="ClusterTest"/>.</summary>
/// <param name="Scores">Each site's TFCE, or the mass of its cluster.</param>
/// <param name="FamilywiseP">The share of rearrangements whose largest score reaches the site's own.</param>
/// <param name="Rearrangements">How many were tried, the observed one included.</param>
public sealed record ClusterEvidence(
    ImmutableArray<double> Scores,
    ImmutableArray<double> FamilywiseP,
    int Rearrangements
);

/// <summary>
/// A one-sided permutation test of clusters of Student's t, which holds the family-wise error rate. A mean is tested by
/// flipping signs, and anything else by permuting subjects. All subjects count equally: their variances are not used.
/// Sites are joined by <see cref="Domain.FaceNeighbours"/>.
/// </summary>
public sealed record ClusterTest(ClusterStatistic Statistic)
{
    // A rearrangement that gives the observed data again must count as a tie, although it sums in another order.
    private const double Rounding = 1e-4;
    private const int ProgressReports = 10;

    private delegate double Scorer(ReadOnlySpan<float> heights, Span<double> scores);

    /// <summary>The most rearrangements to try, the observed one included.</summary>
    public int Rearrangements
    {
        get;
        init => field = Require.AtLeast(value, 2, "The number of rearrangements");
    } = 2000;

    /// <summary>For cluster mass, the one-sided p below which sites form clusters.</summary>
    public double FormingP
    {
        get;
        init => field = RequireFormingP(value);
    } = 0.001;

    /// <summary>Seeds the rearrangements.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Tests every site. It holds all subjects' values in memory, at four bytes each.</summary>
    public ClusterEvidence Run(GroupDesign design, Domain domain, EstimateReader read, Execution execution)
    {
        var model = new PermutedModel(design, domain.Count, read, execution);
        var rearrangements = Rearrangement.Draw(design, Rearrangements, RandomSeed);
        var (graph, threshold) = (domain.FaceNeighbours, Threshold(design));
        var (scores, largest) = (new double[domain.Count], new double[rearrangements.Length]);

        // The buffers are large, so each thread takes a set that is free and puts it back.
        var free = new ConcurrentStack<(float[] T, Scorer Score)>();
        void Try(int k)
        {
            if (!free.TryPop(out var own))
            {
                own = (
                    new float[domain.Count],
                    Statistic == ClusterStatistic.Tfce ? new Tfce(graph).Score : new ClusterMass(graph, threshold).Score
                );
            }

            model.Write(rearrangements[k], own.T);
            largest[k] = own.Score(own.T, k == 0 ? scores : []);
            free.Push(own);
        }

        var batch = (largest.Length + ProgressReports - 1) / ProgressReports;
        for (var done = 0; done < largest.Length; done += batch)
        {
            execution.Begin(
                Invariant($"{(design.TestsMean ? "Sign flips" : "Permutations")}: {done} of {largest.Length}")
            );
            execution.For(Math.Min(batch, largest.Length - done), k => Try(done + k));
        }

        Array.Sort(largest);
        double P(double score)
        {
            var below = Array.BinarySearch(largest, score * (1 - Rounding));
            return score == 0 ? 1 : (double)(largest.Length - (below < 0 ? ~below : below)) / largest.Length;
        }

        return new([.. scores], [.. scores.Select(P)], largest.Length);
    }

    /// <summary>The t above which sites form clusters.</summary>
    internal double Threshold(GroupDesign design) => StudentT.InvCDF(0, 1, design.DegreesOfFreedom, 1 - FormingP);

    internal static double RequireFormingP(double p) =>
        p is >= 1e-12 and < 0.5
            ? p
            : throw new InvalidInputException(
                Invariant(
                    $"The cluster-forming p must be at least 1e-12 and below 0.5, but is {p}. It is a p value such as 0.001, not a t or z."
                )
            );
}
