using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Kernels;
using FmriSvm.Tests.Generators;
using FmriSvm.Tests.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Learning;

[Properties(MaxTest = 100, Arbitrary = [typeof(Arbitraries)])]
[Trait("Category", "Vector")]
public class GraphProperties
{
    private static readonly Execution One = Execution.Sequential;

    [Property]
    public void Gabriel_neighbours_have_no_point_strictly_inside_the_ball_between_them(Cloud cloud)
    {
        bool Joined(double[] a, double[] b)
        {
            double[] centre = [.. a.Zip(b, (x, y) => (x + y) / 2)];
            return cloud.Rows.All(c =>
                PlainKernel.SquaredDistance(c, centre) >= PlainKernel.SquaredDistance(a, centre)
            );
        }

        var all = Enumerable.Range(0, cloud.Count);
        Assert.Equal(
            from i in all
            from j in all
            where i != j && Joined(cloud.Rows[i], cloud.Rows[j])
            select (i, j),
            Arcs(GabrielGraph.Of(cloud.Matrix))
        );
    }

    [Property]
    public void The_Gabriel_graph_is_connected(Cloud cloud) =>
        Assert.Single(GabrielGraph.Of(cloud.Matrix).Components([.. cloud.Rows.Select(_ => true)]));

    [Property]
    public void The_Gabriel_graph_ignores_order_origin_scale_and_axes(
        Cloud cloud,
        Reordering reordering,
        Scale scale,
        AxisChange change
    )
    {
        var order = reordering.Of(cloud.Count);
        var moved = change.Apply(cloud.Select(order)).Map((x, k) => (scale.Factor * x) + (1000 * k));
        Assert.Equal(
            Arcs(GabrielGraph.Of(cloud.Matrix)),
            Arcs(GabrielGraph.Of(moved.Matrix)).Select(arc => (order[arc.From], order[arc.To])).Order()
        );
    }

    [Property]
    public void Components_are_the_chosen_vertices_that_reach_each_other(Network network)
    {
        // Each chosen vertex ends with the lowest number among those that it reaches.
        ImmutableArray<bool> chosen = [.. network.Cloud.Rows.Select(row => row[0] > -1)];
        int[] lowest = [.. Enumerable.Range(0, network.Count)];
        foreach (var (i, j, _) in lowest.SelectMany(_ => network.Edges).Where(edge => chosen[edge.I] && chosen[edge.J]))
        {
            lowest[i] = lowest[j] = Math.Min(lowest[i], lowest[j]);
        }

        Assert.Equal(
            Enumerable
                .Range(0, network.Count)
                .Where(v => chosen[v])
                .GroupBy(v => lowest[v])
                .Select(own => own.ToArray()),
            network.Graph.Components(chosen).Select(component => component.Order().ToArray())
        );
    }

    [Property]
    public void Weights_are_asked_for_once_and_serve_both_directions(Network network)
    {
        var asked = new List<(int, int)>();
        double Weight(int i, int j)
        {
            asked.Add((i, j));
            return network.Weight(i, j);
        }

        AssertClose(Theta(network), Theta(WeightedGraph.Create(network.Graph, Weight, One)), 0);
        Assert.Equal(network.Edges.Select(edge => (edge.I, edge.J)).Order(), asked);
    }

    [Property]
    public void Normalised_weights_are_the_symmetric_part_of_each_rows_shares(Network network)
    {
        var theta = Theta(network);
        var shares = theta.MapIndexed((i, _, weight) => weight == 0 ? 0 : weight / theta.Row(i).Sum());
        AssertClose(
            (shares + shares.Transpose()) / 2,
            Theta(WeightedGraph.CreateNormalised(network.Graph, network.Weight, One)),
            1e-15
        );
    }

    [Theory]
    [InlineData(new[] { 1 }, new int[0])]
    [InlineData(new int[0], new[] { 0 })]
    [InlineData(new[] { 0 }, new int[0])]
    public void A_loop_or_an_edge_listed_from_one_end_is_refused(int[] ofFirst, int[] ofSecond) =>
        Assert.Throws<ArgumentException>(() =>
            WeightedGraph.Create(Graph.Create(2, v => v == 0 ? ofFirst : ofSecond), (_, _) => 1, One)
        );

    [Property]
    public void The_Laplacian_kernel_equals_its_dense_definition(Network network, Kernel kernel, Scale strength)
    {
        var (k, theta) = (kernel.Plain(network.Cloud), Theta(network));
        var m = strength.Factor * (CreateMatrix.DenseOfDiagonalVector(theta.RowSums()) - theta);
        var expected = k - (k * (CreateMatrix.DenseIdentity<double>(network.Count) + (m * k)).Solve(m * k));
        AssertClose(expected, Regularised(network, kernel, strength.Factor), 1e-8);
    }

    [Property]
    public void The_Laplacian_kernel_starts_at_the_kernel_and_falls_with_its_strength_but_stays_positive_semidefinite(
        Network network,
        Kernel kernel,
        Scale strength
    )
    {
        var (weak, strong) = (
            Regularised(network, kernel, strength.Factor),
            Regularised(network, kernel, 2 * strength.Factor)
        );
        AssertClose(kernel.Plain(network.Cloud), Regularised(network, kernel, 0), 1e-10);
        AssertPositiveSemidefinite(kernel.Plain(network.Cloud) - weak);
        AssertPositiveSemidefinite(weak - strong);
        AssertPositiveSemidefinite(strong);
    }

    [Property]
    public void The_Laplacian_kernel_ignores_the_numbering_of_vertices(
        Network network,
        Kernel kernel,
        Reordering reordering
    )
    {
        var (order, original) = (reordering.Of(network.Count), Regularised(network, kernel, 1));
        AssertClose(
            original.MapIndexed((i, j, _) => original[order[i], order[j]], Zeros.Include),
            Regularised(network.Select(order), kernel, 1),
            1e-9
        );
    }

    private static (int From, int To)[] Arcs(Graph graph) =>
        [.. Enumerable.Range(0, graph.VertexCount).SelectMany(v => graph.Neighbours(v).ToArray().Select(w => (v, w)))];

    private static Matrix<double> Theta(Network network) =>
        CreateMatrix.Dense(network.Count, network.Count, network.Weight);

    private static Matrix<double> Theta(WeightedGraph graph) =>
        CreateMatrix.Dense(graph.Graph.VertexCount, graph.Graph.VertexCount, (i, j) =>
            graph.Graph.Neighbours(i).IndexOf(j) is >= 0 and var k ? graph.Weights(i)[k] : 0
        );

    private static Matrix<double> Regularised(Network network, Kernel kernel, double strength) =>
        LaplacianKernel
            .Regularise(
                KernelFactor.Compute(new(kernel, network.Cloud.Points), 1e-12, int.MaxValue, One),
                network.Weighted,
                strength,
                One
            )
            .ToDense();
}
