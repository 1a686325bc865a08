using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Decoding;

/// <summary>Samples in a file each, as SPM keeps its betas.</summary>
public class SamplesTableTests : InputTests
{
    [Theory]
    [InlineData("1", "2")]
    [InlineData("1.0", "2.0")]
    public void TheListedImagesAreDecodedRunByRun(string first, string second)
    {
        var table = Table(k =>
            $"betas/{k}.nii\t{(k < 8 ? $"{1 + (k % 2)}" : k % 2 == 0 ? first : second)}\t{k / 4}{(k % 4 == 3 ? ".0" : "")}"
        );
        var result = ResultFiles.Of(
            Files["out"],
            "decode",
            "--samples-table",
            table,
            "--condition",
            "1",
            "2",
            "--no-report"
        );
        Assert.Equal((1, 16, 4), (result.Number("accuracy"), result.Number("volumes"), result.Number("folds")));
    }

    [Fact]
    public void ASampleThatIsListedTwiceIsRefused() =>
        ToolRun
            .Of(
                "decode",
                "--samples-table",
                Table(k => $"betas/{(k == 9 ? 1 : k)}.nii\t{k % 2}\t{k / 4}"),
                "--out",
                Files["out"]
            )
            .IsRefused("line 11", "same values", "line 3");

    [Fact]
    public void ASlipAmongNumberedRunsIsRefused() =>
        ToolRun
            .Of(
                "decode",
                "--samples-table",
                Table(k => $"betas/{k}.nii\t{k % 2}\t{(k == 5 ? "l" : k / 4)}"),
                "--out",
                Files["out"]
            )
            .IsRefused("line 7", "'l'");

    [Fact]
    public void AMisspeltNameToIgnoreIsRefused() =>
        ToolRun
            .Of(
                "decode",
                "--samples-table",
                Table(k => $"betas/{k}.nii\tc{k % 3}\t{k / 4}"),
                "--ignore-condition",
                "c3",
                "--out",
                Files["out"]
            )
            .IsRefused("'c3'");

    /// <summary>Sixteen images, NaN in their first voxel, of which the even ones are higher in the patch.</summary>
    private string Table(Func<int, string> row)
    {
        var (random, box) = (new SplitMix64(1), PlantedScan.Box);
        Directory.CreateDirectory(Files["betas"]);
        for (var k = 0; k < 16; k++)
        {
            var values = box.Unmask(voxel =>
                voxel == 0
                    ? float.NaN
                    : (float)random.NextGaussian() + (k % 2 == 0 && PlantedScan.Patch.Contains(voxel) ? 5 : 0)
            );
            NiftiWriter.Write(Files[$"betas/{k}.nii"], VolumeSequence.Of("beta", new(box.Grid), values), 0);
        }

        return Files.Write(
            "samples.tsv",
            $"image\ttrial_type\trun\n{string.Join('\n', Enumerable.Range(0, 16).Select(row))}"
        );
    }
}
