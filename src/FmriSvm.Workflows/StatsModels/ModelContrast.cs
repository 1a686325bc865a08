using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>A contrast of a node.</summary>
/// <param name="Title">Its name in the model.</param>
/// <param name="Rows">Its weights: one row for a t test, and any number for an F test.</param>
/// <param name="IsF">Whether it is an F test.</param>
internal sealed record ModelContrast(string Title, ImmutableArray<Contrast> Rows, bool IsF = false)
{
    /// <summary>Its name as a folder's.</summary>
    public string Name => Plain(Title);

    /// <summary>The variables that it weights.</summary>
    public IEnumerable<string> Weighted => Rows.SelectMany(row => row.Weights.Keys).Distinct();

    /// <summary>A node's Contrasts, and the test of each variable that its DummyContrasts name outright.</summary>
    public static ModelContrast[] Of(ModelPart node, string[] x, IEnumerable<string> dummies)
    {
        ModelContrast[] own =
        [
            .. node.Parts("Contrasts").Select(part => Read(part.Only("Name", "ConditionList", "Weights", "Test"), x)),
        ];
        ModelContrast[] all = [.. own, .. dummies.Except(own.Select(contrast => contrast.Title)).Select(Alone)];
        return all.GroupBy(contrast => contrast.Name, StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault(same => same.Count() > 1)
                is { } twice
                ? throw node.Wrong(
                    $"The contrasts {Prose.Quoted(twice.Select(contrast => contrast.Title))} would share the folder {Fault.Quote(twice.Key)}. Rename one."
                )
            : all.SelectMany(contrast => contrast.Weighted).FirstOrDefault(Variable.IsPattern) is { } pattern
                ? throw node.Unsupported($"A contrast of the pattern {Fault.Quote(pattern)}", "Name the variables.")
            : all;
    }

    /// <summary>
    /// The names or patterns in a node's DummyContrasts, each of which is tested alone; all of X if it lists none. Early models
    /// call the list Conditions.
    /// </summary>
    public static string[] Dummies(ModelPart node, string[] x) =>
        node.Part("DummyContrasts")?.Only("Contrasts", "Conditions", "Test") is not { } part ? []
        : IsFTest(part) ? throw part.Unsupported("An F test of each variable alone")
        : part.Has("Contrasts") || part.Has("Conditions")
            ? [.. InX(part, "Contrasts", x), .. InX(part, "Conditions", x)]
        : x;

    /// <summary>The test of one variable.</summary>
    public static ModelContrast Alone(string variable) => new(variable, [Contrast.Of((variable, 1))]);

    /// <summary>A name with gt and lt for its signs, and with _ for every other letter that a folder's name should not have.</summary>
    public static string Plain(string name) =>
        string.Concat(
                Unicode
                    .Composed(name)
                    .Replace(">", "_gt_", StringComparison.Ordinal)
                    .Replace("<", "_lt_", StringComparison.Ordinal)
                    .Take(100)
                    .Select(letter => char.IsLetterOrDigit(letter) || letter is '-' or '.' or '+' ? letter : '_')
            )
            .Trim('.')
            .PadRight(1, '_');

    private static ModelContrast Read(ModelPart part, string[] x)
    {
        var (names, weights) = (InX(part, "ConditionList", x), part.Items("Weights"));
        JsonNode?[][] rows = weights is [JsonArray, ..]
            ? [.. weights.Select(row => (row as JsonArray ?? []).ToArray())]
            : [weights];
        if (
            names is []
            || rows.Any(row => row.Length != names.Length || row.All(weight => part.ToNumber(weight, "Weights") == 0))
        )
        {
            throw part.Wrong("Weights needs a number for each name in ConditionList, and not all of them zero.");
        }

        return rows.Length > 1 && !IsFTest(part)
            ? throw part.Unsupported(
                "A t test with several rows of weights",
                "Give each row a contrast of its own, or make the test F."
            )
            : new(
                part.Required("Name"),
                [
                    .. rows.Select(row =>
                        Contrast.Of(names.Zip(row, (name, weight) => (name, part.ToNumber(weight, "Weights"))))
                    ),
                ],
                IsFTest(part)
            );
    }

    private static string[] InX(ModelPart part, string key, string[] x) =>
        Array.Find(part.Names(key), name => !x.Any(pattern => Variable.Overlap(pattern, name))) is { } stray
            ? throw part.Wrong($"{Fault.Quote(stray)} is not in the node's X.")
            : part.Names(key);

    private static bool IsFTest(ModelPart part) =>
        part.Text("Test") switch
        {
            null or "t" or "pass" => false,
            "F" => true,
            var other => throw part.Unsupported($"The test {Fault.Quote(other)}"),
        };
}
