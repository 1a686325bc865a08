using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Statistics;

/// <summary>
/// Made-up references that meet the noise as the real one does but are not tied to the task. Each run's is the sum of the
/// reference's discrete cosines with random signs, cleaned like the data. Noise is nearly independent from one such cosine to the
/// next, even slow noise in a short run, so it cannot tell the signs apart. Each cosine's power is first shared with those of
/// nearly its frequency, or the surrogates of a periodic design would be copies of it. A task's cosines are taken before the
/// cleaning: cleaned twice, the surrogates would avoid the noisiest frequencies more than the reference does.
/// </summary>
public static class Surrogates
{
    // Power is shared under a Gaussian whose standard deviation is this share of the frequency, but at most so many cosines.
    private const double RelativeWidth = 0.2;
    private const double LargestWidth = 4;

    /// <summary>
    /// Where a lag is searched for, each surrogate gets its best of these shifts, in seconds. The response is so smooth that
    /// nearer ones add little.
    /// </summary>
    public static ImmutableArray<double> Shifts { get; } = [0, -4, 4, -8, 8];

    /// <summary>Surrogates of unit length.</summary>
    public static ImmutableArray<ImmutableArray<double>> Of(CleanStudy data, int count, ulong seed) =>
        [.. Draw(data, count, seed).Select(ImmutableCollectionsMarshal.AsImmutableArray)];

    internal static double[][] Draw(CleanStudy data, int count, ulong seed) => Draw(data, count, seed, [0]);

    /// <summary>Each surrogate in turn, moved in time by each distinct number of volumes that the shifts in seconds round to.</summary>
    internal static double[][] Draw(CleanStudy data, int count, ulong seed, ImmutableArray<double> shifts)
    {
        double[] Model(RunFilter filter, int run) =>
            data.Study.Paradigm.IsTask ? filter.Response : data.UnitReference[data.VolumesOf(run)];
        return Draw(data, [.. data.Filters.Select(Model)], count, seed, shifts);
    }

    /// <summary>The same for the spectrum of any whitened course in each run.</summary>
    internal static double[][] Draw(
        CleanStudy data,
        double[][] models,
        int count,
        ulong seed,
        ImmutableArray<double> shifts
    )
    {
        Require.AtLeast(shifts.Length, 1, "The number of shifts");
        var tr = data.Study.Runs.Min(run => run.Timing.RepetitionTime);
        int[] steps =
        [
            .. shifts.Select(seconds => (int)Math.Round(Require.Finite(seconds, "A shift") / tr)).Distinct(),
        ];
        Require.AtLeast(count, 1, "The number of surrogates");
        var (random, courses) = (new SplitMix64(seed), new Matrix[models.Length]);

        // The runs take their random numbers in the order of their brightness, so that it does not matter how they were listed.
        foreach (
            var (r, _) in data.Study.Runs.Index().OrderBy(run => models.Length > 1 ? Brightness(run.Item.Series) : 0)
        )
        {
            courses[r] = WithRandomSigns(models[r], count, random);
        }

        Range[] volumes = [.. Enumerable.Range(0, models.Length).Select(data.VolumesOf)];

        // Cleaning may leave nothing of a surrogate, as of a reference.
        static double[] Unit(double[] course) => Projector.Norm(course) > 0 ? Projector.Unit(course) : course;
        double[] Cleaned(int surrogate, int step)
        {
            var course = new double[volumes[^1].End.Value];
            for (var r = 0; r < volumes.Length; r++)
            {
                Move(courses[r].Columns[surrogate], step, course.AsSpan(volumes[r]));
                data.Filters[r].ProjectInPlace(course.AsSpan(volumes[r]));
            }

            return Unit(course);
        }

        return [.. from s in Enumerable.Range(0, count) from step in steps select Cleaned(s, step)];
    }

    private static double Brightness(TimeSeries run) =>
        Enumerable.Range(0, run.VoxelCount).Sum(site => (double)run[site, 0]);

    /// <summary>Writes the course some volumes later. Beyond its ends, a sum of discrete cosines continues as its mirror image.</summary>
    private static void Move(double[] course, int step, Span<double> moved)
    {
        var period = 2 * course.Length;
        for (int t = 0, phase = ((-step % period) + period) % period; t < moved.Length; t++)
        {
            moved[t] = course[Math.Min(phase, period - 1 - phase)];
            phase = phase + 1 < period ? phase + 1 : 0;
        }
    }

    /// <summary>Courses Σₖ ±aₖ cos(πk(t + ½) / n) over k = 1 … n − 1, all from one matrix product. The aₖ come from the model's own.</summary>
    private static Matrix WithRandomSigns(double[] model, int count, SplitMix64 random)
    {
        var n = model.Length;
        double[] table = [.. Enumerable.Range(0, 4 * n).Select(angle => Math.Cos(Math.PI * angle / (2 * n)))];
        void Cosine(int k, Span<double> values)
        {
            for (int t = 0, angle = k; t < n; t++, angle += angle + (2 * k) < 4 * n ? 2 * k : (2 * k) - (4 * n))
            {
                values[t] = table[angle];
            }
        }

        var (powers, cosine) = (new double[n], new double[n]);
        for (var k = 1; k < n; k++)
        {
            Cosine(k, cosine);
            Share(Math.Pow(Simd.Dot(cosine, model) / n, 2), k, powers);
        }

        var coefficients = Array.ConvertAll(powers, power =>
            Array.ConvertAll(new double[count], _ => ((2 * random.NextIndex(2)) - 1) * Math.Sqrt(power))
        );
        return Products.SumOfOuterProducts(
            n,
            Cosine,
            count,
            (k, values) => coefficients[k].CopyTo(values),
            n,
            Execution.Sequential
        );
    }

    /// <summary>Adds the power of the k-th cosine to those around it.</summary>
    private static void Share(double power, int k, double[] powers)
    {
        var width = Math.Min(LargestWidth, RelativeWidth * k);
        var (first, last) = (k - (int)(3 * width), Math.Min(powers.Length - 1, k + (int)(3 * width)));
        double[] weights =
        [
            .. Enumerable
                .Range(first, last - first + 1)
                .Select(j => Math.Exp(-(j - k) * (j - k) / (2 * width * width))),
        ];
        TensorPrimitives.MultiplyAdd<double>(
            weights,
            power / weights.Sum(),
            powers.AsSpan(first, weights.Length),
            powers.AsSpan(first, weights.Length)
        );
    }
}
