using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Diffusion;

/// <summary>Where a diffusion ended.</summary>
/// <param name="Scores">The score map after the last step.</param>
/// <param name="Steps">The steps taken.</param>
public sealed record DiffusionResult(ImmutableArray<double> Scores, int Steps);

/// <summary>
/// Robust anisotropic diffusion (RAD) of centred series, steered by a score map T that is computed anew at each step:
/// I(s) += Σₚ g(T(p) − T(s)) · (I(p) − I(s)) / |N(s)| over the face neighbours p, with Tukey's g(d) = max(0, 1 − d² / 5σ²)².
/// Voxels mix only with those that score alike, so edges stay sharp.
/// </summary>
public sealed record RobustDiffusion
{
    /// <summary>The most steps.</summary>
    public int Steps { get; init; } = 4;

    /// <summary>σ; null to take <see cref="SigmaFactor"/> times the <see cref="RobustScale"/> of each step's scores.</summary>
    public double? Sigma { get; init; }

    /// <summary>The factor on the robust scale.</summary>
    public double SigmaFactor { get; init; } = 2.5;

    /// <summary>Stops early once a step's mean absolute update is below this share of the first series' mean magnitude.</summary>
    public double StopBelow { get; init; }

    /// <summary>σₑ = 1.4826 · MAD of |T(p) − T(s)| over all edges.</summary>
    public static double RobustScale(ImmutableArray<double> scores, Graph faces)
    {
        var differences = new List<double>();
        for (var s = 0; s < faces.VertexCount; s++)
        {
            foreach (var p in faces.Neighbours(s))
            {
                if (s < p)
                {
                    differences.Add(Math.Abs(scores[p] - scores[s]));
                }
            }
        }

        return differences.Count == 0 ? 0 : Descriptive.RobustScale(differences);
    }

    /// <summary>Removes each voxel's mean, diffuses, and scores the result.</summary>
    public DiffusionResult Run(
        TimeSeries series,
        Graph faces,
        Func<TimeSeries, ImmutableArray<double>> score,
        Execution execution
    )
    {
        CheckParameters();
        var current = TimeSeries.Create(
            series.VoxelCount,
            series.Length,
            (v, course) => TensorPrimitives.Subtract(series[v], (float)series.Course(v).Average(), course),
            execution
        );
        var enough =
            StopBelow == 0 ? 0 : StopBelow * current.PerVoxel(v => current.Course(v).Sum(Math.Abs), execution).Sum();

        var scores = score(current);
        for (var step = 1; step <= Steps; step++)
        {
            var previous = current;
            current = Step(previous, faces, scores, Sigma ?? (SigmaFactor * RobustScale(scores, faces)), execution);
            scores = score(current);
            if (enough > 0 && TotalChange(previous, current, execution) < enough)
            {
                return new(scores, step);
            }
        }

        return new(scores, Steps);
    }

    internal void CheckParameters()
    {
        Require.AtLeast(Steps, 0, "The number of steps");
        Require.Positive(Sigma ?? SigmaFactor, "sigma");
        Require.NonNegative(StopBelow, "The stopping threshold");
    }

    private static TimeSeries Step(
        TimeSeries series,
        Graph faces,
        ImmutableArray<double> scores,
        double sigma,
        Execution execution
    ) =>
        TimeSeries.Create(
            series.VoxelCount,
            series.Length,
            (s, course) =>
            {
                var neighbours = faces.Neighbours(s);
                var own = 1.0;
                foreach (var p in neighbours)
                {
                    var d = scores[p] - scores[s];
                    var root = d == 0 ? 1 : Math.Max(0, 1 - (d * d / (5 * sigma * sigma)));
                    var weight = root * root / neighbours.Length;
                    TensorPrimitives.MultiplyAdd(series[p], (float)weight, course, course);
                    own -= weight;
                }

                TensorPrimitives.MultiplyAdd(series[s], (float)own, course, course);
            },
            execution
        );

    private static double TotalChange(TimeSeries before, TimeSeries after, Execution execution) =>
        before.PerVoxel(v => before.Course(v).Zip(after.Course(v), (a, b) => Math.Abs(b - a)).Sum(), execution).Sum();
}
