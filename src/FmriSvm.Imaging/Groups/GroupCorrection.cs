using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Imaging.Text;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Groups;

/// <summary>How a <see cref="GroupTest"/> allows for the number of sites. It tests one direction.</summary>
public abstract class GroupCorrection
{
    private GroupCorrection(string name) => Name = name;

    /// <summary>The false discovery rate.</summary>
    public static GroupCorrection Fdr { get; } = new OfZ(Correction.Fdr);

    /// <summary>The family-wise error rate, by flipping the subjects' signs.</summary>
    public static GroupCorrection SignFlip { get; } = new Familywise("sign-flip", "the largest score");

    /// <summary>The level divided by the number of sites.</summary>
    public static GroupCorrection Bonferroni { get; } = new OfZ(Correction.Bonferroni);

    /// <summary>Each site at the level itself.</summary>
    public static GroupCorrection None { get; } = new OfZ(Correction.None);

    /// <summary>The family-wise error rate of threshold-free cluster enhancement, by sign flips.</summary>
    public static GroupCorrection Tfce { get; } = new ByTfce();

    /// <summary>The family-wise error rate of the clusters' mass, by sign flips.</summary>
    public static GroupCorrection ClusterMass { get; } = new ByMass();

    /// <summary>For the edges of matrices, the family-wise error rate of the size of their connected components, by sign flips.</summary>
    public static GroupCorrection Nbs { get; } = new ByComponents();

    /// <summary>Every correction.</summary>
    public static ImmutableArray<GroupCorrection> All { get; } =
    [Fdr, SignFlip, Bonferroni, None, Tfce, ClusterMass, Nbs];

    /// <summary>The name by which the command line and summary.json know it.</summary>
    public string Name { get; }

    /// <summary>Whether it draws sign flips.</summary>
    internal bool FlipsSigns => this is Familywise;

    /// <summary>Whether it tests clusters. Their sites are joined by <see cref="Domain.FaceNeighbours"/>, and all subjects count equally.</summary>
    internal bool TestsClusters => this is OfClusters;

    /// <summary>Whether its clusters are of the sites that pass <see cref="GroupTest.ClusterP"/>.</summary>
    internal bool HasThreshold => this is AboveThreshold;

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>Marks the sites of a fitted map, whose score is t or F.</summary>
    internal abstract BrainMap Mark(BrainMap fitted, GroupData data, GroupTest test, Execution execution);

    /// <summary>What marks a site, as a phrase that can follow "marked".</summary>
    internal abstract string Criterion(double alpha);

    /// <summary>The sentences of a methods paragraph.</summary>
    internal abstract IEnumerable<FormattableString> Sentences(BrainMap map, GroupData data, GroupTest test);

    /// <summary>A correction that needs only each site's z.</summary>
    private sealed class OfZ(Correction correction) : GroupCorrection(Prose.Name(correction))
    {
        internal override BrainMap Mark(BrainMap fitted, GroupData data, GroupTest test, Execution execution)
        {
            var tested = new Significance(correction, test.SideAlpha(data.Design)).Map(fitted.Z, fitted.Score);
            return fitted.Measure("signFlips", 0) with
            {
                Active = tested.Active,
                Q = tested.Q,
                Images = fitted.Images.AddRange(tested.Images),
            };
        }

        internal override string Criterion(double alpha) => new Significance(correction, alpha).Criterion;

        internal override IEnumerable<FormattableString> Sentences(BrainMap map, GroupData data, GroupTest test) =>
            [new Significance(correction, test.SideAlpha(data.Design)).Sentence(data.Domain.Site)];
    }

    /// <summary>A <see cref="PermutationTest"/>. As it stands, it tests each site's own statistic.</summary>
    private class Familywise(string name, string scoredBy) : GroupCorrection(name)
    {
        internal override BrainMap Mark(BrainMap fitted, GroupData data, GroupTest test, Execution execution)
        {
            var found = PermutationTest.Run(data, Enhancement(fitted, data), test.Flips, test.RandomSeed, execution);
            var level = test.SideAlpha(data.Design);
            var map = fitted.Measure("signFlips", found.Flips).Measure("permutations", 0) with
            {
                Active = [.. found.FamilywiseP.Select(p => p <= level)],
                Images = fitted.Images.Add(Significance.FamilywiseP, found.FamilywiseP),
            };
            map = TestsClusters ? map with { Images = map.Images.Add(Name, found.Scores) } : map;
            return found.Flips * level >= 1
                ? map
                : map.Warn(
                    Invariant(
                        $"There are only {found.Flips} patterns of signs, so no {data.Domain.Site.One} can reach p = {test.Alpha}. More subjects or more flips are needed."
                    )
                );
        }

