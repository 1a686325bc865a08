using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Imaging.Text;

namespace FmriSvm.OutsideTests;

/// <summary>A researcher's method that uses every hook: it cuts z at the best lag, if the evidence test passes.</summary>
internal sealed record CutAtBestLag : FittedMethod
{
    public override string Name => "cut";

    public double? Cut { get; init; }

    public ulong RandomSeed { get; init; }

    public override FirstLevel FirstLevelModel() => new(FindsLag: true);

    public override BrainMap Map(Fit fit, Execution execution)
    {
        var data = fit.Whitened;
        var (evidence, cut) = (EvidenceTest.Of(data, 19, 0.05, RandomSeed, execution), Resolved(fit.Study).Cut);
        var map = new BrainMap([.. data.Z.Select(z => evidence.Passes && z > cut)], data.Z)
        {
            ScoreName = "own z",
            Z = data.Z,
        };
        map = map with { Images = map.Images.Add("denoised-z", data.ForFeatures(execution).Z) };
        return map.Tested(evidence).Measure("largest", data.Z.Max()).Warn("A <fixed> cut has no error rate.");
    }

    public override IEnumerable<MethodOption> Options() =>
        [MethodOption.Number("--cut", "Z", "The cut.", z => this with { Cut = z })];

    public override bool UsesDenoisedSeries() => true;

    public override CutAtBestLag Seeded(ulong seed) => this with { RandomSeed = seed };

    public override CutAtBestLag Resolved(Study study) => this with { Cut = Cut ?? 3.5 };

    public override void CheckParameters()
    {
        if (Cut <= 0)
        {
            throw new InvalidInputException("The cut must be above zero.");
        }
    }

    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        [$"z was cut at {Cut} ({new Citation("Our lab, 2026", "Our lab (2026). A note on cuts.")})."];
}

/// <summary>A method as it could be written for the first release, which asked only for a name and a map.</summary>
internal sealed record EveryNth(int Step, Significance Test) : MappingMethod
{
    public override string Name => "every-nth";

    public string[] Notes { get; init; } = ["one", "two"];

    public override BrainMap Map(Study study, Execution execution) =>
        new(
            [.. Enumerable.Range(0, study.Mask.Count).Select(voxel => voxel % Step == 0)],
            [.. new double[study.Mask.Count]]
        );
}
