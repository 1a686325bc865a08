namespace FmriSvm.Imaging.Evaluation;

/// <summary>How a map's labels agree with the truth, or with another map's.</summary>
public readonly record struct Confusion(int TruePositives, int FalsePositives, int FalseNegatives, int TrueNegatives)
{
    /// <summary>The share of voxels labelled rightly.</summary>
    public double Accuracy =>
        (double)(TruePositives + TrueNegatives) / (TruePositives + FalsePositives + FalseNegatives + TrueNegatives);

    /// <summary>The share of marked voxels that are truly active; zero for an empty map.</summary>
    public double Precision => (double)TruePositives / Math.Max(1, TruePositives + FalsePositives);

    /// <summary>The share of truly active voxels that are marked; zero if there are none.</summary>
    public double Recall => (double)TruePositives / Math.Max(1, TruePositives + FalseNegatives);

    /// <summary>Dice's overlap, 2|A ∩ B| / (|A| + |B|); zero if both are empty, so that empty maps earn nothing.</summary>
    public double Dice => 2.0 * TruePositives / Math.Max(1, (2 * TruePositives) + FalsePositives + FalseNegatives);

    /// <summary>Counts the four outcomes.</summary>
    public static Confusion Of(ImmutableArray<bool> marked, ImmutableArray<bool> truth)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(marked.Length, truth.Length);
        int Count(bool label, bool real) => marked.Where((value, v) => value == label && truth[v] == real).Count();
        return new(Count(true, true), Count(true, false), Count(false, true), Count(false, false));
    }
}
