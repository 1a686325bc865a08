using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>A node's instructions in the vocabulary pybids-transforms-v1, which turn a table's columns into its variables.</summary>
internal sealed partial class Transformations
{
    // The instructions, each with the parameters that it may have besides Name, Input and Output.
    private static readonly OrderedDictionary<string, string[]> Known = new()
    {
        ["And"] = [],
        ["Assign"] = ["Target", "InputAttr", "TargetAttr"],
        ["Convolve"] = ["Model", "Derivative", "Dispersion"],
        ["Copy"] = [],
        ["Delete"] = [],
        ["Demean"] = [],
        ["DropNA"] = [],
        ["Factor"] = ["Constraint", "RefLevel", "Sep"],
        ["Filter"] = ["Query", "By"],
        ["Not"] = [],
        ["Or"] = [],
        ["Product"] = [],
        ["Rename"] = [],
        ["Replace"] = ["Replace"],
        ["Scale"] = ["Demean", "Rescale", "ReplaceNa"],
        ["Select"] = [],
        ["Split"] = ["By"],
        ["Sum"] = ["Weights"],
        ["Threshold"] = ["Threshold", "Binarize", "Above", "Signed"],
    };

    public Transformations(ModelPart node)
    {
        var part = node.Part("Transformations")?.Only("Transformer", "Instructions");
        if (part?.Text("Transformer") is { } transformer and not "pybids-transforms-v1")
        {
            throw part.Unsupported($"The transformer {Fault.Quote(transformer)}");
        }

        Steps =
        [
            .. (part?.Parts("Instructions") ?? []).Select(step =>
                Known.TryGetValue(step.Required("Name"), out var own)
                    ? step.Only(["Name", "Input", "Output", .. own])
                    : throw step.Unsupported(
                        $"The transformation {Fault.Quote(step.Required("Name"))}",
                        $"We have {Prose.List(Known.Keys)}."
                    )
            ),
        ];
    }

    public ImmutableArray<ModelPart> Steps { get; }

    /// <summary>The variables after every step. Convolving is left to the design, and changes nothing here.</summary>
    /// <param name="table">The events, or the participants.</param>
    /// <param name="isConfound">Whether a name is that of a confound, whose scale and mean cannot change a fit.</param>
    public OrderedDictionary<string, Variable> Apply(Table table, Func<string, bool> isConfound)
    {
        var variables = Variable.Of(table);
        foreach (var step in Steps)
        {
            var name = step.Required("Name");

            // The level of a factor, such as trial_type.error, need not occur in every run.
            Variable Get(string input) =>
                variables.GetValueOrDefault(input)
                ?? (
                    input.Contains('.')
                        ? new([.. table.Rows.Select(object? (_) => 0.0)])
                        : throw step.Wrong(
                            $"{name} needs {Fault.Quote(input)}, and {table.Path} has no such column.{(isConfound(input) ? " Transforming confounds is not supported." : "")}"
                        )
                );
            string[] inputs =
            [
                .. step.Names("Input")
                    .Where(input =>
                        variables.ContainsKey(input)
                        || !(
                            name is "Select" or "Delete"
                            || (name is "Scale" or "Demean" && !step.Has("Output") && isConfound(input))
                        )
                    )
                    .Concat(name is "Select" or "Delete" ? step.Names("Input").Where(IsPattern) : [])
                    .SelectMany(input =>
                        IsPattern(input) ? variables.Keys.Where(key => Variable.Matches(input, key)) : [input]
                    ),
            ];
            var made = Results(step, inputs, Get).ToArray();
            string[] dropped =
                name is "Select" ? [.. variables.Keys.Except(inputs)]
                : name is "Delete" or "Rename" ? inputs
                : [];
            Array.ForEach(dropped, key => variables.Remove(key));
            Array.ForEach(made, one => variables[one.Name] = one.Variable);
        }

        return variables;
    }

    public static bool IsPattern(string name) => name.AsSpan().ContainsAny('*', '?');

