using FmriSvm.Experiments.Diffusion;
using FmriSvm.Imaging.Diffusion;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Simulation;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

/// <summary>The expected values come from an independent implementation, on the draw of seed 1.</summary>
public class DiffusionTests
{
    [Theory]
    [InlineData(1, new[] { 0.823909, 0.919312, 0.823909, 0.927028 }, -0.043249, 0.887621)]
    [InlineData(2, new[] { 0.912423, 0.956349, 0.912423, 0.961199 }, 0.046059, 0.909004)]
    public void MatchesTheCheckValues(int number, double[] areas, double firstRadspmScore, double robustScale)
    {
        var experiment = number == 1 ? DiffusionRoc.PhantomI : DiffusionRoc.PhantomII;
        var phantom = DiffusionPhantom.Create(experiment.Amplitude, 1);
        var scores = experiment.Scores(phantom);
        Assert.Equal(15862.930713, phantom.Study.Runs[0].Series[0][0], 1e-3);
        Assert.Equal(0.875950, scores[0].Scores[0], 1e-5);
        Assert.Equal(firstRadspmScore, scores[1].Scores[0], 1e-4);
        Assert.Equal(
            robustScale,
            RobustDiffusion.RobustScale(scores[0].Scores, phantom.Study.Mask.FaceNeighbours),
            1e-5
        );
        Assert.All(areas.Zip(scores), pair =>
            Assert.Equal(pair.First, RocCurve.Of(pair.Second.Scores, phantom.Truth).Area, 2e-4)
        );
    }

    // One draw's area has a standard deviation of up to 0.12, so the mean of 60 is within 0.05 of chance.
    [Fact]
    public void EveryMethodIsAtChanceWithoutASignal()
    {
        var areas =
            from seed in Enumerable.Range(1, 60)
            let phantom = DiffusionPhantom.Create(0, (ulong)seed)
            from scored in DiffusionRoc.PhantomI.Scores(phantom)
            group RocCurve.Of(scored.Scores, phantom.Truth).Area by scored.Method;
        Assert.All(areas, method => Assert.Equal(0.5, method.Average(), 0.05));
    }

    [Fact]
    public void TiedScoresCountHalfInTheArea() =>
        Assert.Equal(0.875, RocCurve.Of([3, 2, 2, 1], [true, true, false, false]).Area);

    [Fact]
    public void DiffusionStopsOnceItsUpdatesAreSmall()
    {
        var (mask, run) = (Draw("phantom1").Study.Mask, Draw("phantom1").Study.Runs[0]);
        var diffusion = new RobustDiffusion { Steps = 50, StopBelow = 0.05 };
        Assert.InRange(
            diffusion
                .Run(
                    run.Series,
                    mask.FaceNeighbours,
                    series => DiffusionScores.Radspm(series, run.Regressor, 82, One),
                    One
                )
                .Steps,
            2,
            49
        );
    }
}
