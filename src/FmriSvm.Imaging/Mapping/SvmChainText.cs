using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The sentences of a methods paragraph about an <see cref="SvmChain"/>, with the values that drew a map.</summary>
internal static class SvmChainText
{
    public static IEnumerable<FormattableString> Steps(SvmChain chain, Study study, BrainMap map)
    {
        var nu = map.Measures.GetValueOrDefault("nu");
        if (chain.Nu is null)
        {
            yield return !study.Paradigm.HasReference
                ? (FormattableString)$"Without a reference to estimate it from, ν was {nu}."
                : $"ν was {chain.NuFactor} times the share of {study.Domain.Site.Many} that {(chain.Inverse ? "failed" : "passed")} a one-sided Bonferroni test at 0.05, held between {chain.LeastNu} and 0.5.";
        }

        if (nu == 0)
        {
            yield return $"That share was zero, so no SVM was trained.";
            yield break;
        }

        var shownNu = Invariant($"{chain.Nu ?? Math.Round(nu, 4)}");
        yield return $"A one-class SVM ({Citation.OneClass}) with an RBF kernel (γ = {chain.Gamma}, ν = {shownNu}) sought {(chain.Inverse ? "inactive" : "active")} {study.Domain.Site.Many} as outliers ({chain.Paper}) in {Features(chain, study, map)}.";
        yield return $"{(chain.BothTails ? "Outliers were kept from both tails" : Tail(chain, study))}.";
        if (chain.SpatialRegularisation > 0)
        {
            yield return $"The kernel was regularised by the graph Laplacian of the neighbourhood graph (λs = {chain.SpatialRegularisation}, {Prose.Name(chain.EdgeWeighting)} weights).";
        }

        if (chain.Rounds == 0)
        {
            yield return $"No two-class SVM followed.";
            yield break;
        }

        yield return chain.Prototypes.Sentence(study.Domain.Site);
        if (map.Measures.TryGetValue("cost", out var cost))
        {
            var shownCost = chain.LambdaR is { } lambda
                ? Invariant($"1 / (2nλr) = {cost:G3} with λr = {lambda}")
                : Invariant($"{cost}");
            yield return $"A two-class SVM (γ = {chain.TwoClassGamma ?? chain.Gamma}, C = {shownCost}), trained on {map.Measures["prototypes"]:N0} prototypes, then reclassified all {study.Domain.Site.Many} ({map.Measures["rounds"]} of at most {Prose.Count(chain.Rounds, "round")}).";
        }

        if (map.Solvers.Any(solver => solver.Step == "probability fold"))
        {
            yield return $"Probabilities came from Platt's sigmoid, fitted by cross-validation (random seed {chain.RandomSeed}).";
        }

        if (chain.ProbabilityCut is { } cut)
        {
            yield return $"{study.Domain.Site.Capitalised.Many} with a probability above {cut} were marked.";
        }
    }

    private static string Tail(SvmChain chain, Study study) =>
        $"Outliers were kept from one tail, where the mean correlation of the neighbours with the {(study.Paradigm.HasReference ? "reference" : study.Domain.Site.One)} was {(chain.Inverse ? "below" : "above")} its median";

    private static string Features(SvmChain chain, Study study, BrainMap map)
    {
        static string Listed(IReadOnlyCollection<Features.Feature> features) =>
            $"{Prose.Count(features.Count, "feature")} ({string.Join(", ", features.Select(feature => Prose.Name(feature)))})";
        var ranked = Enum.GetValues<Features.Feature>()
            .Where(feature => map.Measures.ContainsKey($"importanceOf{feature}"))
            .OrderByDescending(feature => map.Measures[$"importanceOf{feature}"])
            .Take(chain.SelectFeatures ?? 0)
            .ToArray();
        return ranked is []
            ? Listed(chain.FeaturesFor(study))
            : $"the {Listed(ranked)} that ranked best on a first map from {Listed(chain.FeaturesFor(study))}";
    }
}
