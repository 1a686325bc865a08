using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Sampling;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Studies;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Validity;

/// <summary>Motion that looks like activity, and activity that looks like motion, both made from the first run of `pictures`.</summary>
internal sealed class TaskMotion(string data, Execution execution)
{
    private const double Tr = 2;
    private const double ShiftMillimetres = 0.3;

    // The still head's response, in per cent and in voxels, and its noise in per cent of the brain's brightness.
    private const double Response = 2.5;
    private const int ActiveVoxels = 1600;
    private const double Noise = 0.7;

    private readonly VolumeSequence real = ImageFile
        .Open(Path.Combine(data, "pictures", "sub-01", "func", "sub-01_task-pictures_run-1_bold.nii.gz"))
        .Read(execution);

    /// <summary>Made-up blocks of 20 s on and off.</summary>
    public static ImmutableArray<TaskEvent> Blocks { get; } =
    [.. Enumerable.Range(0, 10).Select(k => new TaskEvent(14 + (40 * k), 20, "made-up"))];

    private ImmutableArray<double> Expected => Hrf.Convolve(Blocks, new(Tr), real.Count);

    public static void Run(Laboratory laboratory)
    {
        if (!laboratory.HasData("pictures"))
        {
            return;
        }
        var (cases, folder) = (
            new TaskMotion(laboratory.Data, laboratory.Execution),
            Directory.CreateTempSubdirectory().FullName
        );
        var (still, active) = cases.Still();
        (string Name, VolumeSequence Run, bool[]? Active)[] runs =
        [
            ("shift along x", cases.Shifted(new(1, 0, 0)), null),
            ("shift along y", cases.Shifted(new(0, 1, 0)), null),
            ("shift along z", cases.Shifted(new(0, 0, 1)), null),
            ("still and active", still, active),
        ];
        (string Name, Preprocessing Steps)[] options =
        [
            ("none", new()),
            ("--no-motion-confounds", new() { MotionConfounds = false }),
            ("--no-realign", new() { Realign = false }),
            ("--realign", new() { Realign = true }),
        ];
        object?[] Row(string name, StudyFiles files, bool[]? truth, (string Name, Preprocessing Steps) option)
        {
            var (result, marked) = cases.Map(files with { Preprocessing = option.Steps }, Path.Combine(folder, "map"));
            return
            [
                name,
                option.Name,
                marked.Length,
                marked.Count(offset => truth?[offset] != true),
                result.Map.Measures["lag"],
                cases.Following(result),
            ];
        }
        laboratory.Publish(
            new(
                "null-motion",
                Invariant(
                    $"A real run that shifts by {ShiftMillimetres} mm during made-up blocks, and a still head that responds to them: the voxels of the two-sided map, the false ones,\n"
                ) + "the lag in seconds, and the micrometres of measured motion that follow the expected response.",
                ["run", "options", "marked", "false", new("lag", "0"), new("micrometres", "0.0")],
                [
                    .. from run in runs
                    let files = Save(run.Run, folder)
                    from option in options
                    select Row(run.Name, files, run.Active, option),
                ]
            )
        );
        Directory.Delete(folder, recursive: true);
    }

    /// <summary>Writes a run and the blocks.</summary>
    public static StudyFiles Save(VolumeSequence run, string folder)
    {
        var files = new RunFiles(Path.Combine(folder, "bold.nii")) { Events = Path.Combine(folder, "events.tsv") };
        NiftiWriter.Write(files.Bold, run, Tr);
        EventTable.Write(files.Events, Blocks);
        return new([files]);
    }

    /// <summary>The real run, with the head moved in one direction during each block. Nothing responds.</summary>
    public VolumeSequence Shifted(Position direction)
    {
        RigidMotion At(int volume) =>
            new(
                Blocks.Any(block => Tr * volume >= block.Onset && Tr * volume < block.Onset + block.Duration)
                    ? ShiftMillimetres * direction
                    : default,
                default
            );
        var moving = new Reslicing(real.Space.Grid, real.Space.Grid)
        {
            Motion = [.. Enumerable.Range(0, real.Count).Select(At)],
        };
        return real with { Volumes = moving.Apply(real.Volumes, execution) };
    }

    /// <summary>The run's mean image with white noise, in which the back of the brain responds; and which voxels do.</summary>
    public (VolumeSequence Run, bool[] Active) Still()
    {
        var (grid, mean, expected) = (real.Space.Grid, real.Mean(), Expected);
        var brain = BrainMask.Compute(grid, [.. mean.Select(value => (double)value)]);
        var back = Enumerable.Range(0, brain.Count).Select(brain.PositionOf).MinBy(place => place.Y);
        var active = new bool[grid.Count];
        foreach (
            var voxel in Enumerable
                .Range(0, brain.Count)
                .OrderBy(v => (brain.PositionOf(v) - back).Length)
                .Take(ActiveVoxels)
        )
        {
            active[brain.Offsets[voxel]] = true;
        }
        var noise = Noise / 100 * brain.Offsets.Average(offset => mean[offset]);
        ReadOnlyMemory<float> Volume(int t)
        {
            var random = new SplitMix64((ulong)t);
            return mean.Select(
                    (level, offset) =>
                        (float)(
                            (level * (1 + (active[offset] ? Response / 100 * expected[t] : 0)))
                            + (noise * random.NextGaussian())
                        )
                )
                .ToArray();
        }
        return (real with { Volumes = Enumerable.Range(0, real.Count).Select(Volume) }, active);
    }

    /// <summary>The default's two-sided map, and the places in the grid of its marked voxels.</summary>
    public (MapResult Result, int[] Marked) Map(StudyFiles files, string folder)
    {
        var result = new MapJob(files)
        {
            TwoSided = true,
            Report = false,
            Components = false,
        }.Run(folder, execution);
        var labels = ImageFile.Open(Path.Combine(folder, "active.nii.gz")).ReadVolume();
        return (result, [.. Enumerable.Range(0, labels.Length).Where(offset => labels[offset] != 0)]);
    }

    /// <summary>The length of the measured motion's slope on the expected response, with turns at 50 mm; null if none was measured.</summary>
    public double? Following(MapResult result)
    {
        double Slope(int k) =>
            result.Motion[0].Select(motion => motion.Parameters[k] * (k < 3 ? 1 : 50)).Covariance(Expected)
            / Expected.Variance();
        return result.Motion.IsEmpty ? null : 1000 * Math.Sqrt(Enumerable.Range(0, 6).Sum(k => Math.Pow(Slope(k), 2)));
    }
}
