using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using Xunit.Abstractions;

namespace FmriSvm.Tests.Imaging;

public class IcaTests(ITestOutputHelper output)
{
    private static readonly Execution One = Execution.Sequential;

    [Fact]
    public void FastIca_ranks_blobs_first_and_says_that_noise_components_did_not_settle()
    {
        var map = new Ica().Map(Blobs.Create(4, 1).Study, One);
        output.WriteLine($"best Dice {Blobs.BestDice(map.Score):0.000}");
        Assert.InRange(Blobs.BestDice(map.Score), 0.89, 1);
        Assert.Equal(28, map.Measures["components"]);
        Assert.Contains(map.Warnings, warning => warning.Contains("did not settle"));
    }

    [Fact]
    public void Probabilistic_ICA_finds_one_component_and_its_blobs()
    {
        var map = new ProbabilisticIca().Map(Blobs.Create(4, 2).Study, One);
        output.WriteLine($"Dice {Confusion.Of(map.Active, Blobs.Truth).Dice:0.000}");
        Assert.InRange(Confusion.Of(map.Active, Blobs.Truth).Dice, 0.87, 1);
        Assert.Equal(1, map.Measures["components"]);
        Assert.Equal(map.Active, map.Probability.Select(p => p > 0.5));
    }

    [Fact]
    public void Probabilistic_ICA_draws_nothing_in_noise() =>
        Assert.All(Enumerable.Range(10, 20), seed =>
            Assert.Equal(0, new ProbabilisticIca().Map(Blobs.Create(0, (ulong)seed).Study, One).ActiveCount)
        );

    [Fact]
    public void At_rest_the_component_is_the_seeds_network()
    {
        ImmutableArray<int> seed = [.. Enumerable.Range(0, Blobs.Mask.Count).Where(v => Blobs.Truth[v]).Take(8)];
        var study = Blobs.Create(7, 3).Study with { Paradigm = new SeedParadigm(seed) };
        Assert.All(
            new MappingMethod[]
            {
                new Ica { Components = 5 },
                new ProbabilisticIca(),
            },
            method => Assert.InRange(Confusion.Of(method.Map(study, One).Active, Blobs.Truth).Dice, 0.9, 1)
        );
    }

    [Fact]
    public void Without_a_reference_no_component_can_be_chosen() =>
        Assert.Throws<InvalidInputException>(() =>
            new Ica().Map(Blobs.Create(4, 1).Study with { Paradigm = new ModelFreeParadigm() }, One)
        );
}
