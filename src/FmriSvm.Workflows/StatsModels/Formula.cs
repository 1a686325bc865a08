using System.Text.RegularExpressions;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>The formula of a data-set node, such as 0 + C(group) + sex.M:age. It is a sum of variables, their products and factors.</summary>
internal static partial class Formula
{
    /// <summary>The terms, in the form that X has. A factor is the pattern of its levels, such as C(group)[*].</summary>
    public static string[] Terms(ModelPart model)
    {
        var terms = model
            .Names("Formula")
            .SelectMany(text =>
                text.Replace(" ", "", StringComparison.Ordinal)
                    .TrimStart('~')
                    .Replace("-1", "+0", StringComparison.Ordinal)
                    .Split('+', StringSplitOptions.RemoveEmptyEntries)
            )
            .ToArray();
        return Array.Find(terms, term => !Term().IsMatch(term)) is { } odd
                ? throw model.Unsupported(
                    $"The term {Fault.Quote(odd)} in a formula",
                    "Use a sum of names, of products such as a:b, and of factors such as C(group)."
                )
            : terms.Length > ModelPart.MostItems
                ? throw model.Wrong(Invariant($"A formula may have at most {ModelPart.MostItems:N0} terms."))
            :
            [
                .. terms
                    .Prepend("1")
                    .Except(terms.Contains("0") ? ["0", "1"] : [])
                    .Select(term => term.EndsWith(')') ? $"{term}[*]" : term),
            ];
    }

    /// <summary>The variables of the products and factors. A factor loses its first level if a constant or a factor stands before it.</summary>
    public static IEnumerable<(string Name, Variable Variable)> Columns(
        ModelPart node,
        string[] terms,
        Variables variables
    )
    {
        var hasConstant = terms.Contains("1");
        foreach (var term in terms)
        {
            if (term.StartsWith("C(", StringComparison.Ordinal))
            {
                var factor = variables.Read(node, term[2..^4]);
                foreach (var level in variables.LevelsOf(term[2..^4], factor, term[..^2]).Skip(hasConstant ? 1 : 0))
                {
                    yield return ($"{term[..^3]}[{level}]", factor.Indicator(level));
                }

                hasConstant = true;
            }
            else if (term.Contains(':'))
            {
                var parts = Array.ConvertAll(term.Split(':'), name => variables.Read(node, name));
                double? Product(int row) =>
                    parts.Select(part => Variable.Number(part.Values[row])).Aggregate((a, b) => a * b);
                yield return (term, parts[0].Map((_, row) => Product(row)));
            }
        }
    }

    [GeneratedRegex(@"^([\w.]+(:[\w.]+)*|C\([\w.]+\))$")]
    private static partial Regex Term();
}
