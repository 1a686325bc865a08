using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Validity;

/// <summary>
/// A simulated resting scan at any repetition time. On white noise lie slow fluctuations, whose strength varies over the brain and
/// from voxel to voxel; breathing near 0.3 Hz; and a wandering global signal. No part of it is autoregressive of a low order.
/// </summary>
internal static class RestingNoise
{
    private static readonly Mask Brain = new(new(18, 18, 12, Affine.Scaling(3, 3, 3)), _ => true);

    /// <summary>The scan, and the strength of each voxel's slow noise in units of its white noise.</summary>
    public static (Study Study, double[] Slowness) Create(double tr, int volumes, ulong seed)
    {
        var random = new SplitMix64(seed);
        double[] Varying(double mean, double regional, double local) =>
            Field(1, 5, random) is var smooth
                ?
                [
                    .. Enumerable
                        .Range(0, Brain.Count)
                        .Select(v => Math.Exp(mean + (regional * smooth[v][0]) + (local * random.NextGaussian()))),
                ]
                : [];
        var (slowness, breathiness) = (Varying(-0.4, 0.5, 0.4), Varying(-1.5, 0.5, 0.4));
        var (white, neural, vascular) = (
            Field(volumes, 1, random),
            Field(volumes, 2.5, random),
            Field(volumes, 2.5, random)
        );
        double[] Wandering(double seconds) =>
            Slowed([.. Enumerable.Range(0, volumes).Select(_ => random.NextGaussian())], seconds / tr);
        var (global, rate, breath) = (Slowed(Wandering(12), 2 / tr), Wandering(20), new double[volumes]);
        for (var (t, phase) = (0, 0.0); t < volumes; t++)
        {
            phase += Math.Tau * tr * (0.3 + (0.03 * rate[t]));
            breath[t] = Math.Sqrt(2) * Math.Sin(phase);
        }

        void Fill(int v, Span<float> course)
        {
            var quick = Slowed(Slowed([.. neural[v].ToArray()], 2.5 / tr), 2.5 / tr);
            var slow = Slowed([.. vascular[v].ToArray()], 25 / tr);
            for (var t = 0; t < volumes; t++)
            {
                var fluctuation = (0.7 * quick[t]) + (0.55 * slow[t]) + (0.45 * global[t]);
                course[t] = (float)(
                    1000 + (10 * (white[v][t] + (slowness[v] * fluctuation) + (breathiness[v] * breath[t])))
                );
            }
        }

        var run = new Run(TimeSeries.Create(Brain.Count, volumes, Fill, Execution.Sequential), new(tr));
        return (new(Brain, [run], new TaskParadigm()), slowness);
    }

    /// <summary>A course that forgets its past over so many volumes, scaled to a mean square of 1.</summary>
    private static double[] Slowed(double[] course, double volumes)
    {
        var kept = Math.Exp(-1 / volumes);
        for (var t = 1; t < course.Length; t++)
        {
            course[t] = (kept * course[t - 1]) + (Math.Sqrt(1 - (kept * kept)) * course[t]);
        }

        var size = Math.Sqrt(course.Average(value => value * value));
        return Array.ConvertAll(course, value => value / size);
    }

    /// <summary>Noise of unit variance that is white in time, and smooth in space to a FWHM in voxels.</summary>
    private static TimeSeries Field(int volumes, double fwhm, SplitMix64 random)
    {
        void White(int _, Span<float> course)
        {
            foreach (ref var value in course)
            {
                value = (float)random.NextGaussian();
            }
        }

        var smooth = GaussianSmoothing.InVoxels(
            TimeSeries.Create(Brain.Count, volumes, White, Execution.Sequential),
            Brain,
            fwhm,
            Execution.Sequential
        );
        var size = (float)
            Math.Sqrt(
                Enumerable.Range(0, Brain.Count).Average(v => TensorPrimitives.SumOfSquares(smooth[v])) / volumes
            );
        return TimeSeries.Create(
            Brain.Count,
            volumes,
            (v, course) => TensorPrimitives.Divide(smooth[v], size, course),
            Execution.Sequential
        );
    }
}
