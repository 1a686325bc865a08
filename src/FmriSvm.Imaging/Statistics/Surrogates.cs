using System.Numerics;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.IntegralTransforms;

namespace FmriSvm.Imaging.Statistics;

/// <summary>
/// Made-up references that meet the noise as the real one does but are not tied to the task. Each run's is a course with
/// random phases on the reference's power spectrum, cleaned like the data. The spectrum is first smoothed over frequency,
/// or the surrogates of a periodic design would be shifted copies of it. A task's spectrum is taken before the cleaning:
/// cleaned twice, the surrogates would avoid the noisiest frequencies more than the reference does.
/// </summary>
public static class Surrogates
{
    private const double SmoothingBins = 2;

    /// <summary>Surrogates of unit length.</summary>
    public static ImmutableArray<ImmutableArray<double>> Of(CleanStudy data, int count, ulong seed) =>
        [.. Draw(data, count, seed).Select(ImmutableCollectionsMarshal.AsImmutableArray)];

    internal static double[][] Draw(CleanStudy data, int count, ulong seed) => Draw(data, count, seed, [0]);

    /// <summary>Each surrogate in turn, rotated in time by each distinct number of volumes that the shifts in seconds round to.</summary>
    internal static double[][] Draw(CleanStudy data, int count, ulong seed, ImmutableArray<double> shifts)
    {
        Require.AtLeast(shifts.Length, 1, "The number of shifts");
        var tr = data.Study.Runs.Min(run => run.Timing.RepetitionTime);
        int[] steps =
        [
            .. shifts.Select(seconds => (int)Math.Round(Require.Finite(seconds, "A shift") / tr)).Distinct(),
        ];
        Require.AtLeast(count, 1, "The number of surrogates");
        var (random, start, isTask) = (new SplitMix64(seed), 0, data.Study.Paradigm.IsTask);
        var runs = data
            .Filters.Select(filter =>
                (
                    Filter: filter,
                    Amplitudes: Amplitudes(
                        isTask ? filter.Response : data.UnitReference[start..(start += filter.Reference.Length)]
                    )
                )
            )
            .ToArray();

        // The runs take their random numbers in the order of their brightness, so that it does not matter how they were listed.
        var turns = data
            .Study.Runs.Index()
            .OrderBy(run => Brightness(run.Item.Series))
            .Select(run => run.Index)
            .ToArray();
        var phases = new double[count][][];
        for (var s = 0; s < count; s++)
        {
            phases[s] = new double[runs.Length][];
            foreach (var r in turns)
            {
                phases[s][r] = Array.ConvertAll(new double[runs[r].Amplitudes.Length / 2], _ =>
                    2 * Math.PI * random.NextUniform()
                );
            }
        }

        Matrix[] courses = [.. runs.Select((run, r) => Waves(run.Amplitudes, Array.ConvertAll(phases, own => own[r])))];
        return
        [
            .. from s in Enumerable.Range(0, count)
            from step in steps
            select Projector.Unit([
                .. runs.Zip(courses, (run, own) => run.Filter.Project(Rotated(own.Columns[s], step)))
                    .SelectMany(part => part),
            ]),
        ];
    }

    private static double Brightness(TimeSeries run) =>
        Enumerable.Range(0, run.VoxelCount).Sum(site => (double)run[site][0]);

    private static double[] Rotated(double[] course, int step)
    {
        var cut = ((-step % course.Length) + course.Length) % course.Length;
        return [.. course.AsSpan(cut), .. course.AsSpan(0, cut)];
    }

    private static double[] Amplitudes(double[] reference)
    {
        var spectrum = Array.ConvertAll(reference, value => new Complex(value, 0));
        Fourier.Forward(spectrum);
        var (n, reach) = (spectrum.Length, (int)(4 * SmoothingBins));
        double Smoothed(int k) =>
            Enumerable
                .Range(-reach, (2 * reach) + 1)
                .Sum(d =>
                    Math.Exp(-d * d / (2 * SmoothingBins * SmoothingBins))
                    * Math.Pow(spectrum[(((k + d) % n) + n) % n].Magnitude, 2)
                );
        return [.. Enumerable.Range(0, n).Select(k => Math.Sqrt(Smoothed(k)))];
    }

    /// <summary>
    /// For each list of phases φ, the course Σₖ aₖ cos(2πkt / n + φₖ) / √n over k = 1 … n / 2. All are one matrix product of
    /// the cosines and sines with their coefficients. Math.NET's inverse transform, called for each course, is several times
    /// slower: for 253 surrogates of 121 volumes it takes 22 ms against 2, in a map that takes 140 ms in all.
    /// </summary>
    private static Matrix Waves(double[] amplitudes, double[][] phases)
    {
        var n = amplitudes.Length;
        double[][] tables =
        [
            [.. Enumerable.Range(0, n).Select(t => Math.Cos(2 * Math.PI * t / n) / Math.Sqrt(n))],
            [.. Enumerable.Range(0, n).Select(t => -Math.Sin(2 * Math.PI * t / n) / Math.Sqrt(n))],
        ];

        // The terms alternate between the cosine and the sine of each frequency k.
        void Wave(int term, Span<double> values)
        {
            for (int t = 0, k = 1 + (term / 2), angle = 0; t < n; t++, angle += angle + k < n ? k : k - n)
            {
                values[t] = tables[term % 2][angle];
            }
        }

        void Coefficients(int term, Span<double> values)
        {
            for (var s = 0; s < values.Length; s++)
            {
                values[s] =
                    amplitudes[1 + (term / 2)]
                    * (term % 2 == 0 ? Math.Cos(phases[s][term / 2]) : Math.Sin(phases[s][term / 2]));
            }
        }

        return Products.SumOfOuterProducts(n, Wave, phases.Length, Coefficients, 2 * (n / 2), Execution.Sequential);
    }
}
