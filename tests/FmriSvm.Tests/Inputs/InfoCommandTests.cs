namespace FmriSvm.Tests.Inputs;

public sealed class InfoCommandTests : InputTests
{
    [Fact]
    public void An_image_shows_its_grid_timing_values_and_findings()
    {
        var raw = new RawImage
        {
            DataType = 16,
            BigEndian = true,
            SformCode = 4,
            Srow = [0, 3, 0, 1, -2, 0, 0, 2, 0, 0, 4, 3],
            Value = i =>
                i % 12 == 0 ? 12
                : i == 1 ? double.NaN
                : i,
        };
        var sidecar = Files.Write("image.json", "{\"RepetitionTime\": 2}");
        var run = ToolRun.Of("info", raw.Save(Files)).Succeeds();
        Assert.Equal(
            $"""
            format           NIfTI-1, float32, big-endian
            size             3 x 2 x 2 voxels
            voxel            2 x 3 x 4 mm
            volumes          2
            orientation      PRS, MNI space
            affine           0 3 0 1; -2 0 0 2; 0 0 4 3
            repetition time  2 s, from the sidecar
            start time       0 s
            sidecars         {sidecar}
            values           2 to 23, mean 12.4783
            NaN or infinite  1 voxels
            constant         1 voxels

            """,
            run.Out
        );
        Assert.Contains("header gives a repetition time of 2.5 s", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void An_implausible_repetition_time_is_a_finding_and_a_cut_file_a_refusal()
    {
        var raw = new RawImage { PixDim = [1, 2, 3, 4, 2000] };
        Assert.Contains("milliseconds", ToolRun.Of("info", raw.Save(Files)).Succeeds().Error, StringComparison.Ordinal);
        ToolRun.Of("info", Files.Write("cut", RawImage.Gzip(SmallScan.Bold.Bytes())[..^9])).IsRefused("cut short");
    }

    [Theory]
    [InlineData(
        "a",
        "Onset;Duration;trial type\n1,5;2;go\n4,5;2;go\n",
        "2 events; onset 1.5 to 4.5, mean 3 s; duration 2 s"
    )]
    [InlineData("a", "1 -2 3\n4 5 6\n", "'column2'  -2 to 5, mean 1.5")]
    [InlineData("a.par", "0 0 0 0 0 0\n0.01 0 0 1 0 0\n", "displacement in mm  0 to 1.5")]
    [InlineData("a", "participant_id,age\nsub-1,20\nsub-2,n/a\n", "20; 1 missing")]
    [InlineData("a", "participant_id,age\nsub-1,20\nsub-2,n/a\n", "text: 'sub-1', 'sub-2'")]
    [InlineData("a", "# points\n+1 1:0.5\n-1 7:2\n1 2:1\n", "-1 (1), 1 (2)")]
    [InlineData("a", LibSvmInputTests.OneClassModel, "support vectors  1")]
    [InlineData("a", " {\"RepetitionTime\": 2.5}", "RepetitionTime  2.5")]
    public void Text_is_recognised_by_its_content(string name, string text, string fact) =>
        Assert.Contains(fact, ToolRun.Of("info", Files.Write(name, text)).Succeeds().Out, StringComparison.Ordinal);

    [Fact]
    public void Control_characters_in_a_file_do_not_reach_the_terminal() =>
        Assert.Contains(
            "'?[2Jgo'",
            ToolRun.Of("info", Files.Write("a", "onset,duration,trial_type\n1,1,\u001B[2Jgo\n")).Succeeds().Out,
            StringComparison.Ordinal
        );
}