        internal override string Criterion(double alpha) => Invariant($"at a family-wise p of {alpha} by {scoredBy}");

        internal override IEnumerable<FormattableString> Sentences(BrainMap map, GroupData data, GroupTest test)
        {
            var tested =
                this is ByMass ? "Clusters"
                : this is ByComponents ? "Components"
                : data.Domain.Site.Capitalised.Many;
            yield return $"{tested} were tested one-sided at a family-wise level of {test.SideAlpha(data.Design)}, by the largest score under {map.Measures["signFlips"]} patterns of sign flips (random seed {test.RandomSeed}).";
            if (data.Design.Nuisance is not [])
            {
                yield return $"What was flipped was the residuals after the other regressors ({Citation.FreedmanLane}).";
            }
        }

        protected virtual Func<Enhancement>? Enhancement(BrainMap fitted, GroupData data) => null;
    }

    /// <summary>A test of clusters of t, or of the root of F.</summary>
    private abstract class OfClusters(string name, string scoredBy) : Familywise(name, scoredBy)
    {
        protected static string Joined(SiteNoun site) => site == SiteNoun.Voxel ? "by faces" : "with their neighbours";

        protected static string Height(GroupData data) => data.Design.IsFTest ? "√F" : "t";
    }

    private sealed class ByTfce() : OfClusters("tfce", "TFCE")
    {
        internal override IEnumerable<FormattableString> Sentences(BrainMap map, GroupData data, GroupTest test) =>
            [
                $"The {Height(data)} map was scored by threshold-free cluster enhancement (E = 0.5, H = 2, {data.Domain.Site.Many} joined {Joined(data.Domain.Site)}; {Citation.Tfce}).",
                .. base.Sentences(map, data, test),
            ];

        protected override Func<Enhancement> Enhancement(BrainMap fitted, GroupData data) =>
            () => new Tfce(data.Domain.FaceNeighbours).Score;
    }

    /// <summary>A test whose clusters are formed at the height that has the p of <see cref="GroupTest.ClusterP"/>.</summary>
    private abstract class AboveThreshold(string name, string scoredBy) : OfClusters(name, scoredBy)
    {
        protected const string Threshold = "clusterThreshold";

        internal override BrainMap Mark(BrainMap fitted, GroupData data, GroupTest test, Execution execution)
        {
            var design = data.Design;
            var degrees =
                FlippedStatistic.DegreesOfFreedom(design, SubjectNoise.RelativeVariances(data, execution))
                * design.Responses;

            // For F with a and b degrees of freedom, b / (b + aF) has a beta distribution.
            var height = design.IsFTest
                ? Math.Sqrt(
                    degrees
                        / design.Dimensions
                        * ((1 / Beta.InvCDF(degrees / 2, design.Dimensions / 2.0, test.ClusterP)) - 1)
                )
                : StudentT.InvCDF(0, 1, degrees, 1 - test.ClusterP);
            return base.Mark(fitted.Measure(Threshold, height), data, test, execution);
        }
    }

    private sealed class ByComponents() : AboveThreshold("nbs", "the network-based statistic")
    {
        internal override IEnumerable<FormattableString> Sentences(BrainMap map, GroupData data, GroupTest test) =>
            [
                $"For the network-based statistic ({Citation.Nbs}), edges with p < {test.ClusterP} ({Height(data)} > {map.Measures[Threshold]:0.00}) were joined by their nodes into components, each scored by its number of edges. A component is significant as a whole, and no single edge of it need be.",
                .. base.Sentences(map, data, test),
            ];

        protected override Func<Enhancement> Enhancement(BrainMap fitted, GroupData data) =>
            data.Domain.Edges is { } edges
                ? () => new NetworkBasedStatistic(edges, fitted.Measures[Threshold]).Score
                : throw new InvalidInputException(
                    "The network-based statistic needs the edges of matrices. For maps, there are tfce and cluster-mass."
                );
    }

    private sealed class ByMass() : AboveThreshold("cluster-mass", "cluster mass")
    {
        internal override IEnumerable<FormattableString> Sentences(BrainMap map, GroupData data, GroupTest test) =>
            [
                $"{data.Domain.Site.Capitalised.Many} with p < {test.ClusterP} ({Height(data)} > {map.Measures[Threshold]:0.00}) were joined {Joined(data.Domain.Site)} into clusters, each scored by its mass: the sum of {Height(data)} in excess of that threshold.",
                .. base.Sentences(map, data, test),
            ];

        protected override Func<Enhancement> Enhancement(BrainMap fitted, GroupData data) =>
            () => new ClusterMass(data.Domain.FaceNeighbours, fitted.Measures[Threshold]).Score;
    }
}
