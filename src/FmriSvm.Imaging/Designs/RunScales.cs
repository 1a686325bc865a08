using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// What makes runs comparable, whatever gain the scanner gave each. A site's level in a run is its mean there, so that changes
/// are in per cent. If a run has had its mean removed there is no per cent, and each run's typical spread serves as its level.
/// </summary>
internal sealed class RunScales
{
    private const int SampledSites = 2048;

    // A mean below this share of the run's typical one is that of the background, and too uncertain to divide by.
    private const double LeastShare = 0.01;

    // Every question about a run needs its moments, so they are kept for as long as the run is.
    private static readonly ConditionalWeakTable<Run, Tuple<double, double>> Known = [];

    private readonly double[] typical;

    public RunScales(IEnumerable<Run> runs)
    {
        (double Mean, double Spread)[] moments = runs.Select(run =>
                Known.GetValue(run, own => TypicalMoments(own).ToTuple()).ToValueTuple()
            )
            .ToArray();

        // A scan's noise is a small part of its level. Centred data vary by about as much as their level, or by more.
        InPercent = moments.All(run => run.Mean > 2 * run.Spread);
        typical = Array.ConvertAll(moments, run => InPercent ? run.Mean
            : run.Spread > 0 ? run.Spread
            : 1);
    }

    /// <summary>Whether every run still has its mean.</summary>
    public bool InPercent { get; }

    /// <summary>The unit of an effect, in words.</summary>
    public string Unit => InPercent ? "per cent of the mean" : "units of the data";

    /// <summary>The level of a course in a run, given its mean there.</summary>
    public double Level(int run, double mean) => InPercent && mean > LeastShare * typical[run] ? mean : typical[run];

    /// <summary>The factor that takes a change into <see cref="Unit"/>, once all runs have been brought to this level.</summary>
    public double ToUnit(double level) => InPercent ? 100 / level : 1;

    private static (double Mean, double Spread) TypicalMoments(Run run)
    {
        int[] volumes = [.. Enumerable.Range(0, run.Series.Length).Except(run.Censored)];
        var whole = new double[run.Series.Length];
        (double Mean, double Spread) Moments(int site)
        {
            TensorPrimitives.ConvertChecked<float, double>(run.Series[site], whole);
            var course = volumes.Length == whole.Length ? whole : whole.Gather(volumes);
            return (TensorPrimitives.Average<double>(course), TensorPrimitives.StdDev<double>(course));
        }

        var moments = Array.ConvertAll(
            Indexing.EvenSample([.. Enumerable.Range(0, run.Series.VoxelCount)], SampledSites),
            Moments
        );
        return (
            Descriptive.Median(moments.Select(own => own.Mean)),
            Descriptive.Median(moments.Select(own => own.Spread))
        );
    }
}
