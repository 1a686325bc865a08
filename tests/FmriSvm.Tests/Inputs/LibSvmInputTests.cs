using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;
using FsCheck;

namespace FmriSvm.Tests.Inputs;

public sealed class LibSvmInputTests : InputTests
{
    /// <summary>The decision is x₁ − 1.</summary>
    public const string OneClassModel =
        "svm_type one_class\nkernel_type linear\nnr_class 2\ntotal_sv 1\nrho 1\nSV\n1 1:1\n";

    /// <summary>The decision is 2x₁, and the probability of the label 7 falls as it rises.</summary>
    public const string ReversedModel =
        "svm_type c_svc\nkernel_type linear\nnr_class 2\ntotal_sv 2\nrho 0\nlabel 7 3\nprobA 2\nprobB 0\nnr_sv 1 1\nSV\n1 1:1\n-1 1:-1\n";

    private const string Points = "-1 1:-1 2:0.5\n+1 1:1\n-1 1:-0.2 2:-1\n+1 1:0.3 2:1\n+1 1:-0.3\n";

    [Theory]
    [InlineData("+1 1:0.5 3:-2\n-1 2:1e-3\n")]
    [InlineData("\uFEFF1\t1:.5\t3:-2.0 \r\n\r\n-1.0  2:0.001")]
    [InlineData("# two points\n1 1:0.5 3:-2 # first\n-1 2:0.001\n")]
    [InlineData("1 qid:7 1:0.5 3:-2\n-1 qid:8 2:0.001\n")]
    [InlineData("  1 1:   0.500 3:  -2.000\n -1 2:   0.001\n")]
    public void Data_are_read_as_people_save_them(string text)
    {
        var data = DataFile.Read(Files.Write("data", text));
        Assert.Equal<double>([1, -1], data.Labels);
        Assert.Equal(
            [0.5, 0, -2, 0, 0.001, 0],
            data.Points.SelectMany(point => new[] { point[1], point[2], point[3] })
        );
    }

    [Theory]
    [InlineData("1 1:nan", "'nan' is not a finite")]
    [InlineData("1 1:1e999", "finite")]
    [InlineData("1 1:0,5", "decimal points")]
    [InlineData("1,0.5,2", "index:value")]
    [InlineData("1 2:1 2:1", "ascend")]
    [InlineData("1 -1:1 1:1", "from 0 or 1")]
    [InlineData("1 1:1 qid:2", "'qid'")]
    [InlineData("1 qid:a 1:1", "'a'")]
    [InlineData("1 1: 2:1", "'2:1' is not a finite")]
    [InlineData("1 1:", "finite")]
    [InlineData("0,2 1:1", "'0,2'")]
    [InlineData("1 3000000000:1", "2^31")]
    [InlineData("1:0.5 2:1", "label")]
    [InlineData("0.5 1:1", "whole number")]
    public void A_bad_line_is_refused_by_its_number(string line, string cause) =>
        Train($"-1 1:1\n\n{line}\n").IsRefused($"{Files["data"]}, line 3", cause);

    [Theory]
    [InlineData("0 \n1 0:0.5 2:1\n", 3)]
    [InlineData("0 1:1\n1 2:1\n", 2)]
    [InlineData("0 0:1\n1 0:1\n", 1)]
    [InlineData("0\n1\n", 0)]
    [InlineData("0 0:1 1:4 2:0\n1 0:2 1:0 2:4\n", 2)]
    [InlineData("0 0:0.5 2147483647:1\n", int.MaxValue)]
    public void Feature_zero_is_counted_unless_it_holds_serial_numbers(string text, int features) =>
        Assert.Equal(features, DataFile.Read(Files.Write("data", text)).FeatureCount);

    [Theory]
    [InlineData(0.0001, 6, "0.0001")]
    [InlineData(0.00001234, 6, "1.234e-05")]
    [InlineData(999999.4, 6, "999999")]
    [InlineData(999999.6, 6, "1e+06")]
    [InlineData(-1.5e100, 6, "-1.5e+100")]
    [InlineData(0.1, 17, "0.10000000000000001")]
    [InlineData(1e16, 17, "10000000000000000")]
    [InlineData(double.NegativeInfinity, 6, "-inf")]
    public void Numbers_are_printed_as_C_prints_them(double value, int digits, string printed) =>
        Assert.Equal(printed, CFormat.G(value, digits));

