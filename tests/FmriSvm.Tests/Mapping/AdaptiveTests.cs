using FmriSvm.Experiments.Mapping;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

public class AdaptiveTests
{
    private static readonly Adaptive Method = new();

    [Fact]
    public void ReachesItsDiceOnTheSceneSuite() =>
        Assert.InRange(
            Scene.Suite.Select((scene, k) => Method.Dice(scene.Create(50_000 + (ulong)k))).Average(),
            0.9,
            1
        );

    [Theory]
    [InlineData("task")]
    [InlineData("rest")]
    [InlineData("rest-b")]
    public void DoesNotDependOnNu(string name) =>
        Assert.All([0.1, 0.3, 0.5], (double nu) =>
            Assert.InRange((Method with { Chain = Adaptive.DefaultChain with { Nu = nu } }).Dice(Draw(name)), 0.98, 1)
        );

    [Fact]
    public void FindsAWeakRegionBesideAStrongOneAndTheSeedsNetwork() =>
        Assert.All(SceneDice.HardCases(Method, 501), result =>
            Assert.InRange(result.Dice, result.Case == "networks" ? 0.9 : 0.8, 1)
        );

    // Of 60 runs at a true 5%, more than 8 give a map once in 350 times.
    [Fact]
    public void SeldomDrawsAMapWithoutASignal()
    {
        BrainMap[] maps =
        [
            .. Enumerable
                .Range(0, 60)
                .Select(k =>
                    Method.Map(
                        new Scene(SceneShape.Blobs, 0.06, 0, FalseAlarms.Noises[k % FalseAlarms.Noises.Length].Noise)
                            .Create(60_000 + (ulong)k)
                            .Study,
                        One
                    )
                ),
        ];
        Assert.InRange(maps.Count(map => map.ActiveCount > 0), 0, 8);
        Assert.All(maps.Where(map => map.ActiveCount == 0), map =>
            Assert.Contains(map.Warnings, warning => warning.Contains("the map is empty", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void SaysWhereThereIsNoEvidenceTest()
    {
        var song = Draw("song2009");
        var modelFree = song with { Study = song.Study with { Paradigm = new ModelFreeParadigm(10) } };
        Assert.InRange(Method.Dice(modelFree), 0.8, 1);
        Assert.All([Draw("rest").Study, modelFree.Study], (Study study) =>
        {
            var map = Method.Map(study, One);
            Assert.Null(map.Evidence);
            Assert.Contains(map.Warnings, warning => warning.Contains("no evidence test", StringComparison.Ordinal));
        });
    }

    [Fact]
    public void RepeatsOnAnyThreadsWhereTheWorkHasManyBlocks()
    {
        var study = Phantoms.WholeBrain(Phantoms.BrainOf(20_000), 60, 501, One).Study;
        Assert.Equal(Method.Map(study, One).Score.ToArray(), Method.Map(study, new() { Threads = 3 }).Score);
    }
}
