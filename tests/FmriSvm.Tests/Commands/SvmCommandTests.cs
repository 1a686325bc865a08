using System.Globalization;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Commands;

/// <summary>`fmrisvm svm`, and its files in the hands of the real LIBSVM.</summary>
public sealed class SvmCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public SvmCommandTests() => WriteData(1);

    /// <summary>Each set of options, with features that count from 1 and from 0.</summary>
    public static TheoryData<string, int> Trainings
    {
        get
        {
            string[] options =
            [
                "-t 0 -c 0.5",
                "-t 1 -d 2 -g 0.5 -r 1",
                "-t 2 -w3 4 -w-1 0.5 -h 0 -m 1",
                "-t 3 -g 0.05",
                "-s 2 -n 0.2",
                "-s 1 -n 0.75",
            ];
            var trainings = new TheoryData<string, int>();
            Array.ForEach(options, option => trainings.Add(option, 1));
            Array.ForEach(options, option => trainings.Add(option, 0));
            return trainings;
        }
    }

    [TheoryNeeding("svm-train")]
    [MemberData(nameof(Trainings))]
    public void EachToolReadsTheOthersModel(string options, int firstIndex)
    {
        WriteData(firstIndex);
        string[] Arguments(string model) =>
            [.. options.Split(' '), "-e", "0.00001", "-q", scratch["train"], scratch[model]];
        ToolRun.Of(["svm", "train", .. Arguments("ours")]).Succeeds();
        ToolRun.Outside("svm-train", Arguments("theirs")).Succeeds();
        var expected = Predict(ours: false, "theirs");
        Assert.Equal(expected, Predict(ours: true, "theirs"));
        Assert.Equal(expected, Predict(ours: false, "ours"));
        Assert.Equal(expected, Predict(ours: true, "ours"));
        Assert.NotEqual(expected.Min(), expected.Max());
        Assert.Equal(ModelReader.Read(scratch["theirs"]).Kernel, ModelReader.Read(scratch["ours"]).Kernel, SameKernel);
    }

    [TheoryNeeding("svm-train")]
    [InlineData(0, 1)]
    [InlineData(1, 0)]
    public void PredictsAsSvmPredictWhenModelAndDataHaveDifferentFeatures(int firstOfModel, int firstOfData)
    {
        WriteData(firstOfModel);
        ToolRun.Outside("svm-train", scratch["train"], scratch["theirs"]).Succeeds();
        WriteData(firstOfData);
        Assert.Equal(Predict(ours: false, "theirs"), Predict(ours: true, "theirs"));
    }

    [FactNeeding("svm-train")]
    public void AModelOfASingleClassPassesBothWays()
    {
        var data = scratch.Write("train", "4 1:1\n4 1:2\n");
        ToolRun.Of("svm", "train", data, scratch["ours"]).Succeeds();
        ToolRun.Outside("svm-train", "-b", "1", data, scratch["theirs"]).Succeeds();
        Assert.Equal(Enumerable.Repeat("4", 90), Predict(ours: false, "ours"));
        Assert.Equal(Predict(ours: false, "theirs", "-b", "1"), Predict(ours: true, "theirs", "-b", "1"));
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

    [TheoryNeeding("svm-scale")]
    [InlineData(1)]
    [InlineData(0)]
    public void ScalesAsSvmScaleDoesAndSharesItsRanges(int firstIndex)
    {
        WriteData(firstIndex);
        Assert.Equal(
            ToolRun.Outside("svm-scale", "-l", "0", "-s", scratch["theirs"], scratch["train"]).Succeeds().Out,
            ToolRun.Of("svm", "scale", "-l", "0", "-s", scratch["ours"], scratch["train"]).Succeeds().Out
        );
        foreach (var ranges in new[] { "ours", "theirs" })
        {
            var run = ToolRun.Of("svm", "scale", "-r", scratch[ranges], scratch["test"]).Succeeds();
            Assert.Equal(ToolRun.Outside("svm-scale", "-r", scratch[ranges], scratch["test"]).Succeeds().Out, run.Out);
            Assert.Equal(
                (ranges, firstIndex) is ("theirs", 0),
                run.Error.Contains("Feature 0 has no range", StringComparison.Ordinal)
            );
        }

        Assert.Equal(firstIndex, RangeFile.Read(scratch["ours"]).Features.Ranges.Keys.First());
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
            @"^Cross Validation Accuracy = [0-9.]+%\n$",
            ToolRun.Of("svm", "train", "-v", "5", scratch["train"], scratch["ours"]).Succeeds().Out
        );
        Assert.False(File.Exists(scratch["ours"]));
    }

    // With a fold for every point, the folds do not depend on either tool's random numbers.
    [FactNeeding("svm-train")]
    public void LeavingOneOutGivesSvmTrainsAccuracy()
    {
        string[] arguments = ["-v", "150", "-e", "0.00001", "-q", scratch["train"]];
        Assert.Equal(
            ToolRun.Outside("svm-train", arguments).Succeeds().Out,
            ToolRun.Of(["svm", "train", .. arguments]).Succeeds().Out
        );
    }

    [Fact]
    public void AnUnfinishedSolutionIsNotSaved()
    {
        Assert.Equal(3, ToolRun.Of("svm", "train", "--max-iterations", "2", scratch["train"], scratch["ours"]).Code);
        Assert.False(File.Exists(scratch["ours"]));
    }

    [Theory]
    [InlineData("-s 5", "-s")]
    [InlineData("-s 1 -n 0", "nu")]
    [InlineData("-s 3 -p -1", "epsilon")]
    [InlineData("-s 4 -n 1.5", "nu")]
    [InlineData("-t 5", "-t")]
    [InlineData("-c 0", "C")]
    [InlineData("-s 2 -n 2", "nu")]
    [InlineData("-z 1", "-z")]
    [InlineData("-g -1", "gamma")]
    [InlineData("-t 1 -d -1", "degree")]
    [InlineData("-t 1 -d 2.5", "-d")]
    [InlineData("-v 1", "folds")]
    [InlineData("-e 0", "tolerance")]
    [InlineData("-m 0", "cache")]
    [InlineData("-w1 -2", "weight")]
    [InlineData("-w1.5 2", "-w1.5")]
    [InlineData("-h 2", "-h")]
    [InlineData("--threads 0", "thread")]
    [InlineData("--max-iterations 0", "iteration")]
    public void RefusesAnImpossibleOptionBeforeItReadsTheData(string options, string cause)
    {
        var run = ToolRun.Of(["svm", "train", .. options.Split(' '), scratch["absent"], scratch["ours"]]);
        run.IsRefused(cause);
        Assert.DoesNotContain("absent", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("no/such", "The folder does not exist")]
    [InlineData("", "This is a folder")]
    public void RefusesAnOutputThatCannotBeWrittenBeforeItReadsTheData(string output, string cause)
    {
        ToolRun.Of("svm", "train", scratch["absent"], scratch[output]).IsRefused(cause);
        ToolRun.Of("svm", "predict", scratch["absent"], scratch["absent"], scratch[output]).IsRefused(cause);
        ToolRun.Of("svm", "scale", "-s", scratch[output], scratch["absent"]).IsRefused(cause);
    }

    public void Dispose() => scratch.Dispose();

    // Debian's svm-train reads -g in single precision.
    private static bool SameKernel(Kernel theirs, Kernel ours) =>
        (theirs, ours) is (SigmoidKernel a, SigmoidKernel b) ? (float)a.Gamma == (float)b.Gamma : theirs == ours;

    /// <summary>Three overlapping classes with three features, of which the first has the given index.</summary>
    private void WriteData(int first)
    {
        var random = new SplitMix64(1);
        string Line(int i) =>
            Invariant(
                $"{(i % 3 * 2) - 1} {first}:{random.NextGaussian() + (i % 3):0.####} {first + 2}:{random.NextGaussian() - (i % 3 % 2):0.####} {first + 6}:{random.NextUniform():0.####}\n"
            );
        scratch.Write("train", string.Concat(Enumerable.Range(0, 150).Select(Line)));
        scratch.Write("test", string.Concat(Enumerable.Range(0, 90).Select(Line)));
    }

    private string[] Predict(bool ours, string model, params string[] options)
    {
        string[] arguments = [.. options, scratch["test"], scratch[model], scratch["labels"]];
        (ours ? ToolRun.Of(["svm", "predict", .. arguments]) : ToolRun.Outside("svm-predict", arguments)).Succeeds();
        return File.ReadAllLines(scratch["labels"]);
    }
}
