using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Pictures;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Decoding;

/// <summary>
/// Decoding's workloads for the benchmark. Each function makes the data and returns the work to time, which may be
/// repeated and keeps nothing from one call to the next. The matrix back end is the execution's.
/// </summary>
internal static class DecodingWorkloads
{
    /// <summary>The volumes that Hardoon et al. decode: 84 from each of 16 subjects.</summary>
    public const int Volumes = 1344;

    private const int Subjects = 16;
    private const int PanelDepth = 256;

    /// <summary>
    /// The Gram matrix, the vocabulary, and all 96 folds of the SVM and of kernel CCA, with κ chosen in each. To reach
    /// the given number of voxels, the simulated study's voxels are repeated, each with as much independent noise
    /// added. The data take 1.08 GB at 200,000 voxels.
    /// </summary>
    public static Action Folds(Execution execution, int voxels = 200_000)
    {
        var small = PictureStudy.Create(1, Subjects, execution).ForDecoding(execution);
        var study = new DecodingStudy(
            small.Conditions,
            [.. small.Runs.Select((run, r) => run with { Series = Widened(run.Series, voxels, (ulong)r, execution) })],
            small.Stimuli
        );
        return () =>
        {
            var decoder = new Decoder(study, execution);
            foreach (var method in new DecodingMethod[] { new SvmDecoding(), new KccaDecoding() })
            {
                var accuracy = decoder.Validate(method, LeaveOut.Blocks, execution).Accuracy;
                Check(accuracy > 0.8, Invariant($"{method.Name} decodes only {accuracy:0.0%} of the volumes."));
            }
        };
    }

    /// <summary>SIFT of a 512 × 512 mosaic of the simulated study's pictures, which is dense in keypoints.</summary>
    public static Action Keypoints(Execution execution)
    {
        var tiles = PictureStudy.Create(1, 0, execution).Pictures;
        var side = tiles[0].Width;
        var picture = GreyPicture.Create(512, 512, (x, y) =>
            tiles[5 * ((4 * (y / side)) + (x / side))][x % side, y % side]
        );
        return () => Check(Sift.Detect(picture, execution).Length > 1000, "SIFT finds too few keypoints.");
    }

    /// <summary>The Gram product of 1,344 volumes, a panel of voxels at a time as the decoder takes it.</summary>
    public static Action GramProduct(Execution execution, int voxels = 25_600)
    {
        var (values, sum) = (Noise(Volumes * PanelDepth), new double[Volumes * Volumes]);
        return () =>
        {
            Array.Clear(sum);
            for (var first = 0; first < voxels; first += PanelDepth)
            {
                var panel = new Panel(values, Volumes, Math.Min(PanelDepth, voxels - first));
                execution.Backend.AddProduct(panel, panel, sum, execution);
            }
        };
    }

    /// <summary>All eigenvalues and eigenvectors of a random symmetric matrix.</summary>
    public static Action Eigenproblem(Execution execution, int size = Volumes)
    {
        var noise = Noise(size * size);
        double[] matrix = [.. noise.Select((value, i) => value + noise[(i % size * size) + (i / size)])];
        var squares = matrix.Sum(value => value * value);
        return () =>
        {
            var (values, _) = execution.Backend.Decompose([.. matrix], size, execution);
            Check(
                Math.Abs((values.Sum(value => value * value) / squares) - 1) < 1e-10,
                "The eigenvalues do not have the matrix's norm."
            );
        };
    }

    private static TimeSeries Widened(TimeSeries series, int voxels, ulong run, Execution execution) =>
        TimeSeries.Create(
            voxels,
            series.Length,
            (voxel, course) =>
            {
                var random = new SplitMix64((run << 32) + (ulong)voxel);
                var source = series[voxel % series.VoxelCount];
                for (var t = 0; t < course.Length; t++)
                {
                    course[t] = (float)((source[t] + UnitNoise(random)) / Math.Sqrt(2));
                }
            },
            execution
        );

    private static double[] Noise(int count)
    {
        var random = new SplitMix64(1);
        return [.. Enumerable.Range(0, count).Select(_ => UnitNoise(random))];
    }

    private static double UnitNoise(SplitMix64 random) => Math.Sqrt(12) * (random.NextUniform() - 0.5);

    private static void Check(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidOperationException(otherwise);
        }
    }
}
