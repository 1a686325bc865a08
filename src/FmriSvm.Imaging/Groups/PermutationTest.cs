using System.Collections.Concurrent;
using System.Numerics.Tensors;

namespace FmriSvm.Imaging.Groups;

/// <summary>Scores each site by its own and its neighbours' heights. Returns the largest score, and writes all unless <paramref name="scores"/> is empty.</summary>
internal delegate double Enhancement(ReadOnlySpan<float> heights, Span<double> scores);

/// <summary>
/// A one-sided test that holds the family-wise error rate. A site's p is the share of sign flips whose largest score, anywhere
/// in the domain, reaches the site's observed one. The score is the <see cref="FlippedStatistic"/>, with or without an enhancement.
/// </summary>
/// <param name="Scores">Each site's observed score.</param>
/// <param name="FamilywiseP">Each site's p.</param>
/// <param name="Flips">How many patterns of signs were tried, the observed one included.</param>
internal sealed record PermutationTest(ImmutableArray<double> Scores, ImmutableArray<double> FamilywiseP, int Flips)
{
    private const int BlockSites = 256;

    // The patterns that are tried in one pass over the data. An enhancement needs a whole map for each.
    private const int Batch = 256;

    // The relative error within which two scores tie, since equal data may be summed in another order.
    private const double Rounding = 2e-7;

    /// <summary>Tests every site. Its memory does not grow with the number of subjects.</summary>
    /// <param name="data">The subjects.</param>
    /// <param name="enhancement">Makes an enhancement for one thread; null for none.</param>
    /// <param name="most">The most patterns of signs to try.</param>
    /// <param name="seed">Seeds them.</param>
    /// <param name="execution">How to run.</param>
    public static PermutationTest Run(
        GroupData data,
        Func<Enhancement>? enhancement,
        int most,
        ulong seed,
        Execution execution
    )
    {
        var patterns = SignFlips.Draw(data.Design.Subjects, most, seed);
        var variances = SubjectNoise.RelativeVariances(data, execution);
        var (scores, largest) = enhancement is null
            ? BlockByBlock(data, variances, patterns, execution)
            : Enhanced(data, variances, enhancement, patterns, execution);
        Array.Sort(largest);
        double P(double score)
        {
            var below = Array.BinarySearch(largest, score - (Rounding * Math.Abs(score)) - double.Epsilon);
            return (double)(largest.Length - (below < 0 ? ~below : below)) / largest.Length;
        }

        return new([.. scores], [.. scores.Select(P)], largest.Length);
    }

    /// <summary>Where a site's score is its own, each block goes through all patterns and is then forgotten.</summary>
    private static (double[] Scores, double[] Largest) BlockByBlock(
        GroupData data,
        double[] variances,
        double[][] patterns,
        Execution execution
    )
    {
        var signs = SignFlips.BySubject(patterns);
        (float[] Scores, float[] Largest) Test(Estimate[][] sites, int _)
        {
            var (statistic, values) = (new FlippedStatistic(data, variances, signs), new float[patterns.Length]);
            var largest = Array.ConvertAll(values, _ => float.NegativeInfinity);
            var observed = Array.ConvertAll(sites, site =>
            {
                statistic.Write(site, values);
                TensorPrimitives.Max<float>(largest, values, largest);
                return values[0];
            });
            return (observed, largest);
        }

        execution.Begin("Sign flips");
        var blocks = data.InBlocks(BlockSites, Test, execution);
        return (
            [.. blocks.SelectMany(block => block.Scores)],
            [.. patterns.Select((_, k) => blocks.Max(block => block.Largest[k]))]
        );
    }

    /// <summary>An enhancement needs the whole map, so the data are read again for each batch of patterns.</summary>
    private static (double[] Scores, double[] Largest) Enhanced(
        GroupData data,
        double[] variances,
        Func<Enhancement> enhancement,
        double[][] patterns,
        Execution execution
    )
    {
        var (scores, largest) = (new double[data.Domain.Count], new double[patterns.Length]);
        float[][] heights = [.. patterns.Take(Batch).Select(_ => new float[scores.Length])];

        // An enhancement's buffers are large, so each thread takes one that is free and puts it back.
        var free = new ConcurrentStack<Enhancement>();
        for (var done = 0; done < patterns.Length; done += Batch)
        {
            execution.Begin(Invariant($"Sign flips: {done} of {patterns.Length}"));
            var signs = SignFlips.BySubject(patterns[done..Math.Min(done + Batch, patterns.Length)]);
            var count = signs[0].Length;
            int Fill(Estimate[][] sites, int first)
            {
                var (statistic, values) = (
                    new FlippedStatistic(data, variances, signs),
                    new float[sites.Length * count]
                );
                for (var site = 0; site < sites.Length; site++)
                {
                    statistic.Write(sites[site], values.AsSpan(site * count, count));
                }

                for (var k = 0; k < count; k++)
                {
                    var row = heights[k].AsSpan(first, sites.Length);
                    for (var site = 0; site < row.Length; site++)
                    {
                        row[site] = values[(site * count) + k];
                    }
                }

                return sites.Length;
            }

            data.InBlocks(BlockSites, Fill, execution);
            execution.For(count, k =>
            {
                var score = free.TryPop(out var spare) ? spare : enhancement();
                largest[done + k] = score(heights[k], done + k == 0 ? scores : []);
                free.Push(score);
            });
        }

        return (scores, largest);
    }
}