    [Fact]
    public void Info_counts_feature_zero() =>
        Assert.Matches("features +2\n", ToolRun.Of("info", Files.Write("data", "0 0:0.5 1:2\n")).Succeeds().Out);

    [Fact]
    public void Features_from_zero_are_stored_densely_and_keep_their_digits_far_from_the_origin()
    {
        const string Far = "0 0:1000000000.5 1:3\n1 0:1000000001.5 1:3\n";
        Train(Far, "-c", "100").Succeeds();
        var model = (ClassifierModel)ModelReader.Read(Files["model"]);
        Assert.IsType<DensePoints>(model.SupportVectors);
        Assert.Equal(1 / (1 - Math.Exp(-1)), model.Coefficients[0, 0], 1e-9);
    }

    [Theory]
    [InlineData("0 0:-1.5\n1 0:1.5\n", "gamma is 0")]
    [InlineData("4 1:-1\n4 1:1\n", "Every point has the label 4")]
    public void A_model_that_can_tell_nothing_apart_draws_a_warning(string data, string warning) =>
        Assert.Contains(warning, Train(data).Succeeds().Error, StringComparison.Ordinal);

    [Fact]
    public void A_zero_of_feature_zero_is_scaled_like_any_other_value() =>
        Assert.Equal(
            "1 0:-1 1:-1 \n1 0:1 1:1 \n",
            ToolRun.Of("svm", "scale", Files.Write("data", "1\n1 0:4 1:4\n")).Succeeds().Out
        );

