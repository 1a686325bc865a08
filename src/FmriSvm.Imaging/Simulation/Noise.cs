using System.Numerics.Tensors;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>Gaussian noise of unit variance, with the faults of real scans on top.</summary>
public sealed record Noise
{
    /// <summary>The AR(1) coefficient in time.</summary>
    public double Autocorrelation { get; init; }

    /// <summary>The FWHM in voxels to which the noise is smoothed in space.</summary>
    public double Fwhm { get; init; }

    /// <summary>The standard deviation that a random walk of each voxel reaches by the end of the run.</summary>
    public double Drift { get; init; }

    /// <summary>The share of volumes with a spike, as from a jerk of the head: one smooth pattern, four times the noise.</summary>
    public double Spikes { get; init; }

    internal TimeSeries Create(Mask mask, int volumes, ulong seed, Execution execution)
    {
        var random = new SplitMix64(seed);
        var noise = Field(mask, volumes, Fwhm, random.NextBits(), execution);
        if (this == new Noise { Fwhm = Fwhm })
        {
            return noise;
        }

        var pattern = Field(mask, 1, 3, random.NextBits(), execution);
        double[] spikes =
        [
            .. Enumerable.Range(0, volumes).Select(_ => random.NextUniform() < Spikes ? 4 * random.NextGaussian() : 0),
        ];
        var walks = random.NextBits();
        void Fill(int voxel, Span<float> course)
        {
            var steps = Generator(walks, voxel);
            double state = noise[voxel][0],
                walk = 0;
            for (var t = 0; t < volumes; t++)
            {
                state =
                    t == 0
                        ? state
                        : (Autocorrelation * state)
                            + (Math.Sqrt(1 - (Autocorrelation * Autocorrelation)) * noise[voxel][t]);
                walk += Drift == 0 ? 0 : Drift * steps.NextGaussian() / Math.Sqrt(volumes);
                course[t] = (float)(state + walk + (spikes[t] * pattern[voxel][0]));
            }
        }

        return TimeSeries.Create(mask.Count, volumes, Fill, execution);
    }

    /// <summary>A stream of its own for each voxel, so that voxels can be filled in any order.</summary>
    internal static SplitMix64 Generator(ulong seed, int voxel) => new(new SplitMix64(seed + (ulong)voxel).NextBits());

    private static TimeSeries Field(Mask mask, int volumes, double fwhm, ulong seed, Execution execution)
    {
        void White(int voxel, Span<float> course)
        {
            var random = Generator(seed, voxel);
            foreach (ref var value in course)
            {
                value = (float)random.NextGaussian();
            }
        }

        var white = TimeSeries.Create(mask.Count, volumes, White, execution);
        if (fwhm == 0)
        {
            return white;
        }

        var smooth = GaussianSmoothing.InVoxels(white, mask, fwhm, execution);
        var deviation = Math.Sqrt(
            smooth.PerVoxel(v => (double)TensorPrimitives.SumOfSquares(smooth[v]), execution).Average() / volumes
        );
        return TimeSeries.Create(
            mask.Count,
            volumes,
            (v, course) => TensorPrimitives.Divide(smooth[v], (float)deviation, course),
            execution
        );
    }
}
