using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>A contrast of a node.</summary>
/// <param name="Name">Its name, with _ for every letter that a folder's name should not have.</param>
/// <param name="Rows">Its weights: one row for a t test, and any number for an F test.</param>
/// <param name="IsF">Whether it is an F test.</param>
internal sealed record ModelContrast(string Name, ImmutableArray<Contrast> Rows, bool IsF = false)
{
    /// <summary>A node's Contrasts. Each may weight only what is in its X.</summary>
    public static ModelContrast[] Of(ModelPart node, string[] x) =>
        [.. node.Parts("Contrasts").Select(part => Read(part.Only("Name", "ConditionList", "Weights", "Test"), x))];

    /// <summary>The names or patterns in a node's DummyContrasts, each of which is tested alone; all of X if it lists none.</summary>
    public static string[] Dummies(ModelPart node, string[] x) =>
        node.Part("DummyContrasts")?.Only("Contrasts", "Test") is not { } part ? []
        : IsFTest(part) ? throw part.Unsupported("An F test of each variable alone")
        : part.Has("Contrasts") ? InX(part, "Contrasts", x)
        : x;

    /// <summary>The test of one variable.</summary>
    public static ModelContrast Alone(string variable) => new(Plain(variable), [Contrast.Of((variable, 1))]);

    public static string Plain(string name) =>
        string.Concat(
                name.Take(100)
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
                Plain(part.Required("Name")),
                [
                    .. rows.Select(row =>
                        Contrast.Of(names.Zip(row, (name, weight) => (name, part.ToNumber(weight, "Weights"))))
                    ),
                ],
                IsFTest(part)
            );
    }

    private static string[] InX(ModelPart part, string key, string[] x) =>
        Array.Find(part.Names(key), name =>
            !x.Any(pattern => Variable.Matches(pattern, name) || Variable.Matches(name, pattern))
        )
            is { } stray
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
