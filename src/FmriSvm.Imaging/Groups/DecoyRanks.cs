namespace FmriSvm.Imaging.Groups;

/// <summary>What a group's decoys say about its real map. Both directions of a two-sided map are judged together.</summary>
public static class DecoyRanks
{
    // The evidence is the mean of this share of the sites' scores, the highest ones.
    private const double TopShare = 0.005;
    private const int FewestOnTop = 10;

    // Scores are counted in steps of a fiftieth, from 0 to 60.
    private const int StepsInOne = 50;
    private const int Steps = 60 * StepsInOne;

    // Sites that are marked at this rate hold an effect, which leaks into their decoys. They are left out of the next round's.
    private const double EvidentRate = 0.05;
    private const int Rounds = 3;

    /// <summary>The share of all maps whose highest scores have as large a mean as the real map's.</summary>
    public static double EvidenceP(params ImmutableArray<GroupScores> sides)
    {
        var (top, scores) = (Math.Max(FewestOnTop, (int)(TopShare * sides[0].Sites)), new float[sides[0].Maps]);
        var (highest, least) = (
            Array.ConvertAll(scores, _ => new PriorityQueue<float, float>()),
            Array.ConvertAll(scores, _ => float.NegativeInfinity)
        );
        foreach (var side in sides)
        {
            for (var site = 0; site < side.Sites; site++)
            {
                side.Write(site, scores);
                for (var k = 0; k < scores.Length; k++)
                {
                    if (scores[k] > least[k])
                    {
                        highest[k].Enqueue(scores[k], scores[k]);
                        least[k] = highest[k].Count > top ? highest[k].Dequeue() : least[k];
                    }
                }
            }
        }

        // Opposite patterns of signs give the same two-sided map but for rounding, and must tie.
        var sums = Array.ConvertAll(highest, map => map.UnorderedItems.Sum(item => (double)item.Element));
        return (double)sums.Count(sum => sum >= sums[0] - (1e-6 * Math.Abs(sums[0]))) / sums.Length;
    }

    /// <summary>
    /// For each direction and site, the least false discovery rate of any cut that marks it. If a cut passes V sites of a decoy,
    /// and S more of the real map than of the mean decoy, its rate is the mean of V / (V + S) (after Yekutieli and Benjamini, 1999).
    /// The mean of V over the real count would be ruled by the few decoys that line up with a widespread artefact. Edges take
    /// the larger of the two, for real groups do line up with how strongly a person is connected overall.
    /// </summary>
    public static ImmutableArray<ImmutableArray<double>> QValues(params ImmutableArray<GroupScores> sides)
    {
        var (sites, scores) = (sides[0].Sites, new float[sides[0].Maps]);

        // A rim is put at the lowest step, which is never marked. Counted as found, it would make room for false sites elsewhere.
        int[][] steps =
        [
            .. sides.Select(side =>
                Enumerable.Range(0, sites).Select(site => side.MayMark(site) ? Step(side.Real(site)) : 0).ToArray()
            ),
        ];
        var (real, decoys, isLeftOut) = (new int[Steps], new int[Steps, scores.Length - 1], new bool[sites]);
        void Count(int site, int change)
        {
            foreach (var side in sides)
            {
                side.Write(site, scores);
                for (var k = 1; k < scores.Length; k++)
                {
                    decoys[Step(scores[k]), k - 1] += change;
                }
            }
        }

        for (var site = 0; site < sites; site++)
        {
            Count(site, 1);
            Array.ForEach(steps, side => real[side[site]]++);
        }

        var rates = Rates(real, decoys, sides[0].OfEdges);
        for (var round = 1; round < Rounds; round++)
        {
            for (var site = 0; site < sites; site++)
            {
                if (!isLeftOut[site] && steps.Any(side => rates[side[site]] <= EvidentRate))
                {
                    isLeftOut[site] = true;
                    Count(site, -1);
                }
            }

            rates = Rates(real, decoys, sides[0].OfEdges);
        }

        return [.. steps.Select(side => side.Select(step => rates[step]).ToImmutableArray())];
    }

    private static int Step(float score) => (int)Math.Clamp(score * StepsInOne, 0, Steps - 1);

    /// <summary>The rate at each step, made monotone. At least one decoy site counts, so that it is never zero.</summary>
    private static double[] Rates(int[] real, int[,] decoys, bool ofEdges)
    {
        var (rates, marked, wrong) = (new double[Steps], 0, new int[decoys.GetLength(1)]);
        for (var step = Steps - 1; step > 0; step--)
        {
            marked += real[step];
            for (var k = 0; k < wrong.Length; k++)
            {
                wrong[k] += decoys[step, k];
            }

            var surplus = marked - wrong.Average();
            rates[step] =
                surplus > 0
                    ? Math.Max(1 / (1 + surplus) / wrong.Length, wrong.Average(count => count / (count + surplus)))
                    : 1;
            rates[step] = ofEdges && surplus > 0 ? Math.Max(rates[step], wrong.Average() / marked) : rates[step];
        }

        rates[0] = 1;
        for (var step = 1; step < Steps; step++)
        {
            rates[step] = Math.Min(rates[step], rates[step - 1]);
        }

        return rates;
    }
}
