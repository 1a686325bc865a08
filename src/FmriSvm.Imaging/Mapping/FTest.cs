using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// Whether any of several contrasts differs from zero. That question has no single reference, so the linear model answers
/// it whatever the method of the other contrasts.
/// </summary>
/// <param name="Contrasts">The contrasts.</param>
internal sealed record FTest(ImmutableArray<Contrast> Contrasts) : MappingMethod
{
    public override string Name => "f-test";

    public Significance Significance { get; init; } = new();

    public bool Whiten { get; init; } = true;

    public bool FindsLag { get; init; }

    /// <summary>The test with the level, the lag and the whitening of another method, as far as that has them.</summary>
    public static FTest Like(MappingMethod method, ImmutableArray<Contrast> contrasts) =>
        method switch
        {
            Calibrated calibrated => new(contrasts)
            {
                Significance = new(Correction.Fdr, calibrated.Fdr),
                FindsLag = true,
            },
            Glm glm => new(contrasts) { Significance = glm.Significance, Whiten = glm.Whiten },
            _ => new(contrasts),
        };

    public override BrainMap Map(Study study, Execution execution) =>
        MapSharing(study, new(study, execution), execution).Map;

    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        [
            .. CalibratedText.LagSentences(map),
            Prose.Whitening(Whiten),
            $"A linear model was fitted to each voxel, with the tested effects shared by the runs, and its F statistic was converted to z.",
            Significance.Sentence(),
        ];

    internal override (BrainMap Map, Preprocessing.CleanStudy? Whitened) MapSharing(
        Study study,
        SharedFit shared,
        Execution execution
    )
    {
        var timed = FindsLag ? shared.Lag.Apply(study) : study;
        var noise = Whiten ? shared.Noise(FindsLag) : [.. study.Runs.Select(_ => NoiseModel.White)];
        var (f, z) = LinearModel.Fit(timed, DesignMatrix.Of(timed), noise, execution).FTest(Contrasts, execution);
        var map = Significance.Map(z, f) with { Z = z, ScoreName = "F" };
        return (FindsLag ? map.Lagged(shared.Lag) : map, null);
    }
}
