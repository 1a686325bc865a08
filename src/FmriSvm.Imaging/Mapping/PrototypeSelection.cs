using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Mapping;

/// <summary>Chooses the voxels whose one-class label can be trusted to train the two-class SVM.</summary>
public sealed record PrototypeSelection
{
    /// <summary>Keeps every voxel.</summary>
    public static PrototypeSelection None { get; } = new() { Editing = false };

    /// <summary>Gabriel-graph editing: keeps a voxel only if more than half of its neighbours share its label.</summary>
    public bool Editing { get; init; } = true;

    /// <summary>The share of each class, nearest the boundary, that is then dropped (2016).</summary>
    public double BoundaryShare { get; init; }

    /// <summary>η of the 2014 rule: an outlier is kept if its depth is at least 1 − e^(−ην) of the deepest one's.</summary>
    public double Eta { get; init; }

    /// <summary>λ of the 2014 rule, which does the same for inliers.</summary>
    public double Lambda { get; init; }

    internal void CheckParameters()
    {
        Require.Fraction(BoundaryShare == 0 ? 0.5 : BoundaryShare, "The share dropped at the boundary");
        Require.NonNegative(Eta, "eta");
        Require.NonNegative(Lambda, "lambda");
    }

    /// <summary>The rule as a methods paragraph states it.</summary>
    internal FormattableString Sentence(SiteNoun site)
    {
        string?[] rules =
        [
            Editing ? "shared their label with most of their neighbours (Gabriel-graph editing)" : null,
            Eta + Lambda > 0
                ? Invariant($"lay deep enough in their class by the rule of 2014 (η = {Eta}, λ = {Lambda})")
                : null,
            BoundaryShare > 0
                ? Invariant($"were not in the share {BoundaryShare} of each class nearest the boundary")
                : null,
        ];
        return rules.Any(rule => rule is not null)
            ? (FormattableString)$"The prototypes were the {site.Many} that {Prose.List(rules.OfType<string>())}."
            : $"Every {site.One} was a prototype.";
    }

    /// <summary>Whether each voxel is a prototype.</summary>
    /// <param name="domain">The sites.</param>
    /// <param name="outliers">The labels, and a score whose size is the site's distance from the boundary.</param>
    /// <param name="nu">The one-class SVM's ν, which the 2014 rule needs.</param>
    public ImmutableArray<bool> Select(Domain domain, BrainMap outliers, double nu)
    {
        CheckParameters();
        Require.Count(outliers.Active.Length, domain.Count, "labels", "sites");
        var (outlier, score) = outliers;
        var edited = Editing ? GabrielEditing.Edit(domain.Neighbours, outlier) : [];
        var kept = new bool[outlier.Length];
        foreach (var (label, rate) in new[] { (true, Eta), (false, Lambda) })
        {
            int[] members = [.. Enumerable.Range(0, outlier.Length).Where(v => outlier[v] == label)];
            var least = (1 - Math.Exp(-rate * nu)) * members.Select(v => Math.Abs(score[v])).DefaultIfEmpty().Max();
            var trusted = Array.FindAll(members, v => Math.Abs(score[v]) >= least && (!Editing || edited[v]));
            Array.Sort(Array.ConvertAll(trusted, v => Math.Abs(score[v])), trusted);
            Array.ForEach(trusted[(int)(BoundaryShare * trusted.Length)..], v => kept[v] = true);
        }

        return [.. kept];
    }
}
