using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Features;

/// <summary>The features of a cleaned study. What several of them share is computed once, when first needed.</summary>
internal sealed class FeatureTable
{
    private const int MaxLag = 3;

    private readonly CleanStudy data;
    private readonly Execution execution;
    private readonly Range[] runs;
    private readonly Lazy<(double Value, int Lag)[]> xc;
    private readonly Lazy<Spread[]> neighbourCc;
    private readonly Lazy<Spread[]> neighbourXc;
    private readonly Lazy<Spread[]> localCc;
    private readonly Lazy<Spread[]> localXc;

    public FeatureTable(CleanStudy data, Execution execution)
    {
        (this.data, this.execution) = (data, execution);
        runs = [.. data.Filters.Select((_, run) => data.VolumesOf(run))];
        var series = data.Series;
        xc = new(() =>
        {
            var reference = Array.ConvertAll(data.UnitReference, value => (float)value);
            return series.PerVoxel(v => CrossCorrelation(series[v], reference), execution);
        });
        neighbourCc = new(() => AmongNeighbours([.. data.Correlations]));
        neighbourXc = new(() => AmongNeighbours(Raw(Feature.Xc)));
        localCc = new(() => OverEdges((v, w) => Simd.Dot(series[v], series[w]), alone: _ => 0));
        localXc = new(() => OverEdges((v, w) => CrossCorrelation(series[v], series[w]).Value, alone: _ => 0));
    }

    public double[] Raw(Feature feature) =>
        feature switch
        {
            Feature.Magnitude => data.Series.PerVoxel(Magnitude, execution),
            Feature.Cc => [.. data.Correlations],
            Feature.Xc => Array.ConvertAll(xc.Value, extreme => extreme.Value),
            Feature.XcDelay => Array.ConvertAll(xc.Value, extreme => (double)extreme.Lag),
            Feature.TTestP => Array.ConvertAll(BlockTest.TValues(data, execution), t =>
                Student.UpperTail(t, data.DegreesOfFreedom)
            ),
            Feature.TrialCc => TrialCorrelations(),
            Feature.NeighbourCcMean => Array.ConvertAll(neighbourCc.Value, spread => spread.Mean),
            Feature.NeighbourCcMin => Array.ConvertAll(neighbourCc.Value, spread => spread.Min),
            Feature.NeighbourCcMax => Array.ConvertAll(neighbourCc.Value, spread => spread.Max),
            Feature.NeighbourXcMean => Array.ConvertAll(neighbourXc.Value, spread => spread.Mean),
            Feature.NeighbourXcMin => Array.ConvertAll(neighbourXc.Value, spread => spread.Min),
            Feature.NeighbourXcMax => Array.ConvertAll(neighbourXc.Value, spread => spread.Max),
            Feature.NeighbourXcDelay => Array.ConvertAll(AmongNeighbours(Raw(Feature.XcDelay)), spread => spread.Mean),
            Feature.LocalCcMean => Array.ConvertAll(localCc.Value, spread => spread.Mean),
            Feature.LocalCcMin => Array.ConvertAll(localCc.Value, spread => spread.Min),
            Feature.LocalCcMax => Array.ConvertAll(localCc.Value, spread => spread.Max),
            Feature.LocalXcMean => Array.ConvertAll(localXc.Value, spread => spread.Mean),
            Feature.LocalXcMin => Array.ConvertAll(localXc.Value, spread => spread.Min),
            Feature.LocalXcMax => Array.ConvertAll(localXc.Value, spread => spread.Max),
            Feature.LocalXcDelay => Array.ConvertAll(
                OverEdges((v, w) => CrossCorrelation(data.Series[v], data.Series[w]).Lag, alone: _ => 0),
                spread => spread.Mean
            ),
            _ => throw new ArgumentOutOfRangeException(nameof(feature)),
        };

    /// <summary>The Σ xₜ₊ₗ yₜ of largest magnitude, and its lag l: positive when x follows y. No product joins two runs.</summary>
    private (double Value, int Lag) CrossCorrelation(ReadOnlySpan<float> x, ReadOnlySpan<float> y)
    {
        (double Value, int Lag) extreme = (Simd.Dot(x, y), 0);
        for (var lag = 1; lag <= MaxLag; lag++)
        {
            var (later, earlier) = (0.0, 0.0);
            foreach (var run in runs)
            {
                later += Simd.Dot(x[run][lag..], y[run][..^lag]);
                earlier += Simd.Dot(x[run][..^lag], y[run][lag..]);
            }
            extreme = Math.Abs(later) > Math.Abs(extreme.Value) ? (later, lag) : extreme;
            extreme = Math.Abs(earlier) > Math.Abs(extreme.Value) ? (earlier, -lag) : extreme;
        }

        return extreme;
    }

    private double Magnitude(int voxel)
    {
        var course = data.Series.Course(voxel);
        var volumes = Require.AtLeast(
            (data.Study.Paradigm as ModelFreeParadigm)?.BaselineVolumes ?? course.Length,
            1,
            "The baseline's length"
        );
        var baseline =
            volumes <= course.Length
                ? course[..volumes].Average()
                : throw new InvalidInputException(
                    Invariant($"The baseline of {volumes} volumes is longer than the data, which have {course.Length}.")
                );
        return data.Lengths[voxel] * Math.Max(course.Max() - baseline, baseline - course.Min());
    }

    /// <summary>For k trials of unit length, the mean cc over pairs is (‖Σ trials‖² − k) / (k(k − 1)).</summary>
    private double[] TrialCorrelations()
    {
        var trials = Trials.Of(data.Study);
        var centre = Projector.Of([
            [.. Enumerable.Repeat(1.0, data.Study.TrialVolumes.GetValueOrDefault())],
        ]);
        return data.Series.PerVoxel(
            voxel =>
            {
                var course = data.Series.Course(voxel);
                var units = trials
                    .Select(trial => centre.Residual(course.AsSpan(trial)))
                    .Where(trial => Projector.Norm(trial) > 0)
                    .ToArray();
                var sum = new double[data.Study.TrialVolumes.GetValueOrDefault()];
                Simd.AddCombination(units, Array.ConvertAll(units, trial => 1 / Projector.Norm(trial)), 0, sum);
                return (Simd.Dot(sum, sum) - units.Length) / (trials.Length * (trials.Length - 1.0));
            },
            execution
        );
    }

    /// <summary>A voxel without neighbours stands in for them itself.</summary>
    private Spread[] AmongNeighbours(double[] values) => OverEdges((_, w) => values[w], alone: v => values[v]);

    private Spread[] OverEdges(Func<int, int, double> value, Func<int, double> alone)
    {
        var graph = data.Domain.Neighbours;
        return data.Series.PerVoxel(
            v =>
            {
                var neighbours = graph.Neighbours(v);
                var (sum, min, max) = (0.0, double.PositiveInfinity, double.NegativeInfinity);
                foreach (var w in neighbours)
                {
                    var x = value(v, w);
                    (sum, min, max) = (sum + x, Math.Min(min, x), Math.Max(max, x));
                }

                return neighbours.IsEmpty
                    ? new(alone(v), alone(v), alone(v))
                    : new Spread(sum / neighbours.Length, min, max);
            },
            execution
        );
    }

    private readonly record struct Spread(double Mean, double Min, double Max);
}
