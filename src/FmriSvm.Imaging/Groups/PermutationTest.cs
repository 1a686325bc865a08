using System.Collections.Concurrent;
using System.Numerics.Tensors;

namespace FmriSvm.Imaging.Groups;

/// <summary>Writes a statistic at a block of sites, as it is after a rearrangement of the subjects.</summary>
internal delegate void Rearranged(Rearrangement rearrangement, Span<float> values);

/// <summary>Scores each site by its own and its neighbours' heights. Returns the largest score, and writes all unless <paramref name="scores"/> is empty.</summary>
internal delegate double Enhancement(ReadOnlySpan<float> heights, Span<double> scores);

/// <summary>A statistic of single sites that can be permuted.</summary>
/// <param name="Prepare">Fits a block of sites once, for all rearrangements.</param>
/// <param name="Flips">Whether signs are flipped. Otherwise subjects are permuted.</param>
/// <param name="Rounding">The relative error within which two values tie, since equal data may be summed in another order.</param>
internal sealed record SiteStatistic(Func<Estimate[][], Rearranged> Prepare, bool Flips, double Rounding);

/// <summary>
/// A one-sided test that holds the family-wise error rate. A site's p is the share of rearrangements whose largest score,
/// anywhere in the domain, reaches the site's observed one. The score is a statistic, with or without an enhancement.
/// </summary>
/// <param name="Scores">Each site's observed score.</param>
/// <param name="FamilywiseP">Each site's p.</param>
/// <param name="Rearrangements">How many were tried, the observed one included.</param>
internal sealed record PermutationTest(
    ImmutableArray<double> Scores,
    ImmutableArray<double> FamilywiseP,
    int Rearrangements
)
{
    // A block that is tested by itself should stay in the processor's cache. Blocks that are kept can be longer.
    private const int ShortBlock = 256;
    private const int LongBlock = 4096;
    private const int ProgressReports = 10;

    /// <summary>Tests every site. With an enhancement it holds all subjects' values in memory, at four bytes each.</summary>
    /// <param name="data">The subjects.</param>
    /// <param name="statistic">The statistic.</param>
    /// <param name="enhancement">Makes an enhancement for one thread; null for none.</param>
    /// <param name="most">The most rearrangements to try.</param>
    /// <param name="seed">Seeds them.</param>
    /// <param name="execution">How to run.</param>
    public static PermutationTest Run(
        GroupData data,
        SiteStatistic statistic,
        Func<Enhancement>? enhancement,
        int most,
        ulong seed,
        Execution execution
    )
    {
        var tried = Rearrangement.Draw(data.Design.Subjects, statistic.Flips, most, seed);
        var (scores, largest) = enhancement is null
            ? BlockByBlock(data, statistic, tried, execution)
            : Enhanced(data, statistic, enhancement, tried, execution);
        Array.Sort(largest);
        double P(double score)
        {
            var below = Array.BinarySearch(largest, score - (statistic.Rounding * Math.Abs(score)) - double.Epsilon);
            return (double)(largest.Length - (below < 0 ? ~below : below)) / largest.Length;
        }

        return new([.. scores], [.. scores.Select(P)], largest.Length);
    }

    /// <summary>Where a site's score is its own, each block goes through all rearrangements and is then forgotten.</summary>
    private static (double[] Scores, double[] Largest) BlockByBlock(
        GroupData data,
        SiteStatistic statistic,
        Rearrangement[] tried,
        Execution execution
    )
    {
        (float[] Scores, float[] Largest) Test(Estimate[][] sites)
        {
            var (write, values, largest) = (statistic.Prepare(sites), new float[sites.Length], new float[tried.Length]);

            // The observed data come last, so that their values stay.
            for (var k = tried.Length - 1; k >= 0; k--)
            {
                write(tried[k], values);
                largest[k] = TensorPrimitives.Max<float>(values);
            }

            return (values, largest);
        }

        execution.Begin(statistic.Flips ? "Sign flips" : "Permutations");
        var blocks = data.InBlocks(ShortBlock, Test, execution);
        return (
            [.. blocks.SelectMany(block => block.Scores)],
            [.. tried.Select((_, k) => blocks.Max(block => block.Largest[k]))]
        );
    }

    /// <summary>An enhancement needs the whole map, so all blocks are kept, and each rearrangement goes through them all.</summary>
    private static (double[] Scores, double[] Largest) Enhanced(
        GroupData data,
        SiteStatistic statistic,
        Func<Enhancement> enhancement,
        Rearrangement[] tried,
        Execution execution
    )
    {
        var blocks = data.InBlocks(LongBlock, statistic.Prepare, execution);
        var (scores, largest) = (new double[data.Domain.Count], new double[tried.Length]);

        // The buffers are large, so each thread takes a set that is free and puts it back.
        var free = new ConcurrentStack<(float[] Heights, Enhancement Score)>();
        void Try(int k)
        {
            var own = free.TryPop(out var spare) ? spare : (Heights: new float[scores.Length], Score: enhancement());
            for (var block = 0; block < blocks.Length; block++)
            {
                blocks[block](tried[k], own.Heights.AsSpan(block * LongBlock));
            }

            largest[k] = own.Score(own.Heights, k == 0 ? scores : []);
            free.Push(own);
        }

        var batch = (tried.Length + ProgressReports - 1) / ProgressReports;
        for (var done = 0; done < tried.Length; done += batch)
        {
            execution.Begin(
                Invariant($"{(statistic.Flips ? "Sign flips" : "Permutations")}: {done} of {tried.Length}")
            );
            execution.For(Math.Min(batch, tried.Length - done), k => Try(done + k));
        }

        return (scores, largest);
    }
}