    private static IEnumerable<(string Name, Variable Variable)> Results(
        ModelPart step,
        string[] inputs,
        Func<string, Variable> get
    )
    {
        string[] Outputs(string[] usual) =>
            step.Names("Output") is not [_, ..] given ? usual
            : given.Length == usual.Length ? given
            : throw step.Wrong(Invariant($"Output has {given.Length} names for {usual.Length} variables."));
        Variable Numeric(string input) =>
            get(input) is { HasText: false } variable
                ? variable
                : throw step.Wrong($"{Fault.Quote(input)} holds text. Factor makes numbers of it.");
        IEnumerable<(string, Variable)> Each(Func<string, Variable> change) =>
            Outputs(inputs).Zip(inputs.Select(change));

        // One variable from each row's values in all inputs.
        IEnumerable<(string, Variable)> Joined(Func<string, Variable> read, Func<object?[], object?> join) =>
            Array.ConvertAll(inputs, input => read(input)) is [var first, ..] all
                ?
                [
                    (
                        Unicode.Composed(step.Required("Output")),
                        first.Map((_, row) => join(Array.ConvertAll(all, one => one.Values[row])))
                    ),
                ]
                : [];
        double[] Weights() =>
            !step.Has("Weights") ? Array.ConvertAll(inputs, _ => 1.0)
            : step.Items("Weights").Length == inputs.Length
                ? Array.ConvertAll(step.Items("Weights"), weight => step.ToNumber(weight, "Weights"))
            : throw step.Wrong("Weights needs a number for each input.");
        static bool IsTrue(object? value) => value is not (null or 0.0);
        static double Truth(bool holds) => holds ? 1 : 0;

        return step.Required("Name") switch
        {
            "Copy" or "Rename" or "Convolve" or "DropNA" => Each(get),
            "Factor" => inputs.SelectMany(input => Factor(step, input, get(input))),
            "Demean" or "Scale" => Each(input => Scale(step, Numeric(input))),
            "Threshold" => Each(input => Threshold(step, Numeric(input))),
            "Not" => Each(input => get(input).Map((value, _) => Truth(!IsTrue(value)))),
            "Replace" => Each(input =>
                get(input)
                    .Map(
                        (value, _) =>
                            step.Part("Replace")?.Json[Variable.Level(value)] is { } other
                                ? Spelling.ToNumber($"{other}") ?? (object)$"{other}"
                                : value
                    )
            ),
            "Filter" => Each(input => get(input).Map((value, row) => Holds(step, get, row) ? value : null)),
            "And" => Joined(get, values => Truth(values.All(IsTrue))),
            "Or" => Joined(get, values => Truth(values.Any(IsTrue))),
            "Product" => Joined(Numeric, values =>
                values.Aggregate((double?)1, (product, value) => product * (double?)value)
            ),
            "Sum" => Joined(Numeric, values =>
                values.Zip(Weights()).Sum(term => ((double?)term.First ?? 0) * term.Second)
            ),
            "Split" => inputs.SelectMany(input =>
                step.Names("By")
                    .Aggregate<string, IEnumerable<(string Name, Variable Variable)>>(
                        [(input, get(input))],
                        (parts, key) =>
                            from part in parts
                            from level in Levels(get(key))
                            select (
                                $"{part.Name}.{key}[{level}]",
                                part.Variable.Map(
                                    (value, row) => Variable.Level(get(key).Values[row]) == level ? value : null
                                )
                            )
                    )
            ),
            "Assign" => step.Names("Target") is var targets && targets.Length == inputs.Length
                ? Outputs(targets)
                    .Zip(targets.Zip(inputs, (target, input) => Assign(step, get(target), Numeric(input))))
                : throw step.Wrong("Target needs a name for each input."),
            _ => [],
        };
    }

    private static string[] Levels(Variable variable) =>
        [
            .. variable
                .Values.OfType<object>()
                .Distinct()
                .OrderBy(value => value as double?)
                .ThenBy(value => value as string, StringComparer.Ordinal)
                .Select(Variable.Level),
        ];

