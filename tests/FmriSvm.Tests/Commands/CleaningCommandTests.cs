using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Tests.Inputs;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Commands;

/// <summary>`preprocess` and `regions` clean a run as `map` does.</summary>
public class CleaningCommandTests : InputTests
{
    private const int Jump = 40;

    // Every voxel has a slow drift of 2%, a wobble of 1% that partly follows A, and one volume that is 5% too bright.
    private static readonly ImmutableArray<double> OfA = Hrf.Convolve(
        new PlantedScan().Events.Where(e => e.Condition == "A"),
        new(2),
        100
    );
    private static readonly PlantedScan Scan = new()
    {
        Noise = 1,
        Gain = t => 1 + (0.02 * Math.Cos(Math.PI * (t + 0.5) / 100)) + (0.01 * Wobble(t)) + (t == Jump ? 0.05 : 0),
    };

    private string Bold => Scan.SaveImage(Files["bold.nii"]);

    private string[] Cleaning =>
        ["--confounds", Confounds(), "--confound-columns", "wobble", "--high-pass", "128", "--censor-fd", "0.5"];

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void PreprocessLeavesTheNoiseAndTheMean(bool byConfounds)
    {
        string[] options = byConfounds ? Cleaning : ["--global-signal"];
        var quiet = (Scan with { PerCent = _ => 0 }).SaveImage(Files["quiet.nii"]);
        var result = ResultFiles.Of(Files["out"], ["preprocess", quiet, .. options]);
        var course = ImageFile
            .Open(result["bold.nii.gz"])
            .Read(Execution.Sequential)
            .Read(PlantedScan.Box)
            .Series[0]
            .ToArray();
        Assert.Equal(100, course.Length);
        Assert.Equal(1, course.StandardDeviation(), 0.2);
        Assert.Equal(1000, course.Mean(), 5.0);
    }

    [Fact]
    public void AMapOfACleanedRunHasTheEffectOfAMapThatCleansIt()
    {
        string[] map =
        [
            "--events",
            Scan.SaveEvents(Files["events.tsv"]),
            "--condition",
            "A",
            "--method",
            "glm",
            "--no-report",
        ];
        var direct = ResultFiles.Of(Files["direct"], ["map", Bold, .. map, .. Cleaning, "--dummy-volumes", "2"]);
        var cleaned = ResultFiles.Of(Files["cleaned"], ["preprocess", Bold, .. Cleaning, "--dummy-volumes", "2"]);
        var after = ResultFiles.Of(Files["after"], ["map", cleaned["bold.nii.gz"], .. map]);
        Assert.Equal(3, direct.InPatch("effect"), 0.1);
        Assert.Equal(direct.InPatch("effect"), after.InPatch("effect"), 0.03);
        Assert.Equal([0, 1, Jump], after.Summary["runs"][0]["censoredVolumes"].AsArray().Select(volume => (int)volume));
    }

    [Fact]
    public void ADenoisedRunIsRefusedForTestingWhereverItIsMoved()
    {
        var events = Scan.SaveEvents(Files["events.tsv"]);
        var denoised = ResultFiles.Of(
            Files["denoised"],
            "preprocess",
            Bold,
            "--denoise",
            "wavelet",
            "--events",
            events
        )["bold.nii.gz"];
        File.Copy(denoised, Files["moved.nii.gz"]);
        foreach (var run in new[] { denoised, Files["moved.nii.gz"] })
        {
            ToolRun.Of("map", run, "--events", events, "--out", Files["out"]).IsRefused("was denoised");
            ToolRun
                .Of("decode", run, "--events", events, "--condition", "A", "B", "--out", Files["out"])
                .IsRefused("was denoised");
            ToolRun.Of("preprocess", run, "--smooth", "4", "--out", Files["out"]).IsRefused("was denoised");
        }
    }

    [Fact]
    public void RegionsLeavesOutFlaggedAndCensoredVolumes()
    {
        var result = ResultFiles.Of(
            Files["out"],
            [
                "regions",
                Bold,
                "--atlas",
                Atlas(voxel => voxel == 0),
                .. Cleaning[2..],
                "--confounds",
                Confounds(dummies: 3),
            ]
        );
        Assert.Equal(
            Enumerable.Range(3, 97).Except([Jump]),
            result.Column("regions.tsv", "volume").Select(t => (int)t)
        );
        Assert.Equal(6, result.Column("regions.tsv", "time")[0]);
        Assert.InRange(result.Column("regions.tsv", "signal").StandardDeviation(), 0.7, 1.5);
    }

