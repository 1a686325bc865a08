using System.Text.Json.Serialization;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Imaging.Groups;

/// <summary>Fits the group's <see cref="MixedEffects"/> model, and marks the sites where the tested weight is above zero, or an F test passes.</summary>
public sealed record GroupTest
{
    internal const int MostFlips = 100_000;

    // Null until they are set, so that one which can do nothing is refused even at its default value.
    private readonly GroupCorrection? correction;
    private readonly double? alpha;
    private readonly int? flips;
    private readonly double? clusterP;

    /// <summary>The correction. By default the false discovery rate, or sign flips if <see cref="Flips"/> is set.</summary>
    public GroupCorrection Correction
    {
        get => correction ?? (flips is null ? GroupCorrection.Fdr : GroupCorrection.SignFlip);
        init => correction = value;
    }

    /// <summary>The level.</summary>
    public double Alpha
    {
        get => alpha ?? 0.05;
        init => alpha = Require.Fraction(value, "alpha");
    }

    /// <summary>The most patterns of signs to try.</summary>
    public int Flips
    {
        get => flips ?? 2000;
        init =>
            flips = value is >= 2 and <= MostFlips
                ? value
                : throw new InvalidInputException(
                    Invariant($"The number of sign flips must be from 2 to {MostFlips}, but is {value}.")
                );
    }

    /// <summary>For cluster mass and the network-based statistic, the one-sided p below which sites form clusters.</summary>
    public double ClusterP
    {
        get => clusterP ?? 0.001;
        init =>
            clusterP = value is >= 1e-12 and < 0.5
                ? value
                : throw new InvalidInputException(
                    Invariant(
                        $"The cluster-forming p must be at least 1e-12 and below 0.5, but is {value}. It is a p value such as 0.001, not a t or z."
                    )
                );
    }

    /// <summary>Tests both directions. An F test has none, and ignores this.</summary>
    public bool TwoSided { get; init; }

    /// <summary>Seeds the sign flips. A job puts its own seed here, and records that.</summary>
    [JsonIgnore]
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Whether the level was given as a false discovery rate, which rules out the other corrections.</summary>
    internal bool IsRate { get; init; }

    /// <summary>Whether a correction, or a parameter of one, was set.</summary>
    internal bool NamesCorrection => correction is not null || flips is not null || clusterP is not null;

    /// <summary>The map, with t or F as its score and the variance between subjects as an image, and the effect.</summary>
    public GroupMap Map(GroupData data, Execution execution)
    {
        // The tests of clusters weight all subjects alike, so the effect and t that go with them must do so too.
        data = data with { HasVariances = data.HasVariances && !Correction.TestsClusters };
        var found = Fitted(data, execution);
        var map = Correction.Mark(found.Map, data, this, execution);
        if (!IsTwoSided(data.Design))
        {
            return found with { Map = map };
        }

        var opposite = found.Map with { Score = [.. map.Score.Select(t => -t)], Z = [.. map.Z.Select(z => -z)] };
        var below = Correction.Mark(opposite, data with { Design = data.Design.Negated() }, this, execution);
        return found with { Map = Mapping.TwoSided.Join(map, below) };
    }

    /// <summary>The ordinary model's map, in which nothing is marked yet.</summary>
    internal static GroupMap Fitted(GroupData data, Execution execution)
    {
        var (fit, isF) = (MixedEffects.Fit(data, execution), data.Design.IsFTest);
        var (untested, fullest) = (
            fit.Count(site => site.DegreesOfFreedom == 0),
            fit.MaxBy(site => site.DegreesOfFreedom)
        );
        var map = BrainMap
            .Empty(fit.Length)
            .Measure("degreesOfFreedom", Math.Round(fullest.DegreesOfFreedom, 1))
            .Measure(
                "leastDegreesOfFreedom",
                Math.Round(fit.Select(site => site.DegreesOfFreedom).Where(own => own > 0).DefaultIfEmpty().Min(), 1)
            )
            .Measure("untestedVoxels", untested);
        map = (isF ? map.Measure("testedDegreesOfFreedom", Math.Round(fullest.TestedDegrees, 1)) : map) with
        {
            Score = [.. fit.Select(site => site.Statistic)],
            ScoreName = isF ? "F" : "t",
            Z = [.. fit.Select(site => site.Z)],
            Images = map.Images.Add("between-variance", [.. fit.Select(site => site.BetweenVariance)]),
        };
        var warning =
            $"At {data.Domain.Site.Count(untested)} the subjects that are present allow no test. The z there is 0.";
        return new(untested > 0 ? map.Warn(warning) : map) { Effect = isF ? [] : [.. fit.Select(site => site.Effect)] };
    }

    internal bool IsTwoSided(GroupDesign design) => TwoSided && !design.IsFTest;

    /// <summary>The level of each direction.</summary>
    internal double SideAlpha(GroupDesign design) => IsTwoSided(design) ? Alpha / 2 : Alpha;

    /// <summary>The test with this correction, unless another was asked for.</summary>
    internal GroupTest ByDefault(GroupCorrection other) =>
        this with
        {
            Correction = correction ?? (IsRate ? GroupCorrection.Fdr : other),
        };

    /// <summary>Refuses a parameter that the correction does not use.</summary>
    /// <param name="option">The option that sets the correction.</param>
    internal void CheckParameters(string option)
    {
        if (flips is not null && !Correction.FlipsSigns)
        {
            throw new InvalidInputException(
                $"--flips applies only with {option} sign-flip, tfce, cluster-mass or nbs."
            );
        }

        if (clusterP is not null && !Correction.HasThreshold)
        {
            throw new InvalidInputException($"--cluster-p applies only with {option} cluster-mass or nbs.");
        }
    }
}
