namespace FmriSvm.Learning.Sampling;

/// <summary>Partitions for cross-validation.</summary>
internal static class Folds
{
    /// <summary>
    /// The fold of each point. Each class is shuffled and assigned to the folds in turn, so that every fold gets an
    /// even share of it.
    /// </summary>
    public static int[] Stratified(IReadOnlyList<int> classes, int foldCount, ulong seed)
    {
        var random = new SplitMix64(seed);
        var folds = new int[classes.Count];
        var dealt = 0;
        foreach (var members in Enumerable.Range(0, classes.Count).GroupBy(i => classes[i]))
        {
            foreach (var i in random.Shuffled(members))
            {
                folds[i] = dealt++ % foldCount;
            }
        }

        return folds;
    }
}
