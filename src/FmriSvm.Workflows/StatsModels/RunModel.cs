using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>A model's run node. What it convolves in X becomes the conditions, and the rest of X the confounds.</summary>
internal sealed class RunModel
{
    private readonly string[] conditions;
    private readonly ModelContrast[] contrasts;
    private readonly string[] dummyPatterns;

    // The derivatives that HRF asks for. They are fitted although X does not name them, and are never tested alone.
    private readonly string[] implied;

    public RunModel(ModelPart node)
    {
        var model = node.Model(["glm"], "HRF", "Options");
        var (x, hrf) = (model.Names("X"), model.Part("HRF")?.Only("Variables", "Model"));
        (Node, Transformations, X) = (node, Steps(node, x, hrf), [.. x.Where(name => name != "1")]);
        var convolved = Convolved();
        bool IsConvolved(string name) => convolved.Exists(other => Variable.Overlap(other.Name, name));
        conditions = [.. X.Where(IsConvolved)];
        if (conditions is [])
        {
            throw model.Unsupported(
                "An X in which nothing is convolved",
                "Name its events in Convolve or in HRF.Variables."
            );
        }

        implied = hrf is null
            ? []
            :
            [
                .. from name in conditions
                where hrf.Names("Variables").Any(other => Variable.Overlap(other, name))
                from term in Transformations.Terms(hrf)[1..]
                select name + term.Ending,
            ];
        HasDerivatives = convolved.Exists(one =>
            one.IsDerivative && conditions.Concat(implied).Any(name => Variable.Overlap(name, one.Name))
        );
        CutoffHertz = Cutoff(model.Part("Options"));

        var dummies = ModelContrast.Dummies(node, x) is var listed && listed == x ? conditions : listed;
        contrasts = ModelContrast.Of(node, x, dummies.Where(name => !Variable.IsPattern(name)));
        dummyPatterns = Array.FindAll(dummies, Variable.IsPattern);
        var weighted = contrasts.SelectMany(contrast => contrast.Weighted).Concat(dummyPatterns);
        if (weighted.FirstOrDefault(name => name == "1" || !IsConvolved(name)) is { } odd)
        {
            throw node.Unsupported($"A contrast of {Fault.Quote(odd)}, which is not convolved,");
        }

        if (contrasts is [] && dummyPatterns is [])
        {
            throw node.Wrong("The run node has neither Contrasts nor DummyContrasts, so there is nothing to map.");
        }
    }

    public ModelPart Node { get; }

    /// <summary>The model's file.</summary>
    public string Path => Node.File;

    /// <summary>The node's text, which tells one model from another.</summary>
    public string Text => Node.Json.ToJsonString();

    public Transformations Transformations { get; }

    /// <summary>The names and patterns in X, without the constant.</summary>
    public ImmutableArray<string> X { get; }

    /// <summary>The part of X that is not convolved.</summary>
    public ImmutableArray<string> Confounds => [.. X.Except(conditions)];

    /// <summary>The high-pass cut-off, where 0 removes no drift; null if the model names none.</summary>
    public double? CutoffHertz { get; }

    /// <summary>Whether it fits a derivative of the response.</summary>
    public bool HasDerivatives { get; }

    /// <summary>The names of its contrasts; null if a pattern leaves them to the events.</summary>
    public string[]? ContrastNames =>
        dummyPatterns is [] ? Array.ConvertAll(contrasts, contrast => contrast.Name) : null;

    /// <summary>The events of a run: one for each row in which a convolved variable of X is not zero, with its value as the height.</summary>
    public EventTable Events(Table table, double shift) => Events(Transformations.Apply(table), shift);

    /// <summary>
    /// Refuses a level or a condition that none of these tables of events gives. One run may lack it, but a name that all lack is
    /// misspelt. A table that the model does not fit is left for its own subject to report.
    /// </summary>
    public void RequireNames(IEnumerable<Table> tables)
    {
        string[] needed = [.. conditions.Union(contrasts.SelectMany(contrast => contrast.Weighted))];
        var (occurs, first) = (new Dictionary<string, bool>(), (Variables?)null);
        foreach (var table in tables)
        {
            try
            {
                var variables = Transformations.Apply(table);
                string[] present = [.. Events(variables, 0).Events.Select(e => e.Condition).Distinct()];
                var found = needed.Select(pattern =>
                    KeyValuePair.Create(pattern, present.Any(name => Variable.Matches(pattern, name)))
                );
                foreach (var (name, isHere) in variables.NamedLevels.Concat(found))
                {
                    occurs[name] = isHere || occurs.GetValueOrDefault(name);
                }

                first ??= variables;
                if (!occurs.ContainsValue(false))
                {
                    return;
                }
            }
            catch (InvalidInputException failure) when (failure.InnerException is not OverflowException)
            {
                continue;
            }
        }

        if (first is not null)
        {
            var lacking = occurs.First(name => !name.Value).Key;
            throw Node.Wrong(
                $"No run has an event of {Fault.Quote(lacking)}. Check the spelling, or take it out of the model. {first.Table.Path} gives {Prose.Some(first.Names.Select(name => Fault.Quote(name)), 20)}{(first.Absent is [var (_, absent), ..] ? $", and has no column {Fault.Quote(absent)}" : "")}."
            );
        }
    }

    /// <summary>Each contrast that a subject with these conditions cannot answer, with a condition that it lacks.</summary>
    public IEnumerable<(string Contrast, string Condition)> Unanswerable(string[] present) =>
        contrasts.SelectMany(
            contrast => contrast.Weighted.Except(present).Take(1),
            (contrast, name) => (contrast.Title, name)
        );