    [Fact]
    public void Scaling_says_that_it_drops_query_ids()
    {
        var run = ToolRun.Of("svm", "scale", Files.Write("data", "1 qid:1 1:2\n0 qid:1 1:4\n")).Succeeds();
        Assert.Equal("1 1:-1 \n0 1:1 \n", run.Out);
        Assert.Contains("qid:", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_largest_index_costs_nothing()
    {
        Train("1 2147483647:1\n-1 1:1\n").Succeeds();
        Assert.Equal("1\n-1\n", Predict(File.ReadAllText(Files["model"]), "1 2147483647:1\n-1 1:1\n").Labels);
        Assert.Equal("1 1:-1 2147483647:1 \n-1 1:1 2147483647:-1 \n", ToolRun.Of("svm", "scale", Files["data"]).Out);
    }

    [Fact]
    public void A_one_class_nu_of_one_is_refused_and_a_tiny_one_draws_a_warning()
    {
        Train(Points, "-s", "2", "-n", "1").IsRefused("nu");
        Train(Points, "-s", "2", "-b", "1").IsRefused("5 training points on each side");
        Assert.Contains(
            "reject every point",
            Train(Points, "-s", "2", "-n", "0.1").Succeeds().Error,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_point_on_the_one_class_boundary_is_an_outlier_and_is_counted()
    {
        var (labels, error) = Predict(OneClassModel, "1 1:1\n1 1:1.0001\n1 1:2\n");
        Assert.Equal("-1\n1\n1\n", labels);
        Assert.Contains("2 points lie within", error, StringComparison.Ordinal);
    }

    [Fact]
    public void Labels_follow_the_decision_where_the_probabilities_contradict_it()
    {
        var (labels, error) = Predict(ReversedModel, "7 1:1\n", "-b", "1");
        Assert.StartsWith("labels 7 3\n7 0.01", labels, StringComparison.Ordinal);
        Assert.Contains("another class has the highest probability", error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_solver_that_stops_short_exits_with_3_and_writes_no_model()
    {
        var run = Train(Points, "--max-iterations", "1");
        Assert.Equal((3, false), (run.Code, File.Exists(Files["model"])));
        Assert.Contains("did not converge", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("-1 1:-1\n1 1:1\n", "label 1.")]
    [InlineData("1 1:1\n-1 1:-1\n", "label 1.")]
    [InlineData("5 1:-1\n2 1:1\n", "label 5.")]
    [InlineData("2 1:1\n5 1:-1\n", "label 2.")]
    public void The_positive_class_is_named(string data, string named) =>
        Assert.Contains(named, Train(data).Succeeds().Out, StringComparison.Ordinal);

    [Fact]
    public void A_model_that_is_cut_at_any_line_is_refused()
    {
        var lines = ReversedModel.Split('\n')[..^1];
        Assert.All(Enumerable.Range(0, lines.Length), count =>
            Refused(() => ModelReader.Read(Files.Write("model", string.Join('\n', lines[..count]))), Files["model"])
        );
    }

    [Fact]
    public void An_output_that_is_an_input_is_refused_through_a_link_too()
    {
        var data = Files.Write("data", Points);
        File.CreateSymbolicLink(Files["link"], data);
        ToolRun.Of("svm", "train", data, Files["link"]).IsRefused("This is an input");
        ToolRun.Of("svm", "scale", "-s", data, data).IsRefused("This is an input");
        ToolRun.Of("svm", "predict", data, Files.Write("model", OneClassModel), data).IsRefused("This is an input");
        ToolRun.Of("svm", "predict", data, Files["model"], Files["model"]).IsRefused("This is an input");
        ToolRun.Of("svm", "scale", "-s", data, Files["link"]).IsRefused("This is an input");
        Assert.Equal((Points, OneClassModel), (File.ReadAllText(data), File.ReadAllText(Files["model"])));
    }

    [FactNeeding("ln")]
    public void An_output_that_is_a_hard_link_to_an_input_leaves_the_input_as_it_was()
    {
        var data = Files.Write("data", Points);
        ToolRun.Outside("ln", data, Files["link"]).Succeeds();
        ToolRun.Of("svm", "train", data, Files["link"]).Succeeds();
        Assert.Equal(Points, File.ReadAllText(data));
    }

    [Property]
    public void Data_models_and_ranges_survive_being_written(DoNotSize<ulong> seed, byte kind, bool oneClass)
    {
        var random = new SplitMix64(seed.Item);
        string Point(int i) =>
            Invariant(
                $"{i % 3} 1:{random.NextBits() % 999 / 1000.0} {2 + (i % 4)}:{random.NextBits() % 999 / -100.0} \n"
            );
        var data = DataFile.Read(Files.Write("data", string.Concat(Enumerable.Range(0, 18).Select(Point))));
        using var written = new StringWriter();
        data.Write(written);
        var again = DataFile.Read(Files.Write("again", written.ToString()));
        Assert.Equal<double>(data.Labels, again.Labels);
        Assert.Equal(data.Points.SelectMany(point => point.Values), again.Points.SelectMany(point => point.Values));

        Kernel[] kernels =
        [
            new LinearKernel(),
            new PolynomialKernel(2, 0.1, 1),
            new RbfKernel(0.3),
            new SigmoidKernel(0.01, 0),
        ];
        var (kernel, points, alone) = (kernels[kind % 4], PointSet.FromPoints(data.Points), Execution.Sequential);
        var (model, _) = oneClass
            ? Svm.TrainOneClass(points, kernel, 0.3, new(), alone)
            : Svm.TrainClassifier(points, data.Classes(), kernel, new(), alone);
        ModelWriter.Write(Files["model"], model, Execution.Sequential);
        Assert.Equal(
            model.Predict(points, alone).SelectMany(prediction => prediction.DecisionValues),
            ModelReader.Read(Files["model"]).Predict(points, alone).SelectMany(prediction => prediction.DecisionValues),
            (a, b) => Math.Abs(a - b) < 1e-9
        );

        var ranges = new RangeFile(FeatureScaling.Fit(data.Points, new(-1, 1)), (new(0, 1), new(0, 2)));
        ranges.Write(Files["ranges"]);
        var restored = RangeFile.Read(Files["ranges"]);
        Assert.Equal((ranges.Labels, ranges.Features.Target), (restored.Labels, restored.Features.Target));
        Assert.Equal(ranges.Features.Ranges, restored.Features.Ranges);
    }

    private ToolRun Train(string data, params string[] options) =>
        ToolRun.Of(["svm", "train", .. options, Files.Write("data", data), Files["model"]]);

    private (string Labels, string Error) Predict(string model, string data, params string[] options)
    {
        string[] files = [Files.Write("data", data), Files.Write("model", model), Files["labels"]];
        var run = ToolRun.Of(["svm", "predict", .. options, .. files]).Succeeds();
        return (File.ReadAllText(files[2]), run.Error);
    }
}
