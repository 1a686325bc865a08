using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>A model's run node. What it convolves in X becomes the conditions, and the rest of X the confounds.</summary>
internal sealed class RunModel
{
    private readonly ModelPart node;
    private readonly Transformations transformations;
    private readonly string[] conditions;
    private readonly string[] confounds;
    private readonly ModelContrast[] contrasts;
    private readonly string[] dummies;
    private readonly double? cutoffHertz;
    private readonly bool derivatives;

    public RunModel(ModelPart node)
    {
        (this.node, transformations) = (node, new(node));
        var model = node.Part("Model")?.Only("Type", "X", "HRF", "Options", "Software")
            ?? throw node.Wrong("Model is missing.");
        if (model.Text("Type") is { } type and not "glm")
        {
            throw model.Unsupported($"The type {Fault.Quote(type)} in a run node");
        }

        var (x, hrf) = (model.Names("X"), model.Part("HRF")?.Only("Variables", "Model"));
        string[] convolved = [.. Convolved(), .. hrf?.Names("Variables") ?? []];
        bool IsConvolved(string name) =>
            convolved.Any(other => Variable.Matches(other, name) || Variable.Matches(name, other));
        (conditions, confounds) = (
            [.. x.Where(name => name != "1" && IsConvolved(name))],
            [.. x.Where(name => name != "1" && !IsConvolved(name))]
        );
        if (conditions is [])
        {
            throw model.Unsupported(
                "An X in which nothing is convolved",
                "Name its events in Convolve or in HRF.Variables."
            );
        }

        bool[] shapes =
        [
            .. transformations
                .Steps.Where(step => step.Required("Name") == "Convolve")
                .Append(hrf)
                .OfType<ModelPart>()
                .Select(HasDerivatives)
                .Distinct(),
        ];
        derivatives = shapes is [var all] ? all : throw node.Unsupported("Giving derivatives to only some variables");
        cutoffHertz = model.Part("Options")?.Only("HighPassFilterCutoffHz").Number("HighPassFilterCutoffHz");
        (contrasts, dummies) = (ModelContrast.Of(node, x), ModelContrast.Dummies(node, x));
        var tested = contrasts
            .SelectMany(contrast => contrast.Rows)
            .SelectMany(row => row.Weights.Keys)
            .Concat(dummies == x ? [] : dummies);
        if (tested.FirstOrDefault(name => name == "1" || !IsConvolved(name)) is { } odd)
        {
            throw node.Unsupported($"A contrast of {Fault.Quote(odd)}, which is not convolved,");
        }

        if (contrasts is [] && dummies is [])
        {
            throw node.Wrong("The run node has neither Contrasts nor DummyContrasts, so there is nothing to map.");
        }
    }

    /// <summary>The model's file.</summary>
    public string Path => node.File;

    /// <summary>The node's text, which tells one model from another.</summary>
    public string Text => node.Json.ToJsonString();

    /// <summary>A study with this design. It must not have a design of its own.</summary>
    public StudyFiles Applied(StudyFiles files) =>
        files is { Seed: null, HasContrasts: false, Modulators: [], ConfoundColumns: [] }
        && files.Events is { ConditionColumn: null, Ignored: [] }
        && files.Paradigm is TaskParadigm { Conditions: [], Against: [], Contrast: null } task
            ? files with
            {
                Model = this,
                Paradigm = task with { HrfDerivatives = task.HrfDerivatives || derivatives },
                ConfoundColumns = [.. confounds],
                Drift =
                    cutoffHertz is not { } hertz ? files.Drift
                    : hertz == 0 ? new(DriftModel.None)
                    : new(DriftModel.Cosine, 1 / hertz),
            }
            : throw new InvalidInputException(
                "--model gives the conditions, the confounds and the contrasts, so leave out the options that do."
            );

    /// <summary>The events of a run: one for each row in which a convolved variable of X is not zero, with its value as the height.</summary>
    public EventTable Events(Table table, double shift)
    {
        var variables = transformations.Apply(table, name => confounds.Any(pattern => Variable.Matches(pattern, name)));
        if (
            variables.Keys.FirstOrDefault(name => confounds.Any(pattern => Variable.Matches(pattern, name))) is { } bare
        )
        {
            throw node.Unsupported($"{Fault.Quote(bare)}, a variable of the events that is not convolved,");
        }

        var (onsets, durations) = (table.Numbers(table.Column("onset")), table.Numbers(table.Column("duration")));
        double Time(Variable? own, ImmutableArray<double?> usual, int row, string name) =>
            (own is null ? usual[row] : (double?)own.Values[row])
            ?? throw Fault.At(
                table.Path,
                table.Rows[row].Line,
                $"The onset or duration of {Fault.Quote(name)} is missing. Fill it in; 0 is an impulse."
            );
        var events = (
            from named in variables
            where conditions.Any(pattern => Variable.Matches(pattern, named.Key))
            let variable = named.Value.HasText
                ? throw node.Wrong(
                    $"{Fault.Quote(named.Key)} holds text, and cannot be in X. Factor makes a variable of each level."
                )
                : named.Value
            from row in Enumerable.Range(0, table.Rows.Length)
            where variable.Values[row] is double and not 0.0
            select (
                Row: table.Rows[row],
                Event: new TaskEvent(
                    Time(variable.Onsets, onsets, row, named.Key) + shift,
                    Time(variable.Durations, durations, row, named.Key),
                    named.Key,
                    (double?)variable.Values[row] ?? 0
                )
            )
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

    /// <summary>The node's contrasts, for a subject with these conditions.</summary>
    public IEnumerable<NamedQuestion> Questions(TaskParadigm task, string[] present) =>
        from contrast in contrasts.Concat(
            present
                .Where(name => dummies.Any(pattern => Variable.Matches(pattern, name)))
                .Select(ModelContrast.Alone)
                .ExceptBy(contrasts.Select(own => own.Name), own => own.Name)
        )
        select new NamedQuestion(
            contrast.Name,
            task with
            {
                Contrast = contrast.Rows[0],
                Negative = task.Negative && !contrast.IsF,
            }
        )
        {
            AnyOf = contrast.IsF ? contrast.Rows : [],
        };

    private static bool HasDerivatives(ModelPart part)
    {
        var name = part.Text("Model") ?? "spm";
        var terms = name.Split('+', StringSplitOptions.TrimEntries);
        var (time, width) = (
            part.Flag("Derivative", terms.Contains("derivative")),
            part.Flag("Dispersion", terms.Contains("dispersion"))
        );
        const string Remedy = "We have 'spm', and 'spm + derivative + dispersion'.";
        return terms[0] != "spm" || terms[1..].Except(["derivative", "dispersion"]).Any()
                ? throw part.Unsupported($"The response model {Fault.Quote(name)}", Remedy)
            : time != width
                ? throw part.Unsupported($"The {(time ? "Derivative" : "Dispersion")} of the response alone", Remedy)
            : time;
    }

    /// <summary>The names or patterns that the steps convolve. A convolved variable may then be renamed or copied, but not changed.</summary>
    private List<string> Convolved()
    {
        List<string> convolved = [];
        foreach (var step in transformations.Steps)
        {
            var (name, inputs, outputs) = (step.Required("Name"), step.Names("Input"), step.Names("Output"));
            bool Was(string input) =>
                convolved.Exists(other => Variable.Matches(other, input) || Variable.Matches(input, other));
            string[] added = name switch
            {
                "Convolve" => outputs is [] ? inputs : outputs,
                "Rename" or "Copy" =>
                [
                    .. outputs.Zip(inputs).Where(pair => Was(pair.Second)).Select(pair => pair.First),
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