    [Fact]
    public void RegionsAveragesOverTheBrainAlone()
    {
        bool IsBrain(int voxel) => PlantedScan.Box.IndexOf(voxel) is { X: >= 2 and <= 9, Y: >= 2 and <= 9 };
        var head = VolumeSequence.Of(
            "head",
            new(PlantedScan.Box.Grid),
            PlantedScan.Box,
            new PlantedScan().ToRun().Series
        );
        NiftiWriter.Write(
            Files["head.nii"],
            head with
            {
                Volumes = head.Volumes.Select(volume => new ReadOnlyMemory<float>([
                    .. volume.ToArray().Select((value, voxel) => IsBrain(voxel) ? value : value - 990),
                ])),
            },
            2
        );
        var result = ResultFiles.Of(Files["out"], "regions", Files["head.nii"], "--atlas", Atlas(_ => true));
        Assert.Equal(1000, result.Column("regions.tsv", "signal").Mean(), 1.0);
    }

    [Fact]
    public void RegionsRefusesOppositeContrastsUnderOneName()
    {
        var files = new PlantedScan().Save(Files["x"]);
        string Mapped(string subject, string contrast) =>
            ResultFiles
                .Of(Files[subject], ["map", .. files, "--contrast", contrast, "--method", "glm", "--no-report"])
                .Folder;
        string[] regions =
        [
            "regions",
            Mapped("sub-1", "diff=A-B"),
            Mapped("sub-2", "diff=B-A"),
            "--atlas",
            Atlas(PlantedScan.Patch.Contains),
        ];
        ToolRun
            .Of([.. regions, "--out", Files["out"]])
            .IsRefused("“B” minus “A”", "“A” minus “B”", "--mixed-questions");
        Assert.Equal(
            [2, -2],
            ResultFiles
                .Of(Files["out"], [.. regions, "--mixed-questions"])
                .Column("regions.tsv", "effect")
                .Select(effect => Math.Round(effect))
        );
    }

    [Theory]
    [InlineData("--high-pass", "125", "125s", "0.008Hz")]
    [InlineData("--low-pass", "0.125", "0.125hz", "8s")]
    public void ACutOffMeansTheSameInEitherUnit(string option, params string[] values)
    {
        float[] Z(string value) =>
            ResultFiles
                .Of(Files["out"], "map", Bold, "--seed", "9,18,3", "--method", "glm", "--no-report", option, value)
                .Image("z", PlantedScan.Box);
        Assert.All(values, value => Assert.Equal(Z(values[0]), Z(value)));
        Assert.NotEqual(Z(values[0]), Z(option == "--high-pass" ? "50" : "0.05"));
    }

    [Theory]
    [InlineData("regions", "--high-pass", "0.01")]
    [InlineData("preprocess", "--high-pass", "128Hz")]
    [InlineData("map", "--high-pass", "0.008s")]
    [InlineData("map", "--low-pass", "10")]
    public void ACutOffInTheWrongUnitIsRefused(string command, string option, string value) =>
        ToolRun.Of(command, "bold.nii", option, value, "--out", Files["out"]).IsRefused(option, $"'{value}'", "Hz");

    [Fact]
    public void ACutOffThatLeavesNothingIsRefused() =>
        ToolRun
            .Of("regions", Bold, "--atlas", Atlas(_ => true), "--high-pass", "4", "--out", Files["out"])
            .IsRefused("Too few volumes");

    [Theory]
    [InlineData(1)]
    [InlineData(180 / Math.PI)]
    public void RotationsCountTheSameInDegreesAndInRadians(double unit)
    {
        // Each volume turns by 0.001 rad, which is 0.05 mm at the surface, and moves by 0.03 mm.
        TableWriter.Write(
            Files["motion.tsv"],
            ConfoundTable.Motion,
            Enumerable.Range(0, 50).Select(t => new object[] { 0.03 * (t % 2), 0, 0, 0, 0.001 * unit * (t % 2), 0 })
        );
        Assert.All(ConfoundTable.Read(Files["motion.tsv"]).FramewiseDisplacement(true).Skip(1), moved =>
            Assert.Equal(0.08, moved, 1e-6)
        );
    }

    private static double Wobble(int t) => Math.Sin(1.3 * t) + OfA[t];

    private string Confounds(int dummies = 0)
    {
        TableWriter.Write(
            Files["confounds.tsv"],
            ["wobble", "framewise_displacement", "non_steady_state_outlier00"],
            Enumerable.Range(0, 100).Select(t => new object[] { Wobble(t), t == Jump ? 2 : 0.1, t < dummies ? 1 : 0 })
        );
        return Files["confounds.tsv"];
    }

    private string Atlas(Func<int, bool> inside)
    {
        NiftiWriter.WriteLabels(Files["atlas.nii"], new(PlantedScan.Box.Grid), PlantedScan.Box, inside);
        return Files["atlas.nii"];
    }
}
