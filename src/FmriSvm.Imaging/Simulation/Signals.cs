using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Simulation;

/// <summary>The courses of the phantoms, which all have a baseline of 1000 and a volume every 2 s.</summary>
internal static class Signals
{
    public const double Baseline = 1000;

    public static Timing Timing { get; } = new(2);

    /// <summary>Blocks of the given length in seconds, off first.</summary>
    public static ImmutableArray<TaskEvent> Blocks(double seconds, int volumes) =>
        [
            .. Enumerable
                .Range(0, volumes)
                .Select(k => new TaskEvent(((2 * k) + 1) * seconds, seconds, "task"))
                .TakeWhile(block => block.Onset < volumes * Timing.RepetitionTime),
        ];

    /// <summary>The response to the events, scaled so that in unit noise a voxel's expected t is 1.</summary>
    public static double[] OfUnitT(ImmutableArray<TaskEvent> events, int volumes)
    {
        double[] response = [.. Hrf.Convolve(events, Timing, volumes)];
        var length = Projector.Norm(Projector.Of(new Drift().Regressors(Timing, volumes)).Residual(response));
        return Array.ConvertAll(response, value => value / length);
    }

    /// <summary>A task study whose voxels respond with the given expected t, in noise of 1% of the baseline.</summary>
    public static Phantom Task(
        Mask mask,
        ImmutableArray<TaskEvent> events,
        double[] t,
        TimeSeries noise,
        Execution execution
    )
    {
        var response = OfUnitT(events, noise.Length);
        var run = new Run(InNoise(noise, (voxel, n) => t[voxel] * response[n], execution), Timing) { Events = events };
        return new(new(mask, [run], new TaskParadigm()), [.. t.Select(value => value > 0)]);
    }

    /// <summary>The baseline, plus 1% of it times <c>signal(voxel, volume)</c> and the noise.</summary>
    public static TimeSeries InNoise(TimeSeries noise, Func<int, int, double> signal, Execution execution) =>
        Series(
            noise.VoxelCount,
            noise.Length,
            (voxel, n) => Baseline * (1 + ((signal(voxel, n) + noise[voxel][n]) / 100)),
            execution
        );

    /// <summary>The series of <c>value(voxel, volume)</c>. On one thread it is asked voxel by voxel, in the order of time.</summary>
    public static TimeSeries Series(int voxels, int volumes, Func<int, int, double> value, Execution execution)
    {
        void Fill(int voxel, Span<float> course)
        {
            for (var n = 0; n < volumes; n++)
            {
                course[n] = (float)value(voxel, n);
            }
        }

        return TimeSeries.Create(voxels, volumes, Fill, execution);
    }
}
