using System.Runtime.CompilerServices;

namespace FmriSvm.Imaging.Groups;

/// <summary>A value at one voxel, with the variance of its error: zero if that is unknown.</summary>
public readonly record struct Estimate(float Value, float Variance)
{
    /// <summary>A voxel that a map does not have.</summary>
    public static Estimate Missing { get; } = new(float.NaN, float.NaN);

    /// <summary>Whether there is a usable value.</summary>
    public bool IsPresent
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => float.IsFinite(Value) && float.IsFinite(Variance) && Variance >= 0;
    }

    /// <summary>This estimate plus a multiple of an independent one; missing if either is.</summary>
    public Estimate Plus(double weight, Estimate other) =>
        IsPresent && other.IsPresent
            ? new((float)(Value + (weight * other.Value)), (float)(Variance + (weight * weight * other.Variance)))
            : Missing;

    /// <summary>The unweighted mean of independent maps, which are read one at a time. Each voxel uses the maps that have it.</summary>
    public static ImmutableArray<Estimate> Mean(IEnumerable<ImmutableArray<Estimate>> maps)
    {
        (double Values, double Variances, double Count)[]? sums = null;
        foreach (var map in maps)
        {
            sums ??= new (double, double, double)[map.Length];
            ArgumentOutOfRangeException.ThrowIfNotEqual(map.Length, sums.Length);
            for (var v = 0; v < sums.Length; v++)
            {
                if (map[v].IsPresent)
                {
                    sums[v] = (sums[v].Values + map[v].Value, sums[v].Variances + map[v].Variance, sums[v].Count + 1);
                }
            }
        }

        return ImmutableArray.CreateRange(
            (sums ?? []).Select(sum => new Estimate(
                (float)(sum.Values / sum.Count),
                (float)(sum.Variances / (sum.Count * sum.Count))
            ))
        );
    }
}
