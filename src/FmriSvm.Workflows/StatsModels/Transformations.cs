using System.Text.RegularExpressions;
using FmriSvm.Imaging.Designs;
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

    // The keys under which a step, or the node's Model, names the variables that it reads.
    private static readonly string[] Reading = ["Input", "By", "Target", "X"];

    // Each Split can multiply the number of variables.
    private const int MostSplits = 20;
    private const int MostNames = 5000;

    private readonly string[] names;

    /// <summary>The node's instructions, with any that it only implies before and after them.</summary>
    public Transformations(ModelPart node, IEnumerable<ModelPart>? before = null, IEnumerable<ModelPart>? after = null)
    {
        var part = node.Part("Transformations")?.Only("Transformer", "Instructions");
        if (part?.Text("Transformer") is { } transformer and not "pybids-transforms-v1")
        {
            throw part.Unsupported($"The transformer {Fault.Quote(transformer)}");
        }

        var own = (part?.Parts("Instructions") ?? []).Select(step =>
            Known.TryGetValue(step.Required("Name"), out var keys)
                ? step.Only(["Name", "Input", "Output", .. keys])
                : throw step.Unsupported(
                    $"The transformation {Fault.Quote(step.Required("Name"))}",
                    $"We have {Prose.List(Known.Keys)}."
                )
        );
        Steps = [.. before ?? [], .. own, .. after ?? []];
        if (Named("Split").ElementAtOrDefault(MostSplits) is { } split)
        {
            throw split.Wrong(
                Invariant($"A node may have at most {MostSplits} Split steps. Split by several columns in one step.")
            );
        }

        if (Named("Factor").Concat(Named("Split")).FirstOrDefault(step => step.Has("Output")) is { } renamed)
        {
            throw renamed.Unsupported("Output in this step", "Its results are named after their levels. Use Rename.");
        }

        // A query and a formula hold names among their signs.
        var parts = Steps.Append(node.Part("Model")).OfType<ModelPart>().ToArray();
        var texts = parts.SelectMany(one => one.Names("Query").Concat(one.Names("Formula")));
        names =
        [
            .. parts.SelectMany(one => Reading.SelectMany(one.Names)),
            .. texts.SelectMany(text => Word().Matches(text)).Select(word => word.Value),
        ];
        if (names.Length > MostNames)
        {
            throw node.Wrong(Invariant($"A node's steps and X may name at most {MostNames:N0} variables."));
        }
    }

    public ImmutableArray<ModelPart> Steps { get; }

    public IEnumerable<ModelPart> Named(string name) => Steps.Where(step => step.Required("Name") == name);

    /// <summary>The variables after every step. Convolve only marks a variable, and the design does the rest.</summary>
    /// <param name="table">A run's events or confounds, or the participants.</param>
    /// <param name="ofSubjects">Whether it is the participants. A missing value then never becomes a zero.</param>
    public Variables Apply(Table table, bool ofSubjects = false)
    {
        var variables = new Variables(table, names, ofSubjects);
        foreach (var step in Steps)
        {
            var name = step.Required("Name");
            string[] inputs =
            [
                .. step.Names("Input")
                    .SelectMany(input => Variable.IsPattern(input) ? variables.Matching(input) : [input])
                    .Take(MostNames + 1),
            ];
            if (inputs.Length > MostNames)
            {
                throw step.Wrong(
                    Invariant($"Input may stand for at most {MostNames:N0} variables."),
                    new OverflowException()
                );
            }

            variables.Absent.AddRange(inputs.Where(input => !variables.Has(input)).Select(input => (step, input)));
            variables.Change(
                step,
                name is "Select" ? variables.Names.Except(inputs)
                    : name is "Delete" or "Rename" ? inputs
                    : [],
                inputs.Any(variables.Has) ? Results(step, inputs, variables) : []
            );
        }

        return ofSubjects && variables.Absent is [var (needy, absent), ..]
            ? throw variables.Lacking(needy, absent)
            : variables;
    }

    /// <summary>The terms that a step convolves with, each with the ending that it gives to a name.</summary>
    public static (string Ending, Response Response)[] Terms(ModelPart step)
    {
        var name = step.Text("Model") ?? "spm";
        var words = name.ToLowerInvariant().Split('+', StringSplitOptions.TrimEntries);
        var (time, width) = (
            step.Flag("Derivative", words.Contains("derivative")),
            step.Flag("Dispersion", words.Contains("dispersion"))
        );
        (string, Response) Term(string ending, ResponseTerm term) => (ending, new(words[0] == "glover", term));
        (string, Response)[] terms =
        [
            Term("", ResponseTerm.Itself),
            Term("_derivative", ResponseTerm.Derivative),
            Term("_dispersion", ResponseTerm.Dispersion),
        ];
        return words[0] is not ("spm" or "glover") || words[1..].Except(["derivative", "dispersion"]).Any()
                ? throw step.Unsupported(
                    $"The response model {Fault.Quote(name)}",
                    "We have spm and glover, each with '+ derivative' or '+ derivative + dispersion'."
                )
            : width ? (time ? terms : throw step.Unsupported("The Dispersion without the Derivative"))
            : terms[..(time ? 2 : 1)];
    }

    private static IEnumerable<(string Name, Variable Variable)> Results(
        ModelPart step,
        string[] inputs,
        Variables variables
    )
    {
        string[] Outputs(string[] usual) =>
            step.Names("Output") is not [_, ..] given ? usual
            : given.Length == usual.Length ? given
            : throw step.Wrong(Invariant($"Output has {given.Length} names for {usual.Length} variables."));
        Variable Get(string input) => variables.Read(step, input);
        Variable Numeric(string input) =>
            Get(input).Values.OfType<string>().FirstOrDefault() is { } word
                ? throw step.Wrong(
                    $"{Fault.Quote(input)} holds text in {variables.Table.Path}, such as {Fault.Quote(word)}. Factor or Replace makes numbers of it."
                )
                : Get(input).Map((value, _) => Variable.Number(value));

        // One step may name variables of the events and of the confounds. Each table gives the results of its own.
        IEnumerable<(string Name, Variable Variable)> Each(Func<string, Variable> change) =>
            Outputs(inputs)
                .Zip(inputs)
                .Where(pair => variables.Has(pair.Second))
                .Select(pair => (pair.First, change(pair.Second)));

        // One variable from each row's values in all inputs.
        IEnumerable<(string, Variable)> Joined(Func<double?[], double?> join)
        {
            var all = Array.ConvertAll(inputs, Numeric);
            var joined = all[0].Map((_, row) => join(Array.ConvertAll(all, one => (double?)one.Values[row])));
            return [(Unicode.Composed(step.Required("Output")), joined)];
        }

        double[] Weights() =>
            !step.Has("Weights") ? Array.ConvertAll(inputs, _ => 1.0)
            : step.Items("Weights").Length == inputs.Length
                ? Array.ConvertAll(step.Items("Weights"), weight => step.ToNumber(weight, "Weights"))
            : throw step.Wrong("Weights needs a number for each input.");

        // A missing value is neither true nor false. It leaves the result missing, unless the other inputs decide it.
        static bool? Truth(double? value) => value is null ? null : value != 0;
        static double? Number(bool? truth) => Variable.Number(truth);
        double? missing = variables.OfSubjects ? null : 0;

        return step.Required("Name") switch
        {
            "Copy" or "Rename" or "DropNA" => Each(Get),
            "Convolve" => Each(Numeric).SelectMany(one => Convolve(step, one.Name, one.Variable)),
            "Factor" => inputs.Where(variables.Has).SelectMany(input => Factor(step, input, variables)),
            "Split" => inputs.Where(variables.Has).SelectMany(input => Split(step, input, variables)),
            "Demean" or "Scale" => Each(input => Scale(step, Numeric(input))),
            "Threshold" => Each(input => Threshold(step, Numeric(input), missing)),
            "Not" => Each(input => Numeric(input).Map((value, _) => Number(!Truth((double?)value)))),
            "Replace" => Each(input => Replace(step, Get(input))),
            "Filter" => Each(input => Get(input).Map((value, row) => Holds(step, Get, row) ? value : null)),
            "And" => Joined(values => Number(values.Select(Truth).Aggregate((a, b) => a & b))),
            "Or" => Joined(values => Number(values.Select(Truth).Aggregate((a, b) => a | b))),
            "Product" => Joined(values => values.Aggregate((a, b) => a * b)),
            "Sum" => Joined(values =>
                values.Zip(Weights(), (value, weight) => (value ?? missing) * weight).Aggregate((a, b) => a + b)
            ),
            "Assign" => step.Names("Target") is var targets && targets.Length == inputs.Length
                ? Outputs(targets)
                    .Zip(targets.Zip(inputs, (target, input) => Assign(step, Get(target), Numeric(input))))
                : throw step.Wrong("Target needs a name for each input."),

            // Select and Delete make nothing, but a level that they name must exist like any other.
            _ => Each(Get).Where(_ => false),
        };
    }

    /// <summary>A variable for each term. HRF may name what Convolve has done, which is then not convolved again.</summary>
    private static IEnumerable<(string, Variable)> Convolve(ModelPart step, string name, Variable variable) =>
        variable.Response switch
        {
            { Term: not ResponseTerm.Itself } => [],
            { } own when own != Terms(step)[0].Response => throw step.Wrong(
                $"{Fault.Quote(name)} is already convolved with another response."
            ),
            _ => Terms(step).Select(term => (name + term.Ending, variable with { Response = term.Response })),
        };

    private static IEnumerable<(string, Variable)> Factor(ModelPart step, string name, Variables variables)
    {
        var (variable, stem) = (variables.Read(step, name), name + (step.Text("Sep") ?? "."));
        var levels = variables.LevelsOf(name, variable, stem);
        var reference = step.Text("Constraint") switch
        {
            null or "none" => step.Text("RefLevel") is null
                ? null
                : throw step.Wrong("RefLevel needs the Constraint drop_one."),
            "drop_one" => step.Text("RefLevel") is { } given
                ? Variable.Level(Variable.Parse(given))
                : levels.FirstOrDefault(),
            var other => throw step.Unsupported($"The constraint {Fault.Quote(other)}"),
        };
        if (reference is not null)
        {
            variables.NamedLevels[stem + reference] = levels.Contains(reference);
        }

        variables.HasLevels(name, stem, isReplaced: true);
        return levels.Where(level => level != reference).Select(level => (stem + level, variable.Indicator(level)));
    }

    /// <summary>A variable for each combination of the levels of some others, which has values only in those rows.</summary>
    private static (string Name, Variable Variable)[] Split(ModelPart step, string name, Variables variables)
    {
        variables.HasLevels(name, $"{name}.", isReplaced: false);
        (string Name, Variable Variable)[] parts = [(name, variables.Read(step, name))];
        if (step.Names("By") is not { Length: > 0 and <= MostSplits } keys)
        {
            throw step.Wrong(Invariant($"By needs from 1 to at most {MostSplits} names."));
        }

        foreach (var key in keys)
        {
            var groups = variables.Read(step, key);
            var (levels, rows) = (
                variables.LevelsOf(key, groups, $"{key}."),
                groups.Values.Select(Variable.Level).ToArray()
            );
            var finer =
                from part in parts
                from level in levels
                select (
                    $"{part.Name}.{key}[{level}]",
                    part.Variable.Map((value, k) => rows[k] == level ? value : null)
                );
            parts = [.. finer.Take(Variables.MostAdded + 1)];
        }

        return parts;
    }

    private static Variable Replace(ModelPart step, Variable variable)
    {
        var others = (step.Part("Replace") ?? throw step.Wrong("Replace is missing.")).Json.ToLookup(
            entry => Variable.Level(Variable.Parse(entry.Key)),
            entry => entry.Value is null ? null : Variable.Parse($"{entry.Value}")
        );

        // A column of text can hold 1 and 1.0, which are one key.
        string Key(object? value) => value is null ? "n/a" : Variable.Level(Variable.Parse(Variable.Level(value)));
        return variable.Map((value, _) => others[Key(value)].FirstOrDefault(value));
    }

    /// <summary>Removes the mean, and divides by the standard deviation with the divisor n − 1, over the rows that have a value.</summary>
    private static Variable Scale(ModelPart step, Variable variable)
    {
        if (step.Text("ReplaceNa") is not (null or "before" or "after" or "off"))
        {
            throw step.Wrong("ReplaceNa must be before or after.");
        }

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

    /// <summary>Keeps the values at or above the threshold, or at or below it, and makes the others zero. Unsigned, it keeps their sizes.</summary>
    private static Variable Threshold(ModelPart step, Variable variable, double? missing)
    {
        var (above, signed, binarize) = (
            step.Flag("Above", true),
            step.Flag("Signed", true),
            step.Flag("Binarize", false)
        );
        double Size(double value) => signed ? value : Math.Abs(value);
        var limit = Size(step.Json.ContainsKey("Threshold") ? step.ToNumber(step.Json["Threshold"], "Threshold") : 0);
        return variable.Map(
            (value, _) =>
                value is not double number ? missing
                : (above ? Size(number) < limit : Size(number) > limit) ? 0.0
                : binarize ? 1.0
                : Size(number)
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
                    (Variable.Number(value), Variable.Number(Variable.Parse(constant))) is ({ } number, { } limit)
                        ? number.CompareTo(limit)
                    : value is null || parts[2].Value is "==" or "!="
                        ? string.CompareOrdinal(Variable.Level(value), Unicode.Composed(constant))
                    : throw step.Wrong(
                        $"The query {Fault.Quote(text)} needs numbers, and meets {Fault.Quote(Variable.Level(value))}."
                    );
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

    [GeneratedRegex(@"[\w.]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"\s+and\s+|&")]
    private static partial Regex Conjunction();

    [GeneratedRegex("""^\s*([\w.]+)\s*(==|!=|<=|>=|<|>)\s*('[^']*'|"[^"]*"|True|False|[-+.0-9eE]+)\s*$""")]
    private static partial Regex Comparison();
}
