namespace FmriSvm.Workflows.StatsModels;

/// <summary>The formula of a data-set node, such as 0 + C(group) + sex.M:age, with its factors coded as patsy codes them.</summary>
internal static class Formula
{
    private const string AnyLevel = "[*]";

    /// <summary>The column that a name in a formula stands for: x for both x and C(x).</summary>
    public static string ColumnOf(string name) => name is ['C', '(', .. var column, ')'] ? column.Trim() : name;

    /// <summary>The terms, in the form that X has. A factor is the pattern of its levels, such as C(group)[*].</summary>
    public static string[] Terms(ModelPart model)
    {
        string[] terms =
        [
            .. from text in model.Names("Formula")
            from term in FormulaParser.Terms(text, message => model.Wrong($"The formula cannot be read. {message}"))
            select string.Join(':', term.Select(name => ColumnOf(name) == name ? name : name + AnyLevel)),
        ];
        return [.. terms.Prepend("1").Except(terms.Contains("0") ? ["0", "1"] : [])];
    }

    /// <summary>
    /// The variables of the products and factors. A factor loses its first level where the rest of its term is in the model too.
    /// For a factor alone, that is a constant or a factor that stands before it.
    /// </summary>
    public static IEnumerable<(string Name, Variable Variable)> Columns(
        ModelPart node,
        string[] terms,
        Variables variables
    )
    {
        var present = terms.Select(term => term == "1" ? "" : FormulaParser.Key(term.Split(':'))).ToHashSet();
        IEnumerable<(string Name, Variable Variable)> Coded(string name, string[] term)
        {
            if (!name.EndsWith(AnyLevel, StringComparison.Ordinal))
            {
                return [(name, variables.Read(node, name))];
            }

            var (stem, column) = (name[..^AnyLevel.Length], ColumnOf(name[..^AnyLevel.Length]));
            var (factor, hasRest) = (
                variables.Read(node, column),
                !present.Add(FormulaParser.Key(term.Except([name])))
            );
            return variables
                .LevelsOf(column, factor, $"{stem}[")
                .Skip(hasRest ? 1 : 0)
                .Select(level => ($"{stem}[{level}]", factor.Indicator(level)));
        }

        static Variable Product(Variable a, Variable b) =>
            a.Map((value, row) => Variable.Number(value) * Variable.Number(b.Values[row]));
        return terms
            .Where(term => term.Contains(':') || term.EndsWith(AnyLevel, StringComparison.Ordinal))
            .Select(term => term.Split(':'))
            .SelectMany(term =>
                term.Select(name => Coded(name, term))
                    .Aggregate(
                        (left, right) =>
                            left.SelectMany(
                                _ => right,
                                (a, b) => ($"{a.Name}:{b.Name}", Product(a.Variable, b.Variable))
                            )
                    )
            );
    }
}
