using System.Text.Json.Serialization;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Imaging.Groups;

/// <summary>Fits the group's <see cref="MixedEffects"/> model, and marks the sites where the tested weight is above zero.</summary>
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

    /// <summary>The most patterns of signs, or permutations, to try.</summary>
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

    /// <summary>For cluster mass, the one-sided p below which sites form clusters.</summary>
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

    /// <summary>Tests both directions, each at half the level.</summary>
    public bool TwoSided { get; init; }

    /// <summary>Seeds the sign flips and permutations. A job puts its own seed here, and records that.</summary>
    [JsonIgnore]
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>The level of each direction.</summary>
    internal double SideAlpha => TwoSided ? Alpha / 2 : Alpha;

    /// <summary>The map, with t as its score and the variance between subjects as an image, and the effect.</summary>
    public GroupMap Map(GroupData data, Execution execution)
    {
        // The tests of clusters weight all subjects alike, so the effect and t that go with them must do so too.
        data = Correction.TestsClusters ? data.Unweighted() : data;
        var fit = MixedEffects.Fit(data, execution);
        var untested = fit.Count(site => site.DegreesOfFreedom == 0);
        BrainMap Side(int sign, GroupDesign design)
        {
            var fitted = BrainMap
                .Empty(fit.Length)
                .Measure("degreesOfFreedom", fit.Max(site => site.DegreesOfFreedom))
                .Measure("untestedVoxels", untested) with
            {
                Score = [.. fit.Select(site => sign * site.T)],
                ScoreName = "t",
                Z = [.. fit.Select(site => sign * site.Z)],
            };
            var warning =
                $"At {data.Domain.Site.Count(untested)} the subjects that are present allow no test. The score there is 0.";
            return Correction.Mark(
                untested > 0 ? fitted.Warn(warning) : fitted,
                data with
                {
                    Design = design,
                },
                this,
                execution
            );
        }

        var map = Side(1, data.Design);
        map = TwoSided ? Mapping.TwoSided.Join(map, Side(-1, data.Design.Negated())) : map;
        return new(
            map with
            {
                Images = map.Images.Add("between-variance", [.. fit.Select(site => site.BetweenVariance)]),
            }
        )
        {
            Effect = [.. fit.Select(site => site.Effect)],
        };
    }

    /// <summary>The test with this correction, unless one was set.</summary>
    internal GroupTest ByDefault(GroupCorrection other) => this with { Correction = correction ?? other };

    /// <summary>Refuses a parameter that the correction does not use.</summary>
    /// <param name="option">The option that sets the correction.</param>
    internal void CheckParameters(string option)
    {
        if (flips is not null && !Correction.Rearranges)
        {
            throw new InvalidInputException($"--flips applies only with {option} sign-flip, tfce or cluster-mass.");
        }

        if (clusterP is not null && Correction != GroupCorrection.ClusterMass)
        {
            throw new InvalidInputException($"--cluster-p applies only with {option} cluster-mass.");
        }
    }
}
