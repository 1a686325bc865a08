using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Simulation;

namespace FmriSvm.Tests.Mapping;

/// <summary>Phantoms, and changes to them. The seeds are none of those behind results/.</summary>
internal static class Studies
{
    public static Execution One => Execution.Sequential;

    public static Phantom Draw(string name, ulong seed = 501) => Phantoms.Create(name, seed, One);

    public static double Dice(this MappingMethod method, Phantom phantom) =>
        Confusion.Of(method.Map(phantom.Study, One).Active, phantom.Truth).Dice;

    /// <summary>The study with <c>value(voxel, volume, old value)</c> in its one run.</summary>
    public static Study With(this Study study, Func<int, int, float, double> value)
    {
        var old = study.Runs[0].Series;
        var series = TimeSeries.Create(
            old.VoxelCount,
            old.Length,
            (v, course) =>
            {
                for (var t = 0; t < course.Length; t++)
                {
                    course[t] = (float)value(v, t, old[v][t]);
                }
            },
            One
        );
        return study.With(run => run with { Series = series });
    }

    public static Study With(this Study study, Func<Run, Run> change) =>
        study with
        {
            Runs = [.. study.Runs.Select(change)],
        };

    public static float[] Values(this TimeSeries series) =>
        [.. Enumerable.Range(0, series.VoxelCount).SelectMany(v => series[v].ToArray())];
}