    /// <summary>The contrasts that a subject with these conditions can answer.</summary>
    public IEnumerable<ModelContrast> Answerable(string[] present) =>
        contrasts
            .Where(contrast => contrast.Weighted.All(present.Contains))
            .Concat(
                present
                    .Where(name => Fits(dummyPatterns, name) && !Fits(implied, name))
                    .Except(contrasts.Select(own => own.Title))
                    .Select(ModelContrast.Alone)
            );

    private static bool Fits(string[] patterns, string name) =>
        patterns.Any(pattern => Variable.Matches(pattern, name));

    /// <summary>The instructions. HRF is a last Convolve, and an X with levels of trial_type needs no Factor.</summary>
    private static Transformations Steps(ModelPart node, string[] x, ModelPart? hrf)
    {
        var factors =
            x.Any(name => name.StartsWith("trial_type.", StringComparison.Ordinal))
            && !new Transformations(node).Named("Factor").Any();
        ModelPart Step(string name, JsonNode? input, string? response = null) =>
            new(node.File, new([new("Name", name), new("Input", input), new("Model", response)]));
        return new(
            node,
            factors ? [Step("Factor", "trial_type")] : [],
            hrf is null ? [] : [Step("Convolve", hrf.Json["Variables"]?.DeepClone(), hrf.Text("Model"))]
        );
    }

    /// <summary>The high-pass cut-off. The only Mask that a model may ask for is the brain's, which is used anyway.</summary>
    private static double? Cutoff(ModelPart? options)
    {
        if (
            options?.Only("HighPassFilterCutoffHz", "Mask").Part("Mask")?.Only("desc", "suffix") is { } mask
            && (mask.Text("desc") ?? "brain", mask.Text("suffix") ?? "mask") != ("brain", "mask")
        )
        {
            throw mask.Unsupported("Another mask than the brain's", "Give it with --mask.");
        }

        return options?.Number("HighPassFilterCutoffHz") switch
        {
            < 0 or >= 1 => throw options.Wrong("HighPassFilterCutoffHz must be in hertz, such as 0.008 for 125 s."),
            var hertz => hertz,
        };
    }

    private EventTable Events(Variables variables, double shift)
    {
        var table = variables.Table;
        var (onsets, durations) = (table.Numbers(table.Column("onset")), table.Numbers(table.Column("duration")));
        TaskEvent Event(string name, Variable variable, int row, double height) =>
            (
                variable.Onsets is null ? onsets[row] : (double?)variable.Onsets.Values[row],
                variable.Durations is null ? durations[row] : (double?)variable.Durations.Values[row]
            )
                is ({ } onset, >= 0 and { } duration)
            && double.IsFinite(onset + duration + height)
                ? new(onset + shift, duration, name, height) { Response = variable.Response ?? default }
                : throw Fault.At(
                    table.Path,
                    table.Rows[row].Line,
                    $"{Fault.Quote(name)} needs an onset, a finite height, and a duration of 0 or more here. Fill them in; 0 is an impulse."
                );
        var events = (
            from name in X.Concat(implied).SelectMany(variables.Matching).Distinct()
            let variable = variables[name].Response is not null
                ? variables[name]
                : throw Node.Unsupported(
                    $"{Fault.Quote(name)}, a variable of the events that is not convolved,",
                    "Convolve it, or take it out of X."
                )
            from row in Enumerable.Range(0, table.Rows.Length)
            where variable.Values[row] is double and not 0.0
            select (Row: table.Rows[row], Event: Event(name, variable, row, (double?)variable.Values[row] ?? 0))
        ).ToArray();
        var absent = conditions.Where(pattern => !events.Any(one => Variable.Matches(pattern, one.Event.Condition)));
        return new(
            table,
            [.. events.Select(one => one.Event)],
            [.. events.Select(one => one.Row)],
            [
                .. table.Findings,
                .. absent.Select(name => $"{table.Path}: The model's {Fault.Quote(name)} does not occur in this run."),
            ]
        );
    }

    /// <summary>The names or patterns that the steps convolve. A convolved variable may then be renamed or copied, but not changed.</summary>
    private List<(string Name, bool IsDerivative)> Convolved()
    {
        List<(string Name, bool IsDerivative)> convolved = [];
        foreach (var step in Transformations.Steps)
        {
            var (name, inputs, outputs) = (step.Required("Name"), step.Names("Input"), step.Names("Output"));
            bool Was(string input) => convolved.Exists(other => Variable.Overlap(other.Name, input));
            bool IsDerivative(string input) =>
                convolved.Exists(other => other.IsDerivative && Variable.Matches(other.Name, input));
            (string, bool)[] added = name switch
            {
                "Convolve" =>
                [
                    .. from term in Transformations.Terms(step)
                    from output in outputs is [] ? inputs : outputs
                    select (output + term.Ending, term.Ending != ""),
                ],
                "Rename" or "Copy" =>
                [
                    .. outputs
                        .Zip(inputs)
                        .Where(pair => Was(pair.Second))
                        .Select(pair => (pair.First, IsDerivative(pair.Second))),
                ],
                not ("Select" or "Delete") when Array.Find(inputs, Was) is { } late => throw step.Unsupported(
                    $"{name} of {Fault.Quote(late)} after Convolve"
                ),
                _ => [],
            };
            convolved.AddRange(added);
        }

        return convolved;
    }
}
