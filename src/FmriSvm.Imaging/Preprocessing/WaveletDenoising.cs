using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Decomposition;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// The papers' spatial denoising. Each detail coefficient of a stationary wavelet transform has a time course, whose
/// regression on the reference gives a z. Within a band, the z are fitted by (1 − π) N(0, 1) + π N(0, v), and each course is
/// multiplied by q (1 − 1 / v), the posterior mean's shrinkage, where q is the probability of the wide class.
/// </summary>
/// <remarks>
/// The gains come from the design, so a significance test on the result is no longer valid. Test the original data.
/// </remarks>
public static class WaveletDenoising
{
    private const int MostIterations = 200;
    private const double MedianAbsoluteNormal = 0.6745;

    // Sums over time are cut into this many parts for any thread count, so that they round alike.
    private const int Parts = 4;
    private const int VolumesToATask = 8;

    /// <summary>Each run's series, on the same mask and with the same means. The runs share their gains.</summary>
    /// <remarks>Without a model, the course that most voxels share stands in for the reference.</remarks>
    public static ImmutableArray<TimeSeries> Apply(Study study, Execution execution)
    {
        var data = CleanStudy.Of(study, execution);
        var haar = new StationaryHaar(study.Mask);
        execution.Begin("Testing wavelet coefficients");
        var gains = Gains(data, haar, execution);
        execution.Begin("Shrinking wavelet coefficients");
        return [.. study.Runs.Select(run => Filter(run.Series, haar, gains, execution))];
    }

    private static TimeSeries Filter(TimeSeries series, StationaryHaar haar, float[][] gains, Execution execution)
    {
        var means = series.PerVoxel(voxel => (float)series.Course(voxel).Average(), execution);
        float[][] Block(int[] times)
        {
            var workspace = haar.Workspace();
            return Array.ConvertAll(times, t =>
                haar.Filter(voxel => series[voxel, t] - means[voxel], gains, workspace)
            );
        }

        using var volumes = Enumerable
            .Range(0, series.Length)
            .Chunk(VolumesToATask)
            .Chunk(execution.Threads)
            .SelectMany(blocks => execution.Map(blocks.Length, b => Block(blocks[b])))
            .SelectMany(block => block)
            .GetEnumerator();
        return TimeSeries.FromVolumes(series.VoxelCount, series.Length, values =>
        {
            volumes.MoveNext();
            TensorPrimitives.Add(volumes.Current, means, values);
        });
    }

    // The transform is linear, so a coefficient's product with the reference is the transform of the voxels' products.
    // Only its sum of squares needs a pass over the volumes.
    private static float[][] Gains(CleanStudy data, StationaryHaar haar, Execution execution)
    {
        var longest = Math.Max(data.Lengths.Max(), double.Epsilon);
        var sizes = Array.ConvertAll(data.Lengths.ToArray(), length => (float)(length / longest));
        var correlations = data.HasReference ? [.. data.Correlations] : WithSharedCourse(data, execution);
        var products = new float[haar.Bands][];
        haar.Analyse(
            voxel => sizes[voxel] * (float)correlations[voxel],
            (band, details) => products[band] = [.. details],
            haar.Workspace()
        );

        var parts = execution.Map(Parts, part =>
        {
            var (squares, workspace) = (Array.ConvertAll(products, _ => new float[haar.Size]), haar.Workspace());
            for (var t = part * data.Series.Length / Parts; t < (part + 1) * data.Series.Length / Parts; t++)
            {
                execution.Cancellation.ThrowIfCancellationRequested();
                haar.Analyse(
                    voxel => sizes[voxel] * data.Series[voxel, t],
                    (band, details) => TensorPrimitives.MultiplyAdd(details, details, squares[band], squares[band]),
                    workspace
                );
            }

            return squares;
        });

        var degreesOfFreedom = data.DegreesOfFreedom;
        execution.For(haar.Bands, band =>
        {
            var squares = parts[0][band];
            foreach (var part in parts.Skip(1))
            {
                TensorPrimitives.Add(squares, part[band], squares);
            }

            var touching = Indexing.Where(haar.Size, i => squares[i] > 0);
            var z = Array.ConvertAll(touching, i =>
                Student.ToZ(
                    Student.FromCorrelation(products[band][i] / Math.Sqrt(squares[i]), degreesOfFreedom),
                    degreesOfFreedom
                )
            );
            Array.Clear(squares);
            squares.Scatter(touching, z.Length == 0 ? [] : Shrinkage(z));
        });
        return parts[0];
    }

    /// <summary>Each voxel's correlation with the first principal component of a smoothed copy.</summary>
    private static double[] WithSharedCourse(CleanStudy data, Execution execution)
    {
        var smooth = GaussianSmoothing.InVoxels(data.Series, data.Study.Mask, 2, execution);
        var pca = new PrincipalComponents(
            smooth.VoxelCount,
            smooth.Length,
            (voxel, course) => TensorPrimitives.ConvertChecked(smooth[voxel], course),
            execution,
            most: 1
        );
        return data.Series.PerVoxel(
            voxel => pca.Axes is [var first, ..] ? Simd.Dot(data.Series.Course(voxel), first) : 0,
            execution
        );
    }

    /// <summary>EM for π ≤ ½ and v ≥ 1, started from the t-test, on z divided by their robust scale where that exceeds 1.</summary>
    private static float[] Shrinkage(double[] z)
    {
        var scale = Math.Max(1, Descriptive.Median(z.Select(Math.Abs)) / MedianAbsoluteNormal);
        var squares = Array.ConvertAll(z, value => value * value / (scale * scale));
        var posterior = Array.ConvertAll(squares, square => square > 1.96 * 1.96 ? 0.99 : 0.01);
        var (variance, previous) = (1.0, 0.0);
        for (
            var iteration = 0;
            iteration < MostIterations && Math.Abs(variance - previous) >= 1e-4 * variance;
            iteration++
        )
        {
            var total = Math.Max(posterior.Sum(), double.Epsilon);
            var share = Math.Clamp(total / z.Length, 1e-12, 0.5);
            (previous, variance) = (variance, Math.Max(1, Simd.Dot(posterior, squares) / total));
            TensorPrimitives.Multiply<double>(squares, (1 - (1 / variance)) / 2, posterior);
            TensorPrimitives.Add<double>(posterior, Math.Log(share / (1 - share) / Math.Sqrt(variance)), posterior);
            TensorPrimitives.Sigmoid<double>(posterior, posterior);
        }

        return Array.ConvertAll(posterior, q => (float)(q * (1 - (1 / variance))));
    }
}
