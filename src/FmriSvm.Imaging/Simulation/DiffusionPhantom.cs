using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>
/// The phantoms of Giacomantone, Tarutina and De Giusti: 10 × 10 × 3 voxels and 84 volumes of 16000 + 4000ε, in blocks of six
/// volumes off and six on. The central 6 × 6 × 3 voxels respond, less two 2 × 2 × 3 holes whose places are our reading.
/// </summary>
public static class DiffusionPhantom
{
    /// <summary>The response of phantom I.</summary>
    public const double AmplitudeI = 1000;

    /// <summary>The response of phantom II.</summary>
    public const double AmplitudeII = 1500;

    private const int Volumes = 84;
    private const int BlockVolumes = 6;

    /// <summary>One noise draw. Its run carries the boxcar as a regressor, for the response has no delay.</summary>
    public static Phantom Create(double amplitude, ulong seed)
    {
        var mask = new Mask(new Grid(10, 10, 3, Affine.Scaling(3, 3, 3)), _ => true);
        ImmutableArray<double> boxcar = [.. Enumerable.Range(0, Volumes).Select(n => (double)(n / BlockVolumes % 2))];
        ImmutableArray<bool> truth =
        [
            .. Enumerable.Range(0, mask.Count).Select(voxel => IsActive(mask.IndexOf(voxel))),
        ];

        // The noise is drawn with time fastest, then z, y and x.
        var random = new SplitMix64(seed);
        double[] noise = [.. Enumerable.Range(0, mask.Count * Volumes).Select(_ => random.NextGaussian())];
        double Value(int voxel, int n)
        {
            var (x, y, z) = mask.IndexOf(voxel);
            var first = ((((x * 10) + y) * 3) + z) * Volumes;
            return 16000 + (4000 * noise[first + n]) + (truth[voxel] ? amplitude * boxcar[n] : 0);
        }

        var run = new Run(Signals.Series(mask.Count, Volumes, Value, Execution.Sequential), new Timing(2))
        {
            Regressor = boxcar,
            Events = Signals.Blocks(BlockVolumes * Signals.Timing.RepetitionTime, Volumes),
        };
        return new(new Study(mask, [run], new TaskParadigm()) { Drift = new(DriftModel.None) }, truth);
    }

    private static bool IsActive(VoxelIndex voxel) =>
        voxel
            is { X: >= 2 and <= 7, Y: >= 2 and <= 7 }
                and not { X: 3 or 4, Y: 3 or 4 }
                and not { X: 5 or 6, Y: 5 or 6 };
}
