namespace FmriSvm.Imaging.Evaluation;

/// <summary>The false- and true-positive fractions at one threshold.</summary>
public readonly record struct RocPoint(double Fpf, double Tpf)
{
    /// <summary>The distance from the diagonal of chance, (TPF − FPF) / √2.</summary>
    public double Distance => (Tpf - Fpf) / Math.Sqrt(2);
}

/// <summary>A receiver operating characteristic: one point for each distinct score, from (0, 0) to (1, 1).</summary>
public sealed class RocCurve
{
    private RocCurve(ImmutableArray<RocPoint> points) => Points = points;

    /// <summary>The points, by falling threshold.</summary>
    public ImmutableArray<RocPoint> Points { get; }

    /// <summary>The area under the curve: the chance that an active voxel outscores an inactive one, ties counting half.</summary>
    public double Area => Points.Zip(Points.Skip(1), (a, b) => (b.Fpf - a.Fpf) * (a.Tpf + b.Tpf) / 2).Sum();

    /// <summary>The optimal operating point: the one furthest from the diagonal.</summary>
    public RocPoint Optimum => Points.MaxBy(point => point.Distance);

    /// <summary>The curve of scores that are meant to be larger where the truth holds.</summary>
    public static RocCurve Of(ImmutableArray<double> scores, ImmutableArray<bool> truth)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(scores.Length, truth.Length);
        var positives = Require.AtLeast(truth.Count(active => active), 1, "The number of truly active voxels");
        var negatives = Require.AtLeast(truth.Length - positives, 1, "The number of truly inactive voxels");
        var order = Enumerable.Range(0, scores.Length).ToArray();
        var keys = scores.Select(score => -Require.Finite(score, "A score")).ToArray();
        Array.Sort(keys, order);

        List<RocPoint> points = [default];
        for (int k = 0, hits = 0; k < order.Length; k++)
        {
            hits += truth[order[k]] ? 1 : 0;
            if (k + 1 == order.Length || keys[k + 1] != keys[k])
            {
                points.Add(new((k + 1.0 - hits) / negatives, (double)hits / positives));
            }
        }

        return new([.. points]);
    }

    /// <summary>The sensitivity of the best threshold whose false-positive fraction is no more than the given one.</summary>
    public double SensitivityAt(double fpf) => Points.Last(point => point.Fpf <= fpf + 1e-12).Tpf;
}
