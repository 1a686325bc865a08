using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>The global signal: the mean course of all sites. At rest it holds breathing and motion, which pass for connection.</summary>
public static class GlobalSignal
{
    /// <summary>The study with each run's global signal among its confounds, so that every method regresses it out.</summary>
    public static Study AsConfound(Study study) =>
        study with
        {
            Runs = [.. study.Runs.Select(run => run with { Confounds = run.Confounds.Add(Of(run.Series)) })],
        };

    private static ImmutableArray<double> Of(TimeSeries series)
    {
        var (sum, course) = (new double[series.Length], new double[series.Length]);
        for (var site = 0; site < series.VoxelCount; site++)
        {
            TensorPrimitives.ConvertChecked<float, double>(series[site], course);
            TensorPrimitives.Add(sum, course, sum);
        }

        return [.. sum.Select(total => total / series.VoxelCount)];
    }
}
