using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

public class SvmChainTests
{
    private static readonly SvmChain Chain = SvmChain.SpatiallyRegularised;

    [Theory]
    [InlineData(5, 4, 1, 8)]
    [InlineData(4, 4, 3, 26)]
    public void TheGridsNeighboursAreItsGabrielGraph(int x, int y, int z, int most)
    {
        var mask = new Mask(new Grid(x, y, z, Affine.Scaling(1, 1, 1)), _ => true);
        var gabriel = GabrielGraph.Of(
            Matrix.Create(mask.Count, 3, (v, axis) =>
                new[] { mask.IndexOf(v).X, mask.IndexOf(v).Y, mask.IndexOf(v).Z }[axis]
            )
        );
        Assert.All(Enumerable.Range(0, mask.Count), v =>
            Assert.Equal(gabriel.Neighbours(v).ToArray(), mask.Neighbours.Neighbours(v).ToArray())
        );
        Assert.Equal(most, Enumerable.Range(0, mask.Count).Max(v => gabriel.Neighbours(v).Length));
    }

    [Fact]
    public void FeaturesAreThoseOfTheirDefinitions()
    {
        var data = CleanStudy.Of(Draw("task").Study, One);
        var (table, voxel) = (new FeatureTable(data, One), 600);
        double Cc(int v) => Correlation.Pearson(data.Series.Course(v), data.Reference);
        double Local(int v) => Correlation.Pearson(data.Series.Course(v), data.Series.Course(voxel));
        var around = data.Domain.Neighbours.Neighbours(voxel).ToArray();
        Assert.Equal(Cc(voxel), table.Raw(Feature.Cc)[voxel], 1e-6);
        Assert.Equal(around.Average(Cc), table.Raw(Feature.NeighbourCcMean)[voxel], 1e-6);
        Assert.Equal(around.Min(Cc), table.Raw(Feature.NeighbourCcMin)[voxel], 1e-6);
        Assert.Equal(around.Max(Local), table.Raw(Feature.LocalCcMax)[voxel], 1e-6);
        Assert.All(FeatureSet.Of(data, PaperFeatures.Candidates(data.Study), One).Scaled().Columns, column =>
            Assert.Equal((0, 1), (column.Min(), column.Max()))
        );
    }

    [Fact]
    public void TheCrossCorrelationFindsADelay()
    {
        var study = Draw("task").Study;
        var late = Hrf.Convolve(
            study.Runs[0].Events.Select(e => e with { Onset = e.Onset + (2 * study.Runs[0].Timing.RepetitionTime) }),
            study.Runs[0].Timing,
            60
        );
        var table = new FeatureTable(CleanStudy.Of(study.With((v, t, x) => v == 0 ? late[t] : x), One), One);
        Assert.Equal(2, table.Raw(Feature.XcDelay)[0]);
        Assert.True(table.Raw(Feature.Xc)[0] > table.Raw(Feature.Cc)[0]);
    }

    [Theory]
    [InlineData(EdgeWeighting.Correlation)]
    [InlineData(EdgeWeighting.Equal)]
    [InlineData(EdgeWeighting.Rbf)]
    public void TheOneClassMapMarksAShareOfNu(EdgeWeighting weighting)
    {
        var map = (Chain with { Nu = 0.15, Rounds = 0, BothTails = true, EdgeWeighting = weighting }).Map(
            Draw("task").Study,
            One
        );
        Assert.Equal(0.15, (double)map.ActiveCount / map.Active.Length, 0.01);
    }

    [Fact]
    public void OneTailLeavesOutVoxelsThatOpposeTheReference()
    {
        var (study, truth) = Draw("task");
        var region = study.Mask.Neighbours.Components(truth)[0];
        var opposed = study.With((v, _, x) => region.Contains(v) ? 2000 - x : x);
        int Opposing(SvmChain chain) =>
            chain.Map(opposed, One).Active.Where((active, v) => active && region.Contains(v)).Count();
        Assert.InRange(Opposing(Chain with { Nu = 0.2, BothTails = true }), 0.9 * region.Length, region.Length);
        Assert.Equal(0, Opposing(Chain with { Nu = 0.2 }));
    }

    [Fact]
    public void TheInverseModeMapsAMaskThatIsMostlyActive()
    {
        var (study, truth) = Draw("task");
        var response = Hrf.Convolve(study.Runs[0].Events, study.Runs[0].Timing, 60);
        var (series, quiet) = (study.Runs[0].Series, Enumerable.Range(0, truth.Length).Where(v => !truth[v]).ToArray());
        var inverse = study.With((v, t, x) => truth[v] ? series[quiet[v % quiet.Length]][t] : x + (20 * response[t]));
        var inactive = (Chain with { Inverse = true }).Map(inverse, One).Active.Select(active => !active);
        Assert.InRange(Confusion.Of([.. inactive], truth).Dice, 0.9, 1);
    }

