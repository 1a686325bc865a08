using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The papers' baselines, which test each voxel alone and take its noise for white.</summary>
public sealed record VoxelTest : MappingMethod
{
    private readonly Func<CleanStudy, Execution, (double[] Score, ImmutableArray<double> Z)> test;

    private VoxelTest(string name, Func<CleanStudy, Execution, (double[], ImmutableArray<double>)> test) =>
        (Name, this.test) = (name, test);

    /// <summary>The score is the correlation with the reference.</summary>
    public static VoxelTest Correlation { get; } = new("correlation", (data, _) => (data.Correlations, data.Z));

    /// <summary>The score is the t value of the reference's high volumes against its low ones.</summary>
    public static VoxelTest TTest { get; } = new("ttest", (data, execution) =>
        {
            var t = BlockTest.TValues(data, execution);
            return (t, [.. data.Series.PerVoxel(v => Student.ToZ(t[v], data.DegreesOfFreedom), execution)]);
        });

    /// <inheritdoc/>
    public override string Name { get; }

    /// <summary>The test that makes a voxel active.</summary>
    public Significance Significance { get; init; } = new();

    /// <inheritdoc/>
    public override BrainMap Map(Study study, Execution execution)
    {
        var data = CleanStudy.Of(study, execution);
        var (score, z) = test(data, execution);
        return new BrainMap(Significance.Test(z), [.. score]) { Z = data.Z }.Measure(
            "degreesOfFreedom",
            data.DegreesOfFreedom
        );
    }
}
