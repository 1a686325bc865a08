using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Commands;

/// <summary>`fmrisvm svm` with regressions, ν-SVC, one-class probabilities and hundreds of classes.</summary>
public sealed partial class SvmMachineTests : IDisposable
{
    private readonly Scratch scratch = new();

    public SvmMachineTests()
    {
        var random = new SplitMix64(1);
        scratch.Write(
            "waves",
            string.Concat(
                Enumerable
                    .Range(0, 80)
                    .Select(i =>
                        Invariant(
                            $"{Math.Sin(i / 10.0) + (0.2 * random.NextGaussian()):0.####} 1:{i / 20.0} 3:{random.NextUniform():0.####}\n"
                        )
                    )
            )
        );
    }

    [TheoryNeeding("svm-train")]
    [InlineData("-s 3 -p 0.25 -c 4")]
    [InlineData("-s 4 -n 0.375 -t 1")]
    public void EachToolReadsTheOthersRegression(string options)
    {
        string[] Arguments(string model) =>
            [.. options.Split(' '), "-b", "1", "-e", "1e-6", "-q", scratch["waves"], scratch[model]];
        double[] Predict(bool ours, string model)
        {
            string[] arguments = ["-b", "1", scratch["waves"], scratch[model], scratch["out"]];
            var run = (
                ours ? ToolRun.Of(["svm", "predict", .. arguments]) : ToolRun.Outside("svm-predict", arguments)
            ).Succeeds();
            return [.. Figures(run.Out), .. File.ReadAllLines(scratch["out"]).Select(Number)];
        }

        ToolRun.Of(["svm", "train", .. Arguments("ours")]).Succeeds();
        ToolRun.Outside("svm-train", Arguments("theirs")).Succeeds();

        var expected = Predict(ours: false, "theirs");
        Assert.Equal(82, expected.Length);
        Assert.All([Predict(true, "theirs"), Predict(false, "ours"), Predict(true, "ours")], actual =>
            Assert.Equal(expected, actual, LinearAlgebra.Matrices.Within(1e-3))
        );
        Assert.Equal(File.ReadLines(scratch["theirs"]).First(), File.ReadLines(scratch["ours"]).First());

        // The two tools draw different folds for the scale of the errors.
        double Scale(string model) => ((RegressionModel)ModelReader.Read(scratch[model])).LaplaceScale.Value;
        Assert.InRange(Scale("ours") / Scale("theirs"), 0.85, 1.15);
    }

    [TheoryNeeding("svm-train")]
    [InlineData("3")]
    [InlineData("4")]
    public void LeavingOneOutGivesSvmTrainsErrors(string machine)
    {
        string[] arguments = ["-s", machine, "-v", "80", "-e", "1e-6", "-q", scratch["waves"]];
        var (theirs, ours) = (
            ToolRun.Outside("svm-train", arguments).Succeeds().Out,
            ToolRun.Of(["svm", "train", .. arguments]).Succeeds().Out
        );

        Assert.Equal(Figure().Replace(theirs, ""), Figure().Replace(ours, ""));
        Assert.Equal(2, Figures(ours).Length);
        Assert.Equal(Figures(theirs), Figures(ours), LinearAlgebra.Matrices.Within(1e-5));
    }

    // From LIBSVM 3.37; Debian's 3.24 has no one-class probabilities. No point lies on this boundary, so no bin depends on rounding.
    [Fact]
    public void OneClassProbabilitiesAreLibSvms()
    {
        var data = scratch.Write(
            "squares",
            string.Concat(Enumerable.Range(1, 48).Select(i => Invariant($"1 1:{i * i / 64.0}\n")))
        );
        ToolRun
            .Of("svm", "train", "-s", "2", "-t", "0", "-n", "0.25", "-b", "1", "-e", "1e-9", data, scratch["model"])
            .Succeeds();
        ToolRun.Of("svm", "predict", "-b", "1", data, scratch["model"], scratch["out"]).Succeeds();

        Assert.Equal(
            [-24.0417, -22.1374, -17.7734, -11.8225, -4.483, 16.2262, 57.4462, 115.2097, 188.5251, 284.9302],
            ((OneClassModel)ModelReader.Read(scratch["model"])).DensityMarks,
            LinearAlgebra.Matrices.Within(1e-3)
        );
        var lines = File.ReadAllLines(scratch["out"]);
        Assert.Equal(["label normal outlier", "-1 0.001 0.999", "1 0.999 0.001"], [lines[0], lines[1], lines[^1]]);
        Assert.Equal(
            [2, 2, 2, 3, 2, 5, 6, 7, 7, 8, 4],
            lines.Skip(1).GroupBy(line => line.Split(' ')[1]).Select(bin => bin.Count())
        );
    }

    [Theory]
    [InlineData("1 1:0\n1 1:1\n1 1:2\n2 1:3\n", "infeasible", "at most 0.5")]
    [InlineData("1 1:0\n2 1:0\n1 1:1\n2 1:1\n", "no margin", "classes 1 and 2")]
    public void ANuThatCannotBeMetIsRefused(string data, string cause, string detail)
    {
        ToolRun
            .Of("svm", "train", "-s", "1", "-n", "0.75", scratch.Write("data", data), scratch["model"])
            .IsRefused(cause, detail);

        Assert.False(File.Exists(scratch["model"]));
    }

    // All 44,850 decision values of these 600 points would take 215 MB.
    [Fact]
    public void ThreeHundredClassesArePredictedInASmallHeap()
    {
        string Points(int count) =>
            string.Concat(Enumerable.Range(0, count).Select(i => Invariant($"{i % 300} 1:{i % 300}\n")));
        ToolRun
            .Of("svm", "train", "-q", "-t", "0", "-c", "10", scratch.Write("train", Points(300)), scratch["model"])
            .Succeeds();

        var run = ToolRun.Outside(
            new ProcessStartInfo(
                "dotnet",
                [
                    ToolRun.Assembly,
                    "svm",
                    "predict",
                    scratch.Write("test", Points(600)),
                    scratch["model"],
                    scratch["out"],
                ]
            )
            {
                Environment = { ["DOTNET_GCHeapHardLimit"] = "0x6000000" },
            }
        );

        Assert.Contains("(600/600)", run.Succeeds().Out, StringComparison.Ordinal);
    }

    public void Dispose() => scratch.Dispose();

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static double[] Figures(string output) =>
        [.. Figure().Matches(output).Select(match => Number(match.Value))];

    [GeneratedRegex("(?<=(error|coefficient) = )[0-9.e-]+")]
    private static partial Regex Figure();
}
