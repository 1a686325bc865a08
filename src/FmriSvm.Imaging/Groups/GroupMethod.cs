using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Imaging.Groups;

/// <summary>The parameters of all group methods. Each takes those that it needs.</summary>
/// <param name="Test">The test of a method that <see cref="GroupMethod.Tests"/>.</param>
/// <param name="Components">The number of components of a method that <see cref="GroupMethod.Unmixes"/>.</param>
/// <param name="RandomSeed">Seeds FastICA.</param>
public sealed record GroupParameters(GroupTest Test, int Components, ulong RandomSeed);

/// <summary>The result of every group method.</summary>
public sealed record GroupMap(BrainMap Map)
{
    /// <summary>The weight of the tested regressor at each site; empty for an F test, and for a method that tests nothing.</summary>
    public ImmutableArray<double> Effect { get; init; } = [];

    /// <summary>How much each subject counted, beside the median one; empty for a method that does not weigh whole maps.</summary>
    public ImmutableArray<double> Weights { get; init; } = [];

    /// <summary>The subjects that were so noisy that they hardly counted.</summary>
    public ImmutableArray<int> Noisy { get; init; } = [];

    /// <summary>Each input's part of a component, read on demand. They sum to the map's score. Null for a method that unmixes nothing.</summary>
    public IEnumerable<ImmutableArray<double>>? Shares { get; init; }

    /// <summary>All components, of which the map shows one. Null for a method that unmixes nothing.</summary>
    public Networks? Networks { get; init; }
}

/// <summary>A way from the subjects' maps to one map. Jobs and reports know a method only through the members here.</summary>
/// <param name="name">The name by which the command line and summary.json know it.</param>
/// <param name="image">The image that it needs of each subject's map.</param>
public abstract class GroupMethod(string name, string image)
{
    /// <summary>The default: it weighs the subjects, pools neighbours, and finds its false discovery rate from decoys.</summary>
    public static GroupMethod Calibrated { get; } = new CalibratedGroup();

    /// <summary>The mean probability, active above ½, as Song, Panych and Chen (2016) have it. It is a vote, not a test.</summary>
    public static GroupMethod Probability { get; } = new Vote();

    /// <summary>The mixed-effects GLM of each subject's effect and its variance.</summary>
    public static GroupMethod Glm { get; } = new EffectTest("glm");

    /// <summary>Group ICA.</summary>
    public static GroupMethod Gica { get; } = new Unmixing();

    /// <summary>Student's test of the Fisher z of each subject's correlation with its reference.</summary>
    public static GroupMethod Correlation { get; } = new CorrelationTest();

    /// <summary>Every method. The command line offers these.</summary>
    public static ImmutableArray<GroupMethod> All { get; } = [Calibrated, Probability, Glm, Gica, Correlation];

    /// <summary>The name by which the command line and summary.json know it.</summary>
    public string Name => name;

    /// <summary>The image that it needs of each subject's map. An effect comes with its variance, where the map has one.</summary>
    public string Image => image;

    /// <summary>Whether it tests the design, at the level and in the directions of the <see cref="GroupParameters.Test"/>. Otherwise it takes neither.</summary>
    public virtual bool Tests => false;

    /// <summary>Whether it also takes that test's correction.</summary>
    public virtual bool Corrects => Tests;

    /// <summary>Whether it needs the <see cref="GroupData.Components"/>.</summary>
    public virtual bool Unmixes => false;

    /// <summary>What it takes from a value of the image, before a subject's runs are averaged.</summary>
    public virtual Estimate Transformed(Estimate estimate) => estimate;

    /// <summary>What those estimates are, for the scale of a chart, given the unit of the maps' effects.</summary>
    public virtual string Quantity(string? effectUnit) => Image;

    /// <summary>The unit of the group's effect, given that of a map's. It must be the same for all maps. Null for a method that has no effect.</summary>
    public virtual string? Unit(string? effectUnit) => null;

    /// <summary>Why a map that has these images cannot take part; null if it can.</summary>
    public virtual string? Objection(ImmutableArray<string> images) => null;

    /// <summary>Combines the subjects.</summary>
    public abstract GroupMap Map(GroupData data, GroupParameters parameters, Execution execution);

    /// <summary>The sentences of a methods paragraph. Those of the correction follow them.</summary>
    public abstract IEnumerable<FormattableString> Sentences(GroupData data, GroupParameters parameters, BrainMap map);

    /// <summary>What marked the sites, as a phrase that can follow "marked".</summary>
    public virtual string Criterion(GroupParameters parameters) =>
        Tests ? parameters.Test.Correction.Criterion(parameters.Test.Alpha) : $"by the method {Name}";

    /// <summary>Why a map is empty, and what to try.</summary>
    public virtual (string Reason, string Advice) WhyEmpty(GroupData data, BrainMap map) =>
        (
            $"No {data.Domain.Site.One} passes the test.",
            "Add subjects, or give --smooth so that their regions overlap more."
        );

    /// <inheritdoc/>
    public override string ToString() => Name;
}
