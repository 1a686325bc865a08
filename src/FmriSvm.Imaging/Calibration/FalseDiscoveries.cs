using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Calibration;

/// <summary>From each site's log odds of being active to the false discovery rate at which it is marked.</summary>
public static class FalseDiscoveries
{
    // To be marked at this rate, a site must be more likely active than not. At twice the rate, half those odds are enough.
    private const double RateOfEvenOdds = 0.05;

    /// <summary>At longer odds than these, q is 1 whatever the estimates.</summary>
    internal static double LeastLogOdds => Math.Log(RateOfEvenOdds);

    /// <summary>
    /// The q value of each site. Marking the sites from the best down to some rank has two estimates of its rate: the mean of
    /// their null probabilities, and the mean number of sites that score as well in a decoy, over the rank. The larger one
    /// counts. A map that is far below its rate is not padded with unlikely sites: q is at least 0.05 times the odds against.
    /// </summary>
    /// <param name="logOdds">The log odds of each site; negative infinity for one that must never be marked, whose q is 1.</param>
    /// <param name="decoys">The log odds in maps of noise alone, scored in the same way. There may be none.</param>
    public static ImmutableArray<double> QValues(
        ImmutableArray<double> logOdds,
        ImmutableArray<ImmutableArray<double>> decoys
    )
    {
        var least = LeastLogOdds;
        var ranked = Indexing.Where(logOdds.Length, site => logOdds[site] > least);
        Array.Sort(Array.ConvertAll(ranked, site => -logOdds[site]), ranked);
        var ofDecoys = decoys.Select(decoy => Array.FindAll([.. decoy], value => value > least)).Joined();
        Array.Sort(ofDecoys);

        var rates = new double[ranked.Length];
        var (nulls, passed) = (0.0, 0);
        for (var rank = 0; rank < ranked.Length; rank++)
        {
            var score = logOdds[ranked[rank]];
            nulls += 1 / (1 + Math.Exp(score));
            while (passed < ofDecoys.Length && ofDecoys[^(passed + 1)] >= score)
            {
                passed++;
            }

            // Sites that tie are marked together, so only the last of them is a place to cut.
            var tied = rank + 1 < ranked.Length && logOdds[ranked[rank + 1]] == score;
            rates[rank] = tied
                ? 1
                : Math.Max(
                    Math.Max(nulls, (double)passed / Math.Max(1, decoys.Length)) / (rank + 1),
                    RateOfEvenOdds * Math.Exp(-score)
                );
        }

        var (q, lowest) = (Enumerable.Repeat(1.0, logOdds.Length).ToArray(), 1.0);
        for (var rank = ranked.Length - 1; rank >= 0; rank--)
        {
            q[ranked[rank]] = lowest = Math.Min(lowest, rates[rank]);
        }

        return [.. q];
    }
}
