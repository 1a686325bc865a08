using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Groups;

/// <summary><see cref="GroupMethod.Probability"/>.</summary>
internal sealed class Vote() : GroupMethod("probability", "probability")
{
    public const string TryDefault = "Try --method calibrated, which adds up weak evidence across subjects.";

    public override string? Objection(ImmutableArray<string> images) =>
        images.Contains(TwoSided.SignImage)
            ? "This map is two-sided, and a vote would add up opposite responses. Give --method calibrated."
            : null;

    public override GroupMap Map(GroupData data, GroupParameters parameters, Execution execution)
    {
        var mean = data.Mean();
        return new(
            new BrainMap([.. mean.Select(p => p > 0.5)], mean) { Probability = mean, ScoreName = "mean probability" }
        );
    }

    public override IEnumerable<FormattableString> Sentences(
        GroupData data,
        GroupParameters parameters,
        BrainMap map
    ) =>
        [
            $"Probabilities were averaged over each subject's maps and then over subjects, and {data.Domain.Site.Many} above 0.5 were marked ({Citation.Song2016}). This is a vote, and controls no error rate.",
        ];

    public override string Criterion(GroupParameters parameters) => "by a mean probability above 0.5";

    public override (string Reason, string Advice) WhyEmpty(GroupData data, BrainMap map) =>
        (Invariant($"The mean probability is {map.Score.Max():0.00} at most, and must be above 0.5."), TryDefault);
}

/// <summary>A method that puts its estimates to the <see cref="GroupTest"/>.</summary>
internal abstract class TestingMethod(string name, string image) : GroupMethod(name, image)
{
    public override bool Tests => true;

    public override GroupMap Map(GroupData data, GroupParameters parameters, Execution execution) =>
        parameters.Test.Map(data, execution);
}

/// <summary><see cref="GroupMethod.Glm"/>.</summary>
internal class EffectTest(string name) : TestingMethod(name, "effect")
{
    public override string Quantity(string? effectUnit) => $"effect, in {effectUnit}";

    public override string? Unit(string? effectUnit) => effectUnit;

    public override IEnumerable<FormattableString> Sentences(
        GroupData data,
        GroupParameters parameters,
        BrainMap map
    ) =>
        data.HasVariances && !parameters.Test.Correction.TestsClusters
            ?
            [
                $"Each subject's effect entered a mixed-effects model with its own variance, and the variance between subjects was estimated by restricted maximum likelihood.",
            ]
            : [$"The subjects' effects entered a linear model, fitted by ordinary least squares."];
}

/// <summary><see cref="GroupMethod.Correlation"/>.</summary>
internal sealed class CorrelationTest() : TestingMethod("correlation", "correlation")
{
    // Single precision rounds a seed's correlation with itself to 1, where Fisher's z is infinite.
    public override Estimate Transformed(Estimate estimate) =>
        estimate with
        {
            Value = MathF.Atanh(Math.Clamp(estimate.Value, -0.999999f, 0.999999f)),
        };

    public override string Quantity(string? effectUnit) => "correlation with the reference, as Fisher's z";

    public override string Unit(string? effectUnit) => "Fisher z";

    public override IEnumerable<FormattableString> Sentences(
        GroupData data,
        GroupParameters parameters,
        BrainMap map
    ) => [$"Each subject's correlation with the reference was transformed to Fisher's z and entered a linear model."];
}

/// <summary><see cref="GroupMethod.Gica"/>. The subjects' correlations choose the component.</summary>
internal sealed class Unmixing() : GroupMethod("gica", "correlation")
{
    public override bool Unmixes => true;

    public override string Quantity(string? effectUnit) => "correlation with the reference";

    public override GroupMap Map(GroupData data, GroupParameters parameters, Execution execution)
    {
        var ica = new GroupIca { Components = parameters.Components, RandomSeed = parameters.RandomSeed };
        var found = ica.Map(data.Components, data.Mean(), execution);
        const string Warning =
            "Group ICA is no test: where nothing responds, it may mark an artefact such as residual motion. Check with --method glm.";
        return found with { Map = found.Map.Warn(Warning) };
    }

    public override IEnumerable<FormattableString> Sentences(
        GroupData data,
        GroupParameters parameters,
        BrainMap map
    ) =>
        [
            $"The maps' principal components were joined in time and unmixed by FastICA into {map.Measures.GetValueOrDefault("components")} components ({Citation.GroupIca}; random seed {parameters.RandomSeed}). The one most like the references was cut at a probability of 0.5 in a mixture of two Gaussians. This controls no error rate.",
        ];

    public override (string Reason, string Advice) WhyEmpty(GroupData data, BrainMap map) =>
        ("No region stands out in the component that is most like the references.", Vote.TryDefault);
}
