using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Inputs;

/// <summary>Which table belongs to which run, and which runs are one scan.</summary>
public class PairingTests : InputTests
{
    private static readonly PlantedScan Scan = new() { Noise = 1 };

    [Theory]
    [InlineData("x_run-01_bold.nii x_run-03_bold.nii", "x_run-1_events.tsv x_run-3_events.tsv", true)]
    [InlineData("run1/bold.nii run2/bold.nii", "run1/events.tsv run2/events.tsv", true)]
    [InlineData("sub-1_bold.nii sub-2_bold.nii", "sub-1_events.tsv sub-2_events.tsv", true)]
    [InlineData("series7.nii series9.nii", "onsets1.tsv onsets2.tsv", false)]
    public void TablesGoToTheRunsThatTheirNamesSay(string bolds, string tables, bool reversed)
    {
        var (runs, events) = Counterbalanced(bolds, tables);
        var result = ResultFiles.Of(
            Files["out"],
            ["map", .. runs, "--events", .. reversed ? events.Reverse() : events, "--contrast", "A-B", "--no-report"]
        );
        Assert.Equal(2, result.InPatch("effect"), 0.1);
    }

    [Theory]
    [InlineData("scan1.nii scan2.nii", "onsets2.tsv onsets1.tsv", "differ in number")]
    [InlineData("x_run-1_bold.nii x_run-2_bold.nii", "x_run-1_events.tsv x_run-3_events.tsv", "differ in run")]
    [InlineData("sub-1_bold.nii", "sub-2_events.tsv", "differ in sub")]
    public void TablesThatSeemToBeAnotherRunsAreRefused(string bolds, string tables, string cause)
    {
        var (runs, events) = Counterbalanced(bolds, tables);
        foreach (var command in new[] { "map", "decode" })
        {
            ToolRun
                .Of([command, .. runs, "--events", .. events, "--condition", "A", "B", "--out", Files["out"]])
                .IsRefused(cause);
        }
    }

    [Theory]
    [InlineData(1, 0, 0)]
    [InlineData(0.6, 0, 0)]
    [InlineData(0.6, 4, 0)]
    [InlineData(0.6, 4, 4)]
    public void AScanThatSharesItsNoiseWithAnotherIsRefused(double gain, double ownNoise, int lostAtStart)
    {
        var (scan, random) = (new PlantedScan(), new SplitMix64(7));
        var (first, series) = (scan.Save(Files["a"]), scan.ToRun().Series);
        var second = TimeSeries.Create(
            series.VoxelCount,
            series.Length - lostAtStart,
            (voxel, course) =>
                series[voxel]
                    [lostAtStart..]
                    .ToArray()
                    .Select(value => (float)(gain * (value + (ownNoise * random.NextGaussian()))))
                    .ToArray()
                    .CopyTo(course),
            Execution.Sequential
        );
        NiftiWriter.Write(
            Files["b.nii"],
            VolumeSequence.Of("b", new(PlantedScan.Box.Grid), PlantedScan.Box, second),
            PlantedScan.Tr
        );
        foreach (var command in new[] { "map", "decode" })
        {
            ToolRun
                .Of([
                    command,
                    first[0],
                    Files["b.nii"],
                    "--events",
                    first[2],
                    first[2],
                    "--condition",
                    "A",
                    "B",
                    "--out",
                    Files["out"],
                ])
                .IsRefused("b.nii", "same noise", "a_bold.nii");
        }
    }

    [Fact]
    public void ARunThatIsStoredInAnotherOrderIsMatchedByPosition()
    {
        var (first, second, box) = (Scan.Save(Files["a"]), Scan with { Seed = 2 }, PlantedScan.Box);
        var mirrored = box.Grid with { Affine = Affine.FromRows([-3, 0, 0, 33, 0, 3, 0, 0, 0, 0, 3, 0]) };
        var run = VolumeSequence.Of("b", new(box.Grid), box, second.ToRun().Series).InOrderOf(mirrored);
        NiftiWriter.Write(Files["b.nii"], run, PlantedScan.Tr);
        var result = ResultFiles.Of(
            Files["out"],
            "map",
            first[0],
            Files["b.nii"],
            "--events",
            first[2],
            first[2],
            "--condition",
            "A",
            "--no-report"
        );
        Assert.Equal(3, result.InPatch("effect"), 0.1);
    }

    [Fact]
    public void EchoesAreKnownByTheirNames()
    {
        var (runs, events) = Counterbalanced("x_echo-1_bold.nii x_echo-2_bold.nii", "a.tsv b.tsv");
        ToolRun.Of(SmallScan.Map(Files, [.. runs, "--events", .. events])).IsRefused("another echo");
    }

    [Fact]
    public void RunsThatShareOnlyAStrongResponseAreNotOneScan()
    {
        var mask = Files["patch.nii"];
        NiftiWriter.WriteLabels(mask, new(PlantedScan.Box.Grid), PlantedScan.Box, PlantedScan.Patch.Contains);
        var (first, second) = (Scan.Save(Files["a"]), (Scan with { Seed = 2 }).Save(Files["b"]));
        var result = ResultFiles.Of(
            Files["out"],
            "map",
            first[0],
            second[0],
            "--events",
            first[2],
            second[2],
            "--mask",
            mask,
            "--contrast",
            "A-B",
            "--method",
            "glm"
        );
        Assert.Equal(2, result.InPatch("effect"), 0.1);
    }

    /// <summary>Runs in which A and B change places, so that a wrong pairing turns the effect round.</summary>
    private (string[] Runs, string[] Events) Counterbalanced(string bolds, string tables)
    {
        PlantedScan[] scans =
        [
            Scan,
            Scan with
            {
                Seed = 2,
                Events = [.. Scan.Events.Select(e => e with { Condition = e.Condition == "A" ? "B" : "A" })],
            },
        ];
        return (
            [.. bolds.Split(' ').Zip(scans, (name, scan) => scan.SaveImage(Files[name]))],
            [.. tables.Split(' ').Zip(scans, (name, scan) => scan.SaveEvents(Files[name]))]
        );
    }
}
