using System.Globalization;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Support;

/// <summary>A run of 12 × 12 × 4 voxels in which a patch of 27 responds to each condition by a known per cent of its level.</summary>
internal sealed record PlantedScan(ulong Seed = 1)
{
    public const double Tr = 2;

    public static Mask Box { get; } = new(new(12, 12, 4, Affine.Scaling(3, 3, 3)), _ => true);

    public static int[] Patch { get; } =
    [
        .. Enumerable
            .Range(0, Box.Count)
            .Where(voxel => Box.IndexOf(voxel) is { X: >= 2 and <= 4, Y: >= 5 and <= 7, Z: <= 2 }),
    ];

    public int Volumes { get; init; } = 100;

    public double Level { get; init; } = 1000;

    /// <summary>The standard deviation of the noise, in the data's units.</summary>
    public double Noise { get; init; } = 4;

    public ImmutableArray<TaskEvent> Events { get; init; } =
    [new(10, 14, "A"), new(42, 14, "B"), new(76, 14, "B"), new(104, 14, "A"), new(140, 14, "A"), new(172, 14, "B")];

    public Func<string, double> PerCent { get; init; } = condition => condition == "A" ? 3 : 1;

    /// <summary>A factor on each whole volume.</summary>
    public Func<int, double> Gain { get; init; } = _ => 1;

    public Run ToRun()
    {
        var response = Hrf.Convolve(
            Events.Select(e => e with { Amplitude = e.Amplitude * PerCent(e.Condition) / 100 }),
            new(Tr),
            Volumes
        );
        var (random, mean) = (new SplitMix64(Seed), response.Average());
        var series = TimeSeries.Create(
            Box.Count,
            Volumes,
            (voxel, course) =>
            {
                for (var t = 0; t < Volumes; t++)
                {
                    course[t] = (float)(
                        Gain(t)
                        * (
                            (Level * (1 + (Patch.Contains(voxel) ? response[t] - mean : 0)))
                            + (Noise * random.NextGaussian())
                        )
                    );
                }
            },
            Execution.Sequential
        );
        return new(series, new(Tr)) { Events = Events };
    }

    public Study ToStudy(Paradigm paradigm = null) => new(Box, [ToRun()], paradigm ?? new TaskParadigm());

    public string SaveImage(string path, Grid grid = null)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        NiftiWriter.Write(path, VolumeSequence.Of(path, new(grid ?? Box.Grid), Box, ToRun().Series), Tr);
        return path;
    }

    public string SaveEvents(string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        EventTable.Write(path, Events);
        return path;
    }

    /// <summary>Saves the scan and its events, and returns the arguments that name them.</summary>
    public string[] Save(string stem) => [SaveImage($"{stem}_bold.nii"), "--events", SaveEvents($"{stem}_events.tsv")];

    /// <summary>One condition as FSL's three columns, with its onsets moved.</summary>
    public string ThreeColumns(string condition, double shift = 0) =>
        string.Concat(
            Events
                .Where(e => e.Condition == condition)
                .Select(e => string.Create(CultureInfo.InvariantCulture, $"{e.Onset + shift} {e.Duration} 1\n"))
        );
}
