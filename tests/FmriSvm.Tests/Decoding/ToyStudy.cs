using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.LinearAlgebra;

namespace FmriSvm.Tests.Decoding;

/// <summary>
/// A small study. Each run has two blocks of four volumes for each class, and each volume a stimulus of its own. Voxel c
/// responds to class c, and feature c of a stimulus shows it.
/// </summary>
internal static class ToyStudy
{
    public const int Voxels = 30;

    /// <summary>All volumes of a block share noise of the size <c>blockNoise</c>.</summary>
    public static DecodingStudy Create(
        int classes = 2,
        int runs = 4,
        double signal = 3,
        double blockNoise = 0,
        ulong seed = 1
    )
    {
        var (random, length) = (new SplitMix64(seed), 8 * classes);
        int ClassOf(int sample) => sample / 4 % classes;
        DecodingRun Run(int r)
        {
            var (own, shared) = (
                Matrices.Gaussian(Voxels, length, random.NextBits()),
                Matrices.Gaussian(Voxels, length / 4, random.NextBits())
            );
            return new(
                $"s{r / 2}",
                Series(Voxels, length, (voxel, t) =>
                    own[voxel, t] + (blockNoise * shared[voxel, t / 4]) + (voxel == ClassOf(t) ? signal : 0)
                ),
                [
                    .. Enumerable
                        .Range(0, length)
                        .Select(t => new LabelledVolume(
                            t,
                            t / 4,
                            new(ClassOf(t), (r * length) + t, [((r * length) + t, 1)])
                        )),
                ]
            );
        }

        return new(
            [.. Enumerable.Range(0, classes).Select(c => $"{(char)('a' + c)}")],
            [.. Enumerable.Range(0, runs).Select(Run)],
            new FeatureStimuli(
                Matrix.Create(runs * length, 6, (stimulus, k) =>
                    (0.2 * random.NextGaussian()) + (k == ClassOf(stimulus) ? 1 : 0)
                )
            )
        );
    }

    public static TimeSeries Series(int voxels, int length, Func<int, int, double> value) =>
        TimeSeries.Create(
            voxels,
            length,
            (voxel, course) =>
            {
                for (var t = 0; t < length; t++)
                {
                    course[t] = (float)value(voxel, t);
                }
            },
            Execution.Sequential
        );

    public static DecodingStudy WithRuns(this DecodingStudy study, IEnumerable<DecodingRun> runs) =>
        new(study.Conditions, [.. runs], study.Stimuli);
}
