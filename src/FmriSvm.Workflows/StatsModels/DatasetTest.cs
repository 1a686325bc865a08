using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>One contrast of a model's data-set node: a test across subjects of each of their contrasts.</summary>
/// <param name="Node">The node.</param>
/// <param name="X">Its regressors' names and patterns.</param>
/// <param name="Contrast">The contrast.</param>
/// <param name="Inputs">The subjects' contrasts that it takes; empty for all.</param>
internal sealed record DatasetTest(ModelPart Node, string[] X, ModelContrast Contrast, ImmutableArray<string> Inputs)
{
    private const string Constant = "1";

    /// <summary>What tells its result from those of the model's other tests, in letters and digits.</summary>
    public string Label { get; init; } =
        BidsName.Label($"{Node.Required("Name")} {(Contrast.Name == Constant ? "" : Contrast.Name)}");

    /// <summary>Why this test cannot be made; null if it can. The model's other tests go on without it.</summary>
    public string? Obstacle { get; init; }

    /// <summary>The model's file.</summary>
    public string Path => Node.File;

    /// <summary>The node's text, which tells one model from another.</summary>
    public string Text => Node.Json.ToJsonString();

    /// <summary>The session, or the columns of the participants table, for each of whose values the test is made apart.</summary>
    public string[] GroupBy => [.. Node.Names("GroupBy").Except(["contrast", "task"])];

    /// <summary>Whether it needs the participants table.</summary>
    public bool UsesColumns => X is not [Constant];

    /// <summary>The weights, with the constant called "intercept".</summary>
    public Contrast Weights =>
        Imaging.Designs.Contrast.Of(Contrast.Rows[0].Weights.Select(term => (Spoken(term.Key), term.Value)));

    /// <summary>The regressors' names.</summary>
    public IEnumerable<string> Regressors => X.Select(Spoken);

    /// <summary>The tests of a node, which takes these of the subjects' contrasts.</summary>
    /// <param name="node">The node.</param>
    /// <param name="inputs">The contrasts; empty for all.</param>
    /// <param name="obstacle">Why none of the node's tests can be made, if so.</param>
    public static IEnumerable<DatasetTest> Of(ModelPart node, ImmutableArray<string> inputs, string? obstacle)
    {
        var model = node.Model(["glm"], "Formula");
        var x = model.Has("Formula") ? Formula.Terms(model) : model.Names("X");
        var contrasts = ModelContrast.Of(node, x, ModelContrast.Dummies(node, x));
        return new Transformations(node).Named("Convolve").FirstOrDefault() is { } step
                ? throw step.Unsupported("Convolve in a data-set node")
            : contrasts is []
                ? throw node.Wrong("The node has neither Contrasts nor DummyContrasts, so there is nothing to test.")
            : contrasts.Select(one => new DatasetTest(node, x, one, inputs) { Obstacle = obstacle });
    }

    /// <summary>A label that two of the tests have, if case is ignored as on some file systems; null if there is none.</summary>
    public static string? SharedLabel(IEnumerable<DatasetTest> tests) =>
        tests.CountBy(test => test.Label, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Value > 1).Key;

    /// <summary>The design for some subjects, from a table with a row for each; null if it uses no column.</summary>
    public GroupDesign Design(int subjects, Table? table)
    {
        double[] ones = [.. Enumerable.Repeat(1.0, subjects)];
        var (names, columns) = table is null ? ([Constant], [ones]) : Columns(table);

        // A formula may name a level C(group)[T.x] or C(group)[x].
        double[] Row(Contrast row)
        {
            var weights = row.Weights.ToLookup(
                term => term.Key.Replace(")[T.", ")[", StringComparison.Ordinal),
                term => term.Value
            );
            return weights.Select(term => term.Key).Except(names).FirstOrDefault() is { } lacking
                ? throw Node.Wrong(
                    $"These subjects have no variable {Fault.Quote(lacking)} in {table?.Path}. X gives {string.Join(", ", names.Take(20))}."
                )
                : Array.ConvertAll(names, name => weights[name].Sum());
        }

        return GroupDesign.OfContrast(columns, [.. Contrast.Rows.Select(Row)]);
    }

    /// <summary>The columns of X, with a value for each row of the table.</summary>
    public (string[] Names, double[][] Values) Columns(Table table)
    {
        var variables = new Transformations(Node).Apply(table, ofSubjects: true);
        var terms = Node.Part("Model")?.Has("Formula") == true ? Formula.Columns(Node, X, variables) : [];
        variables.Change(Node, [], terms.Append((Constant, new([.. table.Rows.Select(object? (_) => 1.0)]))));
        if (variables.NamedLevels.FirstOrDefault(level => !level.Value).Key is { } reference)
        {
            throw variables.Lacking(Node, reference);
        }

        double Cell(string name, int row) =>
            Variable.Number(variables[name].Values[row]) is { } value && double.IsFinite(value)
                ? value
                : throw Fault.At(
                    table.Path,
                    table.Rows[row].Line,
                    variables[name].HasText
                        ? $"The model needs numbers for {Fault.Quote(name)}, which holds text. Factor makes a variable of each level."
                        : $"The model needs a value for {Fault.Quote(name)} here. Fill it in, or choose the other subjects with --participant-label."
                );
        IEnumerable<string> Matching(string pattern) =>
            variables.Matching(pattern).Any() ? variables.Matching(pattern) : throw variables.Lacking(Node, pattern);
        string[] names = [.. X.SelectMany(Matching).Distinct()];
        return (names, Array.ConvertAll(names, name => table.Rows.Select((_, row) => Cell(name, row)).ToArray()));
    }

    private static string Spoken(string name) => name == Constant ? "intercept" : name;
}
