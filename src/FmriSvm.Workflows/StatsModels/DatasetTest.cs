using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>One contrast of a model's data-set node: a test across subjects of each of their contrasts.</summary>
internal sealed class DatasetTest(
    ModelPart node,
    Transformations transformations,
    string[] x,
    ModelContrast contrast,
    ImmutableArray<string> inputs
)
{
    private const string Constant = "1";

    /// <summary>What tells its result from those of the model's other tests, in letters and digits.</summary>
    public string Label { get; } =
        Bids.BidsImages.Label($"{node.Required("Name")} {(contrast.Name == Constant ? "" : contrast.Name)}");

    /// <summary>The model's file.</summary>
    public string Path => node.File;

    /// <summary>The node's text, which tells one model from another.</summary>
    public string Text => node.Json.ToJsonString();

    /// <summary>The subjects' contrasts that it takes; empty for all.</summary>
    public ImmutableArray<string> Inputs => inputs;

    /// <summary>Whether it needs the participants table.</summary>
    public bool UsesColumns => x is not [Constant];

    /// <summary>The weights, with the constant called "intercept".</summary>
    public Contrast Weights => Contrast.Of(contrast.Rows[0].Weights.Select(term => (Spoken(term.Key), term.Value)));

    /// <summary>The regressors' names.</summary>
    public IEnumerable<string> Regressors => x.Select(Spoken);

    /// <summary>The tests of a node, which takes these of the subjects' contrasts.</summary>
    public static IEnumerable<DatasetTest> Of(ModelPart node, ImmutableArray<string> inputs)
    {
        var model = node.Part("Model")?.Only("Type", "X", "Software") ?? throw node.Wrong("Model is missing.");
        var (x, transformations) = (model.Names("X"), new Transformations(node));
        ModelContrast[] contrasts =
        [
            .. ModelContrast.Of(node, x),
            .. ModelContrast.Dummies(node, x).Select(ModelContrast.Alone),
        ];
        return model.Text("Type") is { } type and not "glm"
                ? throw model.Unsupported(
                    $"The type {Fault.Quote(type)} in a data-set node",
                    "Use glm, which is a mixed-effects model here."
                )
            : transformations.Steps.FirstOrDefault(step => step.Required("Name") == "Convolve") is { } step
                ? throw step.Unsupported("Convolve in a data-set node")
            : contrasts.Any(contrast => contrast.IsF) ? throw node.Unsupported("An F test across subjects")
            : contrasts.SelectMany(contrast => contrast.Rows[0].Weights.Keys).FirstOrDefault(Transformations.IsPattern)
                is { } pattern
                ? throw node.Unsupported(
                    $"A group contrast of the pattern {Fault.Quote(pattern)}",
                    "Name the variables."
                )
            : contrasts is []
                ? throw node.Wrong("The node has neither Contrasts nor DummyContrasts, so there is nothing to test.")
            : contrasts
                .DistinctBy(contrast => contrast.Name)
                .Select(contrast => new DatasetTest(node, transformations, x, contrast, inputs));
    }

    /// <summary>The design for some subjects, from a table with a row for each; null if it uses no column.</summary>
    public GroupDesign Design(int subjects, Table? table)
    {
        var variables = table is null ? [] : transformations.Apply(table, _ => false);
        variables[Constant] = new([.. Enumerable.Repeat<object?>(1.0, subjects)]);
        string[] Matching(string pattern) =>
            variables.Keys.Where(name => Variable.Matches(pattern, name)).ToArray() is [_, ..] found
                ? found
                : throw node.Wrong($"These subjects have no variable {Fault.Quote(pattern)} in {table?.Path}.");
        double[] Column(string name) =>
            [
                .. variables[name]
                    .Values.Select(
                        (value, s) =>
                            value as double?
                            ?? throw Fault.At(
                                table?.Path ?? "",
                                table?.Rows[s].Line ?? 0,
                                $"The model needs a number for {Fault.Quote(name)} here. Fill it in, or use Factor for text."
                            )
                    ),
            ];
        string[] names = [.. x.Concat(contrast.Rows[0].Weights.Keys).SelectMany(Matching).Distinct()];
        return GroupDesign.Of(
            Array.ConvertAll(names, Column),
            Array.ConvertAll(names, contrast.Rows[0].Weights.GetValueOrDefault)
        );
    }

    private static string Spoken(string name) => name == Constant ? "intercept" : name;
}
