using FmriSvm.Imaging.Analysis;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Tests.Inputs;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Tests.Mapping;

/// <summary>A folder's images come from one fit, whatever the method, and however the question was put.</summary>
public class OneFitTests : InputTests
{
    private static readonly PlantedScan Scan = new()
    {
        Events =
        [
            new(10, 14, "A"),
            new(42, 14, "B"),
            new(76, 14, "C"),
            new(104, 14, "A"),
            new(140, 14, "C"),
            new(172, 14, "B"),
        ],
    };

    [Theory]
    [InlineData("calibrated")]
    [InlineData("glm")]
    [InlineData("correlation")]
    [InlineData("adaptive")]
    public void ZIsThatOfTheEffectOverItsStandardError(string method)
    {
        var runs = new[] { Scan, Scan with { Seed = 2, Level = 2000, Noise = 20 } }.Select(scan => scan.ToRun());
        var study = new Study(
            PlantedScan.Box,
            [.. runs],
            new TaskParadigm { Contrast = Contrast.Of(("A", 1), ("B", -1)) }
        );
        var (_, answer, map, _) = new SubjectAnalysis(MappingMethods.Named(method)).Run(study, Execution.Sequential);
        Assert.Equal(
            answer.Effect.Zip(answer.Variance, (effect, variance) =>
                Student.ToZ(effect / Math.Sqrt(variance), answer.DegreesOfFreedom)
            ),
            map.Z,
            (a, b) => Math.Abs(a - b) < 1e-4
        );
    }

    [Theory]
    [InlineData("A-B")]
    [InlineData("A+B-C")]
    public void AContrastMeansTheSameWithAndWithoutAName(string contrast)
    {
        string[] map = ["map", .. Scan.Save(Files["a"]), "--no-report", "--contrast"];
        var plain = ResultFiles.Of(Files["plain"], [.. map, contrast]);
        var named = new ResultFiles(ResultFiles.Of(Files["named"], [.. map, $"own={contrast}"])["contrasts/own"]);
        Assert.Equal(contrast == "A-B" ? 2 : 1, plain.InPatch("effect"), 0.15);
        Assert.All(["effect", "variance", "z", "active"], (string image) =>
            Assert.Equal(plain.Image(image, PlantedScan.Box), named.Image(image, PlantedScan.Box))
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheLibrarysDefaultsAreTheTools(bool modelFree)
    {
        var saved = Scan.Save(Files["a"]);
        var tool = ResultFiles.Of(Files["tool"], modelFree ? ["map", saved[0], "--model-free"] : ["map", .. saved]);
        var files = modelFree
            ? new StudyFiles([new(saved[0])]) { Paradigm = new ModelFreeParadigm() }
            : new([new(saved[0]) { Events = saved[2] }]);
        new MapJob(files).Run(Files["library"], Execution.Sequential);
        Assert.Equal($"{tool.Summary["parameters"]}", $"{new ResultFiles(Files["library"]).Summary["parameters"]}");
    }
}