    private static IEnumerable<(string, Variable)> Factor(ModelPart step, string name, Variable variable)
    {
        var levels = Levels(variable);
        var reference = step.Text("Constraint") switch
        {
            null or "none" => null,
            "drop_one" => step.Text("RefLevel") ?? levels.FirstOrDefault(),
            var other => throw step.Unsupported($"The constraint {Fault.Quote(other)}"),
        };
        return levels
            .Where(level => level != reference)
            .Select(level =>
                (
                    $"{name}{step.Text("Sep") ?? "."}{level}",
                    variable.Map((value, _) => Variable.Level(value) == level ? 1.0 : 0.0)
                )
            );
    }

    /// <summary>Removes the mean, and divides by the standard deviation with the divisor n − 1, over the rows that have a value.</summary>
    private static Variable Scale(ModelPart step, Variable variable)
    {
        Variable Filled(Variable own, string when) =>
            step.Text("ReplaceNa") == when ? own.Map((value, _) => value ?? 0.0) : own;
        double[] values = [.. (variable = Filled(variable, "before")).Values.OfType<double>().DefaultIfEmpty()];
        var mean = values.Average();
        var deviation =
            step.Flag("Rescale", step.Required("Name") == "Scale") && values.Distinct().Count() > 1
                ? Math.Sqrt(values.Sum(value => (value - mean) * (value - mean)) / (values.Length - 1))
                : 1;
        return Filled(
            variable.Map((value, _) => ((double?)value - (step.Flag("Demean", true) ? mean : 0)) / deviation),
            "after"
        );
    }

    /// <summary>Keeps the values at or above the threshold, or at or below it, and makes the others zero.</summary>
    private static Variable Threshold(ModelPart step, Variable variable)
    {
        var (limit, above, signed, binarize) = (
            step.Number("Threshold") ?? 0,
            step.Flag("Above", true),
            step.Flag("Signed", true),
            step.Flag("Binarize", false)
        );
        bool Passes(double value) => above ? value >= limit : value <= limit;
        return variable.Map(
            (value, _) =>
                value is not double number ? null
                : !Passes(signed ? number : Math.Abs(number)) ? 0.0
                : binarize ? 1.0
                : number
        );
    }

    private static Variable Assign(ModelPart step, Variable target, Variable source) =>
        (step.Text("InputAttr") ?? "value", step.Text("TargetAttr") ?? "value") switch
        {
            ("value" or "amplitude", "value" or "amplitude") => target with { Values = source.Values },
            ("value" or "amplitude", "onset") => target with { Onsets = source },
            ("value" or "amplitude", "duration") => target with { Durations = source },
            var (from, to) => throw step.Unsupported($"Assigning {Fault.Quote(from)} to {Fault.Quote(to)}"),
        };

    /// <summary>Whether a row meets a query: comparisons of a variable with a constant, joined by and.</summary>
    private static bool Holds(ModelPart step, Func<string, Variable> get, int row) =>
        Conjunction()
            .Split(step.Required("Query"))
            .All(text =>
            {
                var parts = Comparison().Match(text) is { Success: true } match
                    ? match.Groups
                    : throw step.Unsupported(
                        $"The query {Fault.Quote(step.Required("Query"))}",
                        "Use comparisons such as rt > 0.2 or answer == 'yes', joined by and."
                    );
                var (value, constant) = (get(parts[1].Value).Values[row], parts[3].Value.Trim('\'', '"'));
                var order =
                    value is double number && Spelling.ToNumber(constant) is { } limit
                        ? number.CompareTo(limit)
                        : string.CompareOrdinal(Variable.Level(value), constant);
                return value is not null
                    && parts[2].Value switch
                    {
                        "==" => order == 0,
                        "!=" => order != 0,
                        "<" => order < 0,
                        "<=" => order <= 0,
                        ">" => order > 0,
                        _ => order >= 0,
                    };
            });

    [GeneratedRegex(@"\s+and\s+|&")]
    private static partial Regex Conjunction();

    [GeneratedRegex("""^\s*([\w.]+)\s*(==|!=|<=|>=|<|>)\s*('[^']*'|"[^"]*"|[-+.0-9eE]+)\s*$""")]
    private static partial Regex Comparison();
}
