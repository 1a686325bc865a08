using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

/// <summary>What every mapping method promises.</summary>
public class ContractTests
{
    private static readonly Phantom Task = Draw("task");

    public static TheoryData<string> Methods => [.. MappingMethods.All.Select(method => method.Name)];

    public static TheoryData<string> WithoutRandomStart =>
        [.. MappingMethods.All.Where(method => method is not (Ica or ProbabilisticIca)).Select(method => method.Name)];

    [Theory]
    [MemberData(nameof(Methods))]
    public void FindsAStrongResponseAlikeOnAnyThreadsAndLeavesItsInput(string name)
    {
        var before = Task.Study.Runs[0].Series.Values();
        var (one, three) = (Map(name, Task.Study), Method(name).Map(Task.Study, new() { Threads = 3 }));
        Assert.Equal(one.Active.ToArray(), three.Active);
        Assert.Equal(one.Score.ToArray(), three.Score);
        Assert.Equal(one.Probability.ToArray(), three.Probability);
        Assert.Equal(before, Task.Study.Runs[0].Series.Values());
        Assert.InRange(Confusion.Of(one.Active, Task.Truth).Dice, 0.7, 1);
    }

    [Theory]
    [MemberData(nameof(WithoutRandomStart))]
    public void GivesTheSameMapForScaledData(string name) =>
        Assert.Equal(Map(name, Task.Study).Active.ToArray(), Map(name, Task.Study.With((_, _, x) => 1e-3 * x)).Active);

    [Theory]
    [MemberData(nameof(WithoutRandomStart))]
    public void GivesTheSameMapForAFlippedAxis(string name)
    {
        var (mask, series) = (Task.Study.Mask, Task.Study.Runs[0].Series);
        VoxelIndex Mirrored(VoxelIndex index) => index with { X = mask.Grid.SizeX - 1 - index.X };
        var flipped = new Mask(mask.Grid, offset => mask.Find(Mirrored(mask.Grid.VoxelAt(offset))) >= 0);
        int Source(int voxel) => mask.Find(Mirrored(flipped.IndexOf(voxel)));

        var map = Map(name, Task.Study.With((v, t, _) => series[Source(v)][t]) with { Mask = flipped });

        var original = Map(name, Task.Study).Active;
        Assert.Equal(Enumerable.Range(0, mask.Count).Select(voxel => original[Source(voxel)]), map.Active);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void WritesNoNaNForConstantVoxelsOrNoiseAlone(string name)
    {
        var noise = DiffusionPhantom.Create(0, 501).Study;
        foreach (var study in new[] { noise, Task.Study.With((v, _, x) => v % 7 == 0 ? 5 : x) })
        {
            var map = Map(name, study);
            Assert.Equal(study.Mask.Count, map.Score.Length);
            Assert.All([.. map.Score, .. map.Z, .. map.Measures.Values], (double value) =>
                Assert.True(double.IsFinite(value))
            );
            Assert.All(map.Probability, p => Assert.InRange(p, 0, 1));
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void RefusesAQuestionThatHasNoAnswer(string name)
    {
        string Refusal(Study study) => Assert.Throws<InvalidInputException>(() => Map(name, study)).Message;
        var explained = Task.Study.With(run =>
            run with
            {
                Confounds = [Hrf.Convolve(run.Events, run.Timing, run.Series.Length)],
            }
        );
        Assert.Contains("explain the reference away", Refusal(explained), StringComparison.Ordinal);
        Assert.Contains(
            "juggling",
            Refusal(Task.Study with { Paradigm = new TaskParadigm { Conditions = ["juggling"] } }),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "NaN",
            Refusal(Task.Study.With((v, t, x) => v + t == 9 ? double.NaN : x)),
            StringComparison.Ordinal
        );
        Assert.Contains("seed", Refusal(Task.Study with { Paradigm = new SeedParadigm([]) }), StringComparison.Ordinal);
    }

    private static MappingMethod Method(string name) =>
        MappingMethods.Named(name) is DiffusionMapping diffusion
            ? diffusion with
            {
                Surrogates = 19,
            }
            : MappingMethods.Named(name);

    private static BrainMap Map(string name, Study study) => Method(name).Map(study, One);
}
