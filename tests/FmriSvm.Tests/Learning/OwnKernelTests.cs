using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.LinearAlgebra;
using static FmriSvm.Tests.Generators.PlainKernel;
using Features = System.Collections.Immutable.ImmutableArray<double>;

namespace FmriSvm.Tests.Learning;

/// <summary>Kernels made by <see cref="Kernel.Of"/> and <see cref="Kernel.OfIndefinite"/>.</summary>
public class OwnKernelTests
{
    private static readonly Execution One = Execution.Sequential;
    private static readonly PointSet Cloud = PointSet.FromRows(Matrices.Gaussian(60, 2, 1));
    private static readonly Kernel OwnRbf = Kernel.Of((x, y) => Math.Exp(-0.05 * SquaredDistance(x, y)));

    public static TheoryData<string> NotDefinite => [.. Indefinite.Keys];

    private static Dictionary<string, Func<Features, Features, double>> Indefinite =>
        new()
        {
            ["zero diagonal"] = (x, y) => -Math.Sqrt(SquaredDistance(x, y)),
            ["negative diagonal"] = (x, y) => -Dot(x, y),
            ["sigmoid"] = (x, y) => Math.Tanh(Dot(x, y) + 1),
            ["hard threshold"] = (x, y) => SquaredDistance(x, y) < 1 ? 1 : 0,
            ["slightly"] = (x, y) => (x[0] * y[0]) - (1e-5 * x[1] * y[1]),
        };

    [Theory]
    [InlineData(200, SolverPath.Smo)]
    [InlineData(2500, SolverPath.Factored)]
    public void A_function_trains_and_predicts_as_the_built_in_kernel_on_either_path(int size, SolverPath path)
    {
        var rows = Matrices.Gaussian(size, 2, 2);
        ImmutableArray<int> labels = [.. Enumerable.Range(0, size).Select(i => rows[i, 0] + Math.Sin(i) > 0 ? 1 : 2)];
        double[] Decisions(Kernel kernel, int threads)
        {
            var execution = new Execution { Threads = threads };
            var options = new ClassifierOptions { Solver = new() { Tolerance = 1e-6 } };
            var (model, statuses) = Svm.TrainClassifier(PointSet.FromRows(rows), labels, kernel, options, execution);
            Assert.Equal((path, StopReason.Converged), (statuses[0].Path, statuses[0].StopReason));
            return [.. model.Classify(Cloud, 0, execution).Select(prediction => prediction.DecisionValues[0])];
        }

        var own = Decisions(OwnRbf, 1);
        Assert.Equal(Decisions(new RbfKernel(0.05), 1), own, (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(own, Decisions(OwnRbf, 3));
    }

    [Fact]
    public void A_function_is_regularised_over_a_graph_as_the_built_in_kernel()
    {
        var ring = WeightedGraph.Create(Graph.Create(60, i => [(i + 1) % 60, (i + 59) % 60]), (_, _) => 1, One);
        KernelMatrix Regularised(Kernel kernel) =>
            LaplacianKernel.Regularise(KernelFactor.Compute(new(kernel, Cloud), 1e-12, 60, One), ring, 0.5, One);
        var (builtIn, own) = (Regularised(new RbfKernel(0.05)), Regularised(OwnRbf));
        Assert.All(Enumerable.Range(0, 60), i => Assert.Equal(builtIn[i, 7 * i % 60], own[i, 7 * i % 60], 1e-9));
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(1, 3)]
    [InlineData(1, 40)]
    public void The_function_sees_every_feature_in_order_however_points_are_stored(int first, int last)
    {
        var points = PointSet.FromPoints([new([first], [2.5]), new([last], [7]), new([], [])]);
        var lengths = new KernelMatrix(Kernel.Of((x, y) => (100 * x.Length) + y.Length), points);
        var ends = new KernelMatrix(Kernel.Of((x, y) => x[0] + y[^1]), points);
        Assert.Equal(101 * (last - first + 1), lengths[2, 0]);
        Assert.Equal([9.5, 0], [ends[0, 1], ends[1, 0]]);
    }

    [Fact]
    public void A_point_with_a_feature_that_training_never_saw_is_refused()
    {
        var model = Svm.TrainOneClass(Cloud, OwnRbf, 0.5, new(), One).Model;
        Refused("features 1 to 2", () => model.Predict(PointSet.FromRows(Matrices.Gaussian(1, 3, 1)), One));
    }

    [Theory]
    [InlineData(SolverPath.Smo)]
    [InlineData(SolverPath.Factored)]
    public void Values_that_are_not_finite_or_not_symmetric_are_refused(SolverPath path)
    {
        object Train(Func<Features, Features, double> function) =>
            Svm.TrainOneClass(Cloud, Kernel.Of(function), 0.5, new() { Path = path }, new() { Threads = 2 });
        Refused("gives NaN for (", () => Train((x, y) => Math.Sqrt(Dot(x, y))));
        Refused("gives Infinity", () => Train((x, y) => 1 / SquaredDistance(x, y)));
        Refused("not symmetric", () => Train((x, y) => Dot(x, y) + (0.001 * x[0])));
    }

    [Theory]
    [MemberData(nameof(NotDefinite))]
    public void A_function_that_is_not_positive_semidefinite_is_never_factored(string name)
    {
        Refused("Kernel.OfIndefinite", () =>
            KernelFactor.Compute(new(Kernel.Of(Indefinite[name]), Cloud), 1e-9, 60, One)
        );
        Refused("Only a positive semidefinite", () =>
            KernelFactor.Compute(new(Kernel.OfIndefinite(Indefinite[name]), Cloud), 1e-9, 60, One)
        );
    }

    [Fact]
    public void An_indefinite_function_is_trained_by_SMO_at_any_size()
    {
        var points = PointSet.FromRows(Matrices.Gaussian(1000, 2, 3));
        var status = Svm.TrainOneClass(
            points,
            Kernel.OfIndefinite(Indefinite["zero diagonal"]),
            0.1,
            new(),
            One
        ).Statuses[0];
        Assert.Equal((SolverPath.Smo, StopReason.Converged), (status.Path, status.StopReason));
    }

    [Fact]
    public void A_model_file_refuses_a_function_and_keeps_what_it_held()
    {
        using var scratch = new Scratch();
        var path = scratch.Write("model", "earlier");
        var model = Svm.TrainOneClass(Cloud, OwnRbf, 0.5, new(), One).Model;
        Assert.Contains(
            "cannot hold",
            Assert.Throws<InvalidInputException>(() => ModelWriter.Write(path, model, Execution.Sequential)).Message
        );

        Assert.Equal("earlier", File.ReadAllText(path));
    }

    private static void Refused(string cause, Func<object> work) =>
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(work).Message);
}
