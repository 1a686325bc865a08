using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Kernels;

namespace FmriSvm.OutsideTests;

public class PublicStepTests
{
    private static readonly Execution One = Execution.Sequential;

    [Fact]
    public void The_steps_compose_to_the_2016_chain()
    {
        var study = Phantoms.Create("task", 501, One).Study;
        var data = CleanStudy.Of(study, One);
        var features = FeatureSet.Of(data, PaperFeatures.Song2016(study), One);
        var kernel = SpatialKernel.Laplacian(
            features,
            new RbfKernel(0.2),
            EdgeWeights.Correlation(data, One),
            0.001,
            One
        );
        var likeness = FeatureSet.Of(data, [Feature.NeighbourCcMean], One)[FeatureSet.NameOf(Feature.NeighbourCcMean)];
        var outliers = OneClassStep.UpperTail(OneClassStep.Outliers(kernel, 0.15, One), likeness);
        var prototypes = new PrototypeSelection { BoundaryShare = 0.05 }.Select(data.Domain, outliers, 0.15);

        Assert.Equal(
            (SvmChain.SpatiallyRegularised with { Nu = 0.15, Probabilities = false }).Map(study, One).Score.ToArray(),
            TwoClassStep.Reclassify(kernel, outliers, prototypes, 1, One).Score.ToArray()
        );
    }

    [Theory]
    [InlineData("calibrated")]
    [InlineData("adaptive")]
    [InlineData("sr-svm")]
    [InlineData("glm")]
    public void A_method_runs_on_a_graph_that_has_no_grid(string name)
    {
        var phantom = new Scene(SceneShape.Blobs, 0.06, 7, new()).Create(501);
        var domain = Domain.Of(
            Graph.Create(phantom.Truth.Length, site => phantom.Study.Domain.FaceNeighbours.Neighbours(site).ToArray())
        );
        var map = MappingMethods.Named(name).Map(Study.On(domain, phantom.Study.Runs, phantom.Study.Paradigm), One);

        Assert.InRange(Confusion.Of(map.Active, phantom.Truth).Dice, 0.8, 1);
        Assert.Equal(map.ActiveCount, Cluster.On(domain, map).Sum(cluster => cluster.Voxels.Length));
    }

    [Fact]
    public void A_step_that_needs_a_grid_says_so()
    {
        var study = Phantoms.Create("task", 501, One).Study;
        var bare = study with { Domain = Domain.Of(study.Domain.Neighbours) };
        Assert.Contains(
            "grid",
            Assert.Throws<InvalidInputException>(() => new Glm { SmoothingMillimetres = 4 }.Map(bare, One)).Message,
            StringComparison.Ordinal
        );
    }
}
