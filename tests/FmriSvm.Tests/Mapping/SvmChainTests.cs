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
        Assert.InRange(Opposing(Chain with { Nu = 0.2, BothTails = true }), 20, int.MaxValue);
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
        Assert.InRange((Chain with { Rounds = 10 }).Map(Draw("blobs").Study, One).Measures["rounds"], 2, 10);
        Assert.Equal(
            phantom.Truth.Length,
            (Chain with { Prototypes = PrototypeSelection.None }).Map(phantom.Study, One).Measures["prototypes"]
        );
        Assert.InRange((Chain with { SelectFeatures = 4 }).Dice(phantom), 0.9, 1);
    }

    [Fact]
    public void The2009ChainNeedsNoModel()
    {
        var (study, truth) = Draw("song2009");
        Assert.InRange(SvmChain.Song2009.Dice(new(study with { Paradigm = new ModelFreeParadigm(10) }, truth)), 0.8, 1);
    }
}
