using System.Globalization;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Commands;

/// <summary>`fmrisvm svm`, and its files in the hands of the real LIBSVM.</summary>
public sealed class SvmCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public SvmCommandTests()
    {
        var random = new SplitMix64(1);
        string Line(int i) =>
            Invariant(
                $"{(i % 3 * 2) - 1} 1:{random.NextGaussian() + (i % 3):0.####} 3:{random.NextGaussian() - (i % 3 % 2):0.####} 7:{random.NextUniform():0.####}\n"
            );
        scratch.Write("train", string.Concat(Enumerable.Range(0, 150).Select(Line)));
        scratch.Write("test", string.Concat(Enumerable.Range(0, 90).Select(Line)));
    }

    [TheoryNeeding("svm-train")]
    [InlineData("-t 0 -c 0.5")]
    [InlineData("-t 1 -d 2 -g 0.5 -r 1")]
    [InlineData("-t 2 -w3 4 -w-1 0.5 -h 0 -m 1")]
    [InlineData("-t 3 -g 0.05")]
    [InlineData("-s 2 -n 0.2")]
    public void EachToolReadsTheOthersModel(string options)
    {
        string[] Arguments(string model) =>
            [.. options.Split(' '), "-e", "0.00001", "-q", scratch["train"], scratch[model]];
        ToolRun.Of(["svm", "train", .. Arguments("ours")]).Succeeds();
        ToolRun.Outside("svm-train", Arguments("theirs")).Succeeds();
        var expected = Predict(ours: false, "theirs");
        Assert.Equal(expected, Predict(ours: true, "theirs"));
        Assert.Equal(expected, Predict(ours: false, "ours"));
        Assert.Equal(expected, Predict(ours: true, "ours"));
    }

    [FactNeeding("svm-train")]
    public void SvmPredictGetsOurProbabilitiesFromOurModel()
    {
        ToolRun.Of("svm", "train", "-b", "1", scratch["train"], scratch["ours"]).Succeeds();
        double[] Probabilities(bool ours) =>
            [
                .. Predict(ours, "ours", "-b", "1")
                    .Skip(1)
                    .SelectMany(line => line.Split(' ').Skip(1))
                    .Select(word => double.Parse(word, CultureInfo.InvariantCulture)),
            ];
        Assert.Equal(270, Probabilities(true).Length);
        Assert.All(Probabilities(true).Zip(Probabilities(false)), pair => Assert.Equal(pair.Second, pair.First, 0.005));
    }

    [FactNeeding("svm-scale")]
    public void ScalesAsSvmScaleDoesAndSharesItsRanges()
    {
        Assert.Equal(
            ToolRun.Outside("svm-scale", "-l", "0", "-s", scratch["theirs"], scratch["train"]).Succeeds().Out,
            ToolRun.Of("svm", "scale", "-l", "0", "-s", scratch["ours"], scratch["train"]).Succeeds().Out
        );
        Assert.Equal(
            ToolRun.Outside("svm-scale", "-r", scratch["ours"], scratch["test"]).Succeeds().Out,
            ToolRun.Of("svm", "scale", "-r", scratch["theirs"], scratch["test"]).Succeeds().Out
        );
    }

    [TheoryNeeding("data")]
    [InlineData("0", -1.04910, 101, 229)]
    [InlineData("2", 0.42451, 132, 234)]
    public void HeartScaleGivesLibSvmsFigures(string kernel, double rho, int supportVectors, int correct)
    {
        var data = Places.Data("libsvm/heart_scale");
        ToolRun.Of("svm", "train", "-t", kernel, "-e", "1e-6", data, scratch["ours"]).Succeeds();
        var model = (ClassifierModel)ModelReader.Read(scratch["ours"]);
        Assert.Equal(rho, model.Rhos[0], 1e-4);
        Assert.Equal(supportVectors, model.SupportVectors.Count);
        Assert.Contains(
            $"({correct}/270)",
            ToolRun.Of("svm", "predict", data, scratch["ours"], scratch["labels"]).Succeeds().Out,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void CrossValidationPrintsAnAccuracyAndWritesNoModel()
    {
        Assert.Matches(
            @"Cross Validation Accuracy = [567]\d",
            ToolRun.Of("svm", "train", "-v", "5", scratch["train"], scratch["ours"]).Succeeds().Out
        );
        Assert.False(File.Exists(scratch["ours"]));
    }

    [Fact]
    public void AnUnfinishedSolutionIsNotSaved()
    {
        Assert.Equal(3, ToolRun.Of("svm", "train", "--max-iterations", "2", scratch["train"], scratch["ours"]).Code);
        Assert.False(File.Exists(scratch["ours"]));
    }

    [Theory]
    [InlineData("-s 1", "-s")]
    [InlineData("-s 3", "-s")]
    [InlineData("-t 5", "-t")]
    [InlineData("-c 0", "C")]
    [InlineData("-s 2 -n 2", "nu")]
    [InlineData("-z 1", "-z")]
    public void RefusesWhatItDoesNotOffer(string options, string cause) =>
        ToolRun.Of(["svm", "train", .. options.Split(' '), scratch["train"], scratch["ours"]]).IsRefused(cause);

    public void Dispose() => scratch.Dispose();

    private string[] Predict(bool ours, string model, params string[] options)
    {
        string[] arguments = [.. options, scratch["test"], scratch[model], scratch["labels"]];
        (ours ? ToolRun.Of(["svm", "predict", .. arguments]) : ToolRun.Outside("svm-predict", arguments)).Succeeds();
        return File.ReadAllLines(scratch["labels"]);
    }
}
