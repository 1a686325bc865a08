using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The papers' baselines, which test each voxel alone and take its noise for white.</summary>
public sealed record VoxelTest : FittedMethod
{
    private readonly bool ofBlocks;

    private VoxelTest(string name, bool ofBlocks) => (Name, this.ofBlocks) = (name, ofBlocks);

    /// <summary>The score is the correlation with the reference.</summary>
    public static VoxelTest Correlation { get; } = new("correlation", ofBlocks: false);

    /// <summary>The score is the t value of the reference's high volumes against its low ones.</summary>
    public static VoxelTest TTest { get; } = new("ttest", ofBlocks: true);

    /// <inheritdoc/>
    public override string Name { get; }

    /// <summary>The test that makes a voxel active.</summary>
    public Significance Significance { get; init; } = new();

    /// <inheritdoc/>
    public override BrainMap Map(Fit fit, Execution execution)
    {
        var data = fit.Whitened;
        var score = ofBlocks ? BlockTest.TValues(data, execution) : [.. data.Correlations];
        var z = ofBlocks
            ? [.. data.Series.PerVoxel(v => Student.ToZ(score[v], data.DegreesOfFreedom), execution)]
            : data.Z;
        var map = Significance.Map(z, [.. score]) with { Z = data.Z, ScoreName = ofBlocks ? "t" : "correlation" };
        return map.Measure("degreesOfFreedom", data.DegreesOfFreedom);
    }

    /// <inheritdoc/>
    public override FirstLevel FirstLevelModel() => new(Whitening.None);

    /// <inheritdoc/>
    public override Significance SiteTest() => Significance;

    /// <inheritdoc/>
    public override string Criterion(BrainMap map) => Significance.Criterion;

    /// <inheritdoc/>
    public override VoxelTest AtHalfLevel() => this with { Significance = Significance.Halved() };

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        Significance.Options(test => this with { Significance = test });

    /// <inheritdoc/>
    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        [
            $"Each {study.Domain.Site.One} was {(ofBlocks ? "compared between the reference's high and low volumes by a t test" : "correlated with the reference")}. The series were not whitened: the noise was taken as white.",
            Significance.Sentence(study.Domain.Site),
        ];
}
