namespace FmriSvm.Tests.Inputs;

/// <summary>Volumes that are no data are found with no confounds, left out and named.</summary>
public class BadVolumeTests : InputTests
{
    [Theory]
    [InlineData(1.6, 1.25, 1.1)]
    [InlineData(1.08, 1.03)]
    [InlineData(0.0)]
    [InlineData(double.NaN, double.NaN)]
    public void AnUnsteadyStartIsLeftOut(params double[] gains)
    {
        var map = Map(t => t < gains.Length ? gains[t] : 1);
        Assert.Equal(gains.Length, (int)map.Summary["runs"][0]["dummyVolumes"]);
        Assert.Equal(2, map.InPatch("effect"), 0.08);
        map.Warnings.Says("steady state", "(0");
    }

    [Theory]
    [InlineData(99, 0.0)]
    [InlineData(40, double.NaN)]
    [InlineData(40, 1.5)]
    public void ALaterBlankOrSpikeIsCensored(int volume, double gain)
    {
        var map = Map(t => t == volume ? gain : 1);
        Assert.Equal([volume], map.Summary["runs"][0]["censoredVolumes"].AsArray().GetValues<int>());
        Assert.Equal(PlantedScan.Box.Count, map.Number("voxels"));
        Assert.Equal(2, map.InPatch("effect"), 0.08);
        map.Warnings.Says($"({volume}, counted from 0)");
    }

    [Fact]
    public void TheUsersOwnCountIsKeptAndQuestioned()
    {
        var map = Map(t => t < 2 ? 1.5 : 1, "--dummy-volumes", "0");
        Assert.Equal(0, (int)map.Summary["runs"][0]["dummyVolumes"]);
        Assert.Empty(map.Summary["runs"][0]["censoredVolumes"].AsArray());
        map.Warnings.Says("Consider --dummy-volumes 2");
    }

    [Fact]
    public void OrdinaryDriftAndAGlobalResponseAreData() =>
        Assert.Equal("", Map(t => 1 + (0.0005 * t) + (t / 10 % 2 * 0.015), "--no-realign").Warnings);

    private ResultFiles Map(Func<int, double> gain, params string[] options) =>
        ResultFiles.Of(
            Files["out"],
            [
                "map",
                .. new PlantedScan { Gain = gain }.Save(Files["a"]),
                "--contrast",
                "A-B",
                "--method",
                "glm",
                "--no-report",
                .. options,
            ]
        );
}
