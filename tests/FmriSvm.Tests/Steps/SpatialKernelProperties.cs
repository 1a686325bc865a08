using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.LinearAlgebra;
using static FmriSvm.Tests.Generators.PlainKernel;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Steps;

/// <summary>The laws of the edge weights and of the kernels between sites.</summary>
[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class SpatialKernelProperties
{
    [Property]
    public void Equal_and_RBF_weights_equal_their_definitions(Scan scan, Scale gamma)
    {
        var x = Features(scan).Scaled();
        Matrix<double> OnEdges(Func<int, int, double> weight) =>
            CreateMatrix.Dense(scan.Count, scan.Count, (v, w) => scan.Steps(v, w) > 0 ? weight(v, w) : 0);

        AssertClose(OnEdges((_, _) => 1), Dense(EdgeWeights.Equal(scan.Mask.Domain, One)), 0);
        AssertClose(
            OnEdges((v, w) => Math.Exp(-gamma.Factor * SquaredDistance(x.Row(v), x.Row(w)))),
            Dense(EdgeWeights.Rbf(scan.Mask.Domain, Features(scan), gamma.Factor, One)),
            1e-12
        );
    }

    [Property]
    public void Correlation_weights_are_the_symmetric_part_of_each_sites_shares_of_positive_z(Scan scan)
    {
        var courses = LeastSquares.CleanCourses(scan);
        var z = CreateMatrix.Dense(scan.Count, scan.Count, (v, w) =>
            scan.Steps(v, w) > 0 ? Math.Atanh(Math.Max(0, Dot(courses[v], courses[w]))) : 0
        );
        var shares = z.MapIndexed((v, _, value) => value > 0 ? value / z.Row(v).Sum() : 0);

        AssertClose((shares + shares.Transpose()) / 2, Dense(EdgeWeights.Correlation(scan.Clean, One)), 1e-4);
    }

    [Property]
    public void The_Laplacian_kernel_is_equation_8_and_lies_between_zero_and_the_plain_kernel(
        Scan scan,
        Kernel kernel,
        Scale strength
    )
    {
        var (features, weights) = (Features(scan), EdgeWeights.Correlation(scan.Clean, One));
        var k = kernel.Plain(new Cloud(features.Scaled().Transposed().Columns));
        var m = strength.Factor * (CreateMatrix.DenseOfDiagonalVector(Dense(weights).RowSums()) - Dense(weights));
        var regularised = SpatialKernel
            .Laplacian(features, kernel, weights, strength.Factor, One, tolerance: 1e-12)
            .Matrix.ToDense();

        AssertClose(k, SpatialKernel.Plain(features, kernel, One).Matrix.ToDense(), 1e-12);
        AssertClose(
            k - (k * (CreateMatrix.DenseIdentity<double>(scan.Count) + (m * k)).Solve(m * k)),
            regularised,
            1e-8
        );
        AssertPositiveSemidefinite(regularised);
        AssertPositiveSemidefinite(k - regularised);
    }

    [Property]
    public void A_coarse_factor_still_gives_a_positive_semidefinite_kernel_and_reports_its_error(
        Scan scan,
        Kernel kernel,
        Fraction tolerance
    )
    {
        var coarse = SpatialKernel.Laplacian(
            Features(scan),
            kernel,
            EdgeWeights.Equal(scan.Mask.Domain, One),
            0,
            One,
            tolerance.Value / 4
        );
        var reported = OneClassStep.Outliers(coarse, 0.5, One).Solvers[0].FactorError;

        AssertPositiveSemidefinite(coarse.Matrix.ToDense());
        AssertClose(
            SpatialKernel.Plain(Features(scan), kernel, One).Matrix.ToDense(),
            coarse.Matrix.ToDense(),
            reported + 1e-12
        );
        Assert.InRange(reported, 0, tolerance.Value / 4);
    }

    [Property]
    public void The_Laplacian_kernel_ignores_the_axes(Scan scan, AxisChange change, Scale strength)
    {
        Matrix<double> Of(Scan any) =>
            SpatialKernel
                .Laplacian(
                    Features(any),
                    new RbfKernel(1),
                    EdgeWeights.Correlation(any.Clean, One),
                    strength.Factor,
                    One,
                    1e-12
                )
                .Matrix.ToDense();
        var ((turned, sources), original) = (scan.Turned(change), Of(scan));

        AssertClose(
            CreateMatrix.Dense(scan.Count, scan.Count, (v, w) => original[sources[v], sources[w]]),
            Of(turned),
            1e-8
        );
    }

    [Property(MaxTest = 15)]
    public void The_experiments_printed_weights_give_equations_8_and_9(Scan generated, Scale strength)
    {
        // As printed, a voxel needs a neighbour with a signal, or its weights are 0 / 0.
        var scan = generated with
        {
            Voxels =
            [
                .. generated
                    .Voxels.Take(16)
                    .Select(
                        (voxel, v) =>
                            new ScanVoxel(
                                new(v % 4, v / 4, 0),
                                voxel.Responds,
                                [.. voxel.Noise.Select((x, t) => x + Math.Sin((v + 1) * t * t))]
                            )
                    ),
            ],
        };
        var courses = LeastSquares.CleanCourses(scan);
        var z = CreateMatrix.Dense(scan.Count, scan.Count, (v, w) =>
            scan.Steps(v, w) > 0 ? Math.Atanh(Dot(courses[v], courses[w])) : 0
        );
        var identity = CreateMatrix.DenseIdentity<double>(scan.Count);
        var m = strength.Factor / 100 * (identity - z.MapIndexed((v, _, value) => value / z.Row(v).Sum()));
        var k = new RbfKernel(0.2).Plain(
            new Cloud(FeatureSet.Of(scan.Clean, PaperFeatures.Song2016(scan.Study), One).Scaled().Transposed().Columns)
        );
        var (g, h) = FmriSvm.Experiments.Mapping.PrintedWeights.Factors(scan.Clean, strength.Factor / 100);

        AssertClose(k - (k * (identity + (m * k)).Solve(m * k)), h * g.Transpose(), 1e-3);
    }

    internal static FeatureSet Features(Scan scan) => FeatureSet.Of(scan.Clean, [Feature.Cc, Feature.Magnitude], One);

    private static Matrix<double> Dense(WeightedGraph graph) =>
        CreateMatrix.Dense(graph.Graph.VertexCount, graph.Graph.VertexCount, (v, w) =>
            graph.Graph.Neighbours(v).IndexOf(w) is >= 0 and var k ? graph.Weights(v)[k] : 0
        );
}
