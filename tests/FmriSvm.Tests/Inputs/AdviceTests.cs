using System.IO.Compression;

namespace FmriSvm.Tests.Inputs;

/// <summary>Refusals come before the work, and advice fits the case.</summary>
public class AdviceTests : InputTests
{
    [Theory]
    [InlineData("--nu 7", "nu")]
    [InlineData("--gamma -1", "gamma")]
    [InlineData("--boundary-share 2", "share")]
    [InlineData("--eta -1", "eta")]
    [InlineData("--alpha 0.001", "surrogates")]
    [InlineData("--method docsvm --nu 2", "nu")]
    [InlineData("--method radspm --sigma 0", "sigma")]
    [InlineData("--method ica --components 0", "components")]
    [InlineData("--method pica --components 0", "components")]
    [InlineData("--method glm --fdr 0.01 --alpha 0.05", "same level")]
    [InlineData("--method svm --rounds 0 --eta 1", "--rounds 0")]
    [InlineData("--method adaptive --lambda-r 0.1 --cost 2", "without --lambda-r")]
    [InlineData("--method sr-svm --nu 0.2 --nu-factor 2", "from a reference")]
    [InlineData("--censor-fd 0", "censoring")]
    [InlineData("--average-trials", "trial")]
    [InlineData("--normalize t.nii --voxel-size 0", "voxel size")]
    public void AnImpossibleOptionIsRefusedBeforeAnyFileIsTouched(string option, string cause)
    {
        ToolRun
            .Of([
                "map",
                Files["absent.nii"],
                "--events",
                Files["absent.tsv"],
                .. option.Split(' '),
                "--out",
                Files["out"],
            ])
            .IsRefused(cause);
        ToolRun.Of(["bids", Files["absent"], Files["out"], "participant", .. option.Split(' ')]).IsRefused(cause);
        Assert.Empty(Directory.GetFileSystemEntries(Files.Folder));
    }

    [Theory]
    [InlineData(0, 0, "too weak", "onset")]
    [InlineData(-3, 0, "--negative", "too weak")]
    [InlineData(0.7, 12, "moved by -12 s", "--negative")]
    public void AnEmptyMapsAdviceFitsTheRun(double size, double shift, string said, string unsaid)
    {
        var scan = new PlantedScan
        {
            PerCent = _ => size,
            Events = [new(14, 3, "A"), new(50, 3, "A"), new(95, 3, "A"), new(131, 3, "A"), new(170, 3, "A")],
            Noise = 1,
        };
        var map = ResultFiles.Of(
            Files["out"],
            ["map", .. scan.Save(Files["a"]), "--onset-shift", $"{shift}", "--method", "adaptive"]
        );
        Assert.Equal(0, map.Number("activeVoxels"));
        map.Warnings.Says(said);
        map.Warnings.NeverSays(unsaid);
        map.Report.Says(said);
        Assert.Equal("z", (string)map.Summary["scoreName"]);
        File.ReadAllText(map["report.html"]).NeverSays("log odds");
    }

    [Fact]
    public void OnsetsInVolumesAreSuspected()
    {
        var scan = new PlantedScan { PerCent = _ => 0, Events = [new(5, 7, "A"), new(40, 7, "A"), new(80, 7, "A")] };
        ResultFiles
            .Of(Files["out"], ["map", .. scan.Save(Files["a"]), "--method", "adaptive"])
            .Warnings.Says("not in volumes");
    }

    [Fact]
    public void ACutGzipFileTellsTheBytesExpectedAndFound()
    {
        var whole = File.ReadAllBytes(new PlantedScan().SaveImage(Files["bold.nii.gz"]));
        var cut = Files.Write("cut.nii.gz", whole[..(whole.Length / 2)]);
        using var inflated = new MemoryStream();
        new GZipStream(new MemoryStream(whole[..(whole.Length / 2)]), CompressionMode.Decompress).CopyTo(inflated);
        ToolRun
            .Of("info", cut)
            .IsRefused("230,752 bytes were expected", Invariant($"{inflated.Length:N0} bytes were found"));
    }
}
