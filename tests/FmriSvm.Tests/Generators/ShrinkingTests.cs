using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Learning;
using FsCheck;
using FsCheck.Fluent;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;

namespace FmriSvm.Tests.Generators;

/// <summary>False laws, each of which first fails on a large value. Shrinking must reach the smallest that breaks it.</summary>
public class ShrinkingTests
{
    [Fact]
    public void That_no_third_point_blocks_a_Gabriel_edge_fails_on_three_simple_points()
    {
        var (first, least) = Refute(Arbitraries.Clouds(), cloud =>
            GabrielGraph.Of(cloud.Matrix).Neighbours(0).Length == cloud.Count - 1
        );
        Assert.InRange(first.Count, 8, 40);
        Assert.Equal(3, least.Count);
        Assert.InRange(least.Dimension, 1, 2);
        Assert.InRange(least.Rows.SelectMany(row => row).Count(x => !double.IsInteger(2 * x)), 0, 1);
    }

    [Fact]
    public void That_a_graph_has_no_triangle_fails_on_a_bare_triangle()
    {
        var (first, least) = Refute(Arbitraries.Networks(), network =>
            !network.Edges.Any(edge =>
                network.Graph.Neighbours(edge.I).ToArray().Intersect(network.Graph.Neighbours(edge.J).ToArray()).Any()
            )
        );
        Assert.InRange(first.Edges.Length, 8, 90);
        Assert.Equal("[[0], [0], [0]]", $"{least.Cloud}");
        Assert.Equal([(0, 1, 0), (0, 2, 0), (1, 2, 0)], least.Edges.Order());
    }

    [Fact]
    public void That_an_SVM_labels_its_training_points_rightly_fails_on_two_equal_points()
    {
        var (first, least) = Refute(GeneratedProblem.Problems(), problem =>
            problem
                .TwoClass.Solve(SolverPath.Smo)
                .DecisionValues.Select(f => f > 0)
                .SequenceEqual(problem.Data.Labels.Select(label => label == 1))
        );
        Assert.InRange(first.Size, 8, 60);
        Assert.Equal("[[0], [0]]", $"{least.Data.Cloud}");
        Assert.Equal((1, 1), (least.Costs[0], least.Costs[1]));
    }

    [Fact]
    public void That_a_change_of_axes_changes_nothing_fails_on_a_single_flip_or_swap()
    {
        var cloud = new Cloud([
            [1, 2, 3],
        ]);
        var (_, least) = Refute(Arbitraries.AxisChanges(), change => change.Apply(cloud).Rows[0] is [1, 2, 3]);
        Assert.Equal(1, least.Order.Swaps.Length + ushort.PopCount(least.Flips));
    }

    [Fact]
    public void That_no_voxel_has_a_neighbour_fails_on_two_silent_voxels()
    {
        var (first, least) = Refute(Scan.Scans(), scan => scan.Mask.Neighbours.Neighbours(0).IsEmpty);

        Assert.InRange(first.Count, 5, 30);
        Assert.Equal((2, 16, 0), (least.Count, least.Volumes, least.Censored.Length));
        Assert.All(least.Courses.SelectMany(course => course), value => Assert.Equal(100, value));
    }

    /// <summary>The first counterexample that FsCheck finds at its largest size, and what it shrinks to.</summary>
    private static (T First, T Least) Refute<T>(Arbitrary<T> values, Func<T, bool> law)
    {
        var runner = new Recorder();
        Prop.ForAll(values, law)
            .Check(Config.Quick.WithRunner(runner).WithReplay(20090101, 20160101).WithStartSize(100));
        var failure = Assert.IsType<TestResult.Failed>(runner.Result);
        return ((T)failure.Item2.Head, (T)failure.Item3.Head);
    }

    private sealed class Recorder : IRunner
    {
        public TestResult Result { get; private set; }

        public void OnFinished(string name, TestResult result) => Result = result;

        public void OnStartFixture(Type type) { }

        public void OnArguments(int n, FSharpList<object> a, FSharpFunc<int, FSharpFunc<FSharpList<object>, string>> f)
        {
            // Only the final, shrunk case matters.
        }

        public void OnShrink(FSharpList<object> values, FSharpFunc<FSharpList<object>, string> format) { }
    }
}
