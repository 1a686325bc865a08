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

    /// <summary>The family-wise error rate of threshold-free cluster enhancement, by permutation.</summary>
    public static GroupCorrection Tfce { get; } = new ByTfce();

    /// <summary>The family-wise error rate of the clusters' mass, by permutation.</summary>
    public static GroupCorrection ClusterMass { get; } = new ByMass();

    /// <summary>Every correction.</summary>
    public static ImmutableArray<GroupCorrection> All { get; } = [Fdr, SignFlip, Bonferroni, None, Tfce, ClusterMass];

    /// <summary>The name by which the command line and summary.json know it.</summary>
    public string Name { get; }

    /// <summary>Whether it draws sign flips or permutations.</summary>
    internal bool Rearranges => this is Familywise;

    /// <summary>Whether it tests clusters. Their sites are joined by <see cref="Domain.FaceNeighbours"/>, and all subjects count equally.</summary>
    internal bool TestsClusters => this is OfClusters;

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>Marks the sites of a fitted map, whose score is t.</summary>
    internal abstract BrainMap Mark(BrainMap fitted, GroupData data, GroupTest test, Execution execution);

    /// <summary>What marks a site, as a phrase that can follow "marked".</summary>
    internal abstract string Criterion(double alpha);

    /// <summary>The sentences of a methods paragraph.</summary>
    internal abstract IEnumerable<FormattableString> Sentences(BrainMap map, SiteNoun site, GroupTest test);

    /// <summary>A correction that needs only each site's z.</summary>
    private sealed class OfZ(Correction correction) : GroupCorrection(Prose.Name(correction))
    {
        internal override BrainMap Mark(BrainMap fitted, GroupData data, GroupTest test, Execution execution)
        {
            var tested = new Significance(correction, test.SideAlpha).Map(fitted.Z, fitted.Score);
            return fitted.Measure("signFlips", 0) with { Active = tested.Active, Q = tested.Q, Images = tested.Images };
        }

        internal override string Criterion(double alpha) => new Significance(correction, alpha).Criterion;

        internal override IEnumerable<FormattableString> Sentences(BrainMap map, SiteNoun site, GroupTest test) =>
            [new Significance(correction, test.SideAlpha).Sentence(site)];
    }

    /// <summary>A <see cref="PermutationTest"/>. As it stands, it tests each site's <see cref="WeightedScore"/>.</summary>
    private class Familywise(string name, string scoredBy) : GroupCorrection(name)
    {
        internal override BrainMap Mark(BrainMap fitted, GroupData data, GroupTest test, Execution execution)
        {
            var statistic = Statistic(data.Design);
            var found = PermutationTest.Run(
                data,
                statistic,
                Enhancement(data, test),
                test.Flips,
                test.RandomSeed,
                execution
            );
            var map = fitted
                .Measure("signFlips", statistic.Flips ? found.Rearrangements : 0)
                .Measure("permutations", statistic.Flips ? 0 : found.Rearrangements) with
            {
                Active = [.. found.FamilywiseP.Select(p => p <= test.SideAlpha)],
                Images = fitted.Images.Add(Significance.FamilywiseP, found.FamilywiseP),
            };
            map = TestsClusters ? map with { Images = map.Images.Add(Name, found.Scores) } : map;
            var (distinct, kind) = statistic.Flips
                ? (found.Rearrangements, "patterns of signs")
                : (
                    Math.Min(found.Rearrangements, Rearrangement.DistinctPermutations(data.Design)),
                    "different permutations"
                );
            return distinct * test.SideAlpha >= 1
                ? map
                : map.Warn(
                    Invariant(
                        $"There are only {distinct:0} {kind}, so no {data.Domain.Site.One} can reach p = {test.Alpha}. More subjects or more flips are needed."
                    )
                );
        }

        internal override string Criterion(double alpha) => Invariant($"at a family-wise p of {alpha} by {scoredBy}");

        internal override IEnumerable<FormattableString> Sentences(BrainMap map, SiteNoun site, GroupTest test)
        {
            var tested = this is ByMass ? "Clusters" : site.Capitalised.Many;
            yield return map.Measures["permutations"] is > 0 and var permutations
                ? $"{tested} were tested one-sided at a family-wise level of {test.SideAlpha}, by the largest score under {permutations} permutations of the residuals ({Citation.FreedmanLane}; random seed {test.RandomSeed})."
                : (FormattableString)
                    $"{tested} were tested one-sided at a family-wise level of {test.SideAlpha}, by the largest score under {map.Measures["signFlips"]} patterns of sign flips (random seed {test.RandomSeed}).";
        }

        protected virtual SiteStatistic Statistic(GroupDesign design) => WeightedScore.Of(design);

        protected virtual Func<Enhancement>? Enhancement(GroupData data, GroupTest test) => null;
    }

    /// <summary>A test of clusters of Student's t.</summary>
    private abstract class OfClusters(string name, string scoredBy) : Familywise(name, scoredBy)
    {
        protected static string Joined(SiteNoun site) => site == SiteNoun.Voxel ? "by faces" : "with their neighbours";

        protected override SiteStatistic Statistic(GroupDesign design) => PermutedT.Of(design);
    }

    private sealed class ByTfce() : OfClusters("tfce", "TFCE")
    {
        internal override IEnumerable<FormattableString> Sentences(BrainMap map, SiteNoun site, GroupTest test) =>
            [
                $"The t map was scored by threshold-free cluster enhancement (E = 0.5, H = 2, {site.Many} joined {Joined(site)}; {Citation.Tfce}).",
                .. base.Sentences(map, site, test),
            ];

        protected override Func<Enhancement> Enhancement(GroupData data, GroupTest test) =>
            () => new Tfce(data.Domain.FaceNeighbours).Score;
    }

    private sealed class ByMass() : OfClusters("cluster-mass", "cluster mass")
    {
        internal override BrainMap Mark(BrainMap fitted, GroupData data, GroupTest test, Execution execution) =>
            base.Mark(fitted.Measure("clusterThreshold", Threshold(data, test)), data, test, execution);

        internal override IEnumerable<FormattableString> Sentences(BrainMap map, SiteNoun site, GroupTest test) =>
            [
                $"{site.Capitalised.Many} with p < {test.ClusterP} (t > {map.Measures["clusterThreshold"]:0.00}) were joined {Joined(site)} into clusters, each scored by its mass: the sum of t in excess of that threshold.",
                .. base.Sentences(map, site, test),
            ];

        protected override Func<Enhancement> Enhancement(GroupData data, GroupTest test) =>
            () => new ClusterMass(data.Domain.FaceNeighbours, Threshold(data, test)).Score;

        /// <summary>The t above which sites form clusters.</summary>
        private static double Threshold(GroupData data, GroupTest test) =>
            StudentT.InvCDF(0, 1, data.Design.DegreesOfFreedom, 1 - test.ClusterP);
    }
}