    [Fact]
    public void AProbabilityCutLabelsByProbability()
    {
        var map = (Chain with { ProbabilityCut = 0.9 }).Map(Draw("blobs").Study, One);
        Assert.NotEqual(0, map.ActiveCount);
        Assert.Equal(map.Probability.Select(p => p > 0.9), map.Active);
    }

    [Fact]
    public void RoundsPrototypesAndChosenFeaturesAreOptions()
    {
        var phantom = Draw("task");
        BrainMap After(int rounds) =>
            (Chain with { Rounds = rounds, Probabilities = false }).Map(Draw("blobs").Study, One);

        // The last round is the first that changes nothing.
        var last = (int)After(50).Measures["rounds"];
        Assert.Equal(After(last - 1).Active.ToArray(), After(last).Active);
        Assert.NotEqual(After(last - 2).Active.ToArray(), After(last - 1).Active);
        Assert.Equal(
            phantom.Truth.Length,
            (Chain with { Prototypes = PrototypeSelection.None }).Map(phantom.Study, One).Measures["prototypes"]
        );
        Assert.InRange((Chain with { SelectFeatures = 4 }).Dice(phantom), 0.9, 1);
    }

    [Theory]
    [InlineData(2.5, 0)]
    [InlineData(100, 0)]
    [InlineData(1, 0.3)]
    public void NuIsAMultipleOfTheShareThatPassesBonferronisTestWithinItsLimits(double factor, double least)
    {
        var study = Draw("task").Study;
        var limit = -MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, 0.05 / study.Domain.Count);
        var share = CleanStudy.Of(study, One).Z.Average(z => z > limit ? 1.0 : 0);

        Assert.Equal(
            Math.Clamp(factor * share, least, 0.5),
            (Chain with { NuFactor = factor, LeastNu = least, Rounds = 0 }).Map(study, One).Measures["nu"],
            1e-12
        );
    }

    [Theory]
    [InlineData(EdgeWeighting.Correlation)]
    [InlineData(EdgeWeighting.Equal)]
    [InlineData(EdgeWeighting.Rbf)]
    public void TheChainIsItsPublicStepsInOrder(EdgeWeighting weighting)
    {
        var study = Draw("phantom2").Study;
        var data = CleanStudy.Of(study, One);
        var features = FeatureSet.Of(data, PaperFeatures.Song2016(study), One);
        SpatialKernel Kernel(double gamma) =>
            SpatialKernel.Laplacian(
                features,
                new FmriSvm.Learning.Kernels.RbfKernel(gamma),
                weighting switch
                {
                    EdgeWeighting.Equal => EdgeWeights.Equal(study.Domain, One),
                    EdgeWeighting.Rbf => EdgeWeights.Rbf(study.Domain, features, gamma, One),
                    _ => EdgeWeights.Correlation(data, One),
                },
                0.01,
                One
            );
        var outliers = OneClassStep.UpperTail(
            OneClassStep.Outliers(Kernel(0.2), 0.5, One),
            features["neighbour-cc-mean"]
        );
        var prototypes = Chain.Prototypes.Select(study.Domain, outliers, 0.5);
        var cost = 1 / (2 * prototypes.Count(kept => kept) * 0.001);
        var expected = TwoClassStep.WithProbabilities(
            TwoClassStep.Reclassify(Kernel(0.1), outliers, prototypes, cost, One),
            Kernel(0.1),
            outliers,
            prototypes,
            cost,
            1,
            One
        );

        var map = (
            Chain with
            {
                Nu = 0.5,
                TwoClassGamma = 0.1,
                LambdaR = 0.001,
                SpatialRegularisation = 0.01,
                EdgeWeighting = weighting,
            }
        ).Map(study, One);

        Assert.Equal(cost, map.Measures["cost"]);
        Assert.Equal([.. expected.Score, .. expected.Probability], (double[])[.. map.Score, .. map.Probability]);
    }

    [Fact]
    public void The2009ChainNeedsNoModel()
    {
        var (study, truth) = Draw("song2009");
        Assert.InRange(SvmChain.Song2009.Dice(new(study with { Paradigm = new ModelFreeParadigm(10) }, truth)), 0.8, 1);
    }
}
