using FmriSvm.IO.Files;
using FmriSvm.Workflows.Bids;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>
/// A BIDS Stats Model of one run node, session and subject nodes that average the runs, and data-set nodes. The whole file
/// is checked when it is read, and whatever we would not do as it says is refused by name.
/// </summary>
internal sealed class StatsModel
{
    private readonly ModelPart? input;

    public StatsModel(string path)
    {
        var model = new ModelPart(path, JsonFile.Read(path)).Only(
            "Name",
            "BIDSModelVersion",
            "Input",
            "Nodes",
            "Edges",
            "$schema"
        );
        input = model.Part("Input")?.Only("task", "subject", "session", "space");
        ModelPart[] nodes =
        [
            .. model
                .Parts("Nodes")
                .Select(node =>
                    node.Only("Level", "Name", "GroupBy", "Transformations", "Model", "Contrasts", "DummyContrasts")
                ),
        ];
        Array.ForEach(nodes, CheckGrouping);
        Run = nodes.Where(node => Level(node) == "run").ToArray() switch
        {
            [var only] => new(only),
            [] => throw model.Wrong("Nodes needs a node whose Level is Run."),
            [_, var second, ..] => throw second.Unsupported("A second run node"),
        };

        // Without edges, each node takes the results of the one before it.
        var edges = model.Parts("Edges");
        ModelPart Named(ModelPart edge, string key) =>
            Array.Find(nodes, node => node.Required("Name") == edge.Required(key))
            ?? throw edge.Wrong($"No node is named {Fault.Quote(edge.Required(key))}.");
        (ModelPart? Source, ModelPart? Filter) Into(ModelPart node) =>
            edges is [] ? (nodes.ElementAtOrDefault(Array.IndexOf(nodes, node) - 1), null)
            : Array.FindAll(edges, edge => Named(edge.Only("Source", "Destination", "Filter"), "Destination") == node)
                is [var only]
                ? (Named(only, "Source"), only.Part("Filter")?.Only("contrast"))
            : throw node.Unsupported("A node with no edge into it, or with several,");
        ImmutableArray<string> Passed(ModelPart node)
        {
            var (source, filter) = Into(node);
            if (source is null || Rank(source) >= Rank(node))
            {
                throw node.Unsupported(
                    "A node that does not take the results of a lower level",
                    "Give Edges that say which it takes."
                );
            }

            var (before, own) = (
                Level(source) == "run" ? [] : Passed(source),
                filter?.Texts("contrast").Select(ModelContrast.Plain).ToImmutableArray() ?? []
            );
            return own.IsEmpty ? before : own;
        }

        var between = Array.FindAll(nodes, node => Level(node) is "session" or "subject");
        Array.ForEach(between, node => Passed(CheckMean(node)));
        Tests =
        [
            .. nodes.Where(node => Level(node) == "dataset").SelectMany(node => DatasetTest.Of(node, Passed(node))),
        ];
        if (
            Tests
                .GroupBy(test => test.Label, StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault(same => same.Count() > 1) is
            { } twice
        )
        {
            throw model.Wrong(
                $"Two tests across subjects would both be called {Fault.Quote(twice.Key)}. Rename a node or a contrast."
            );
        }
    }

    public RunModel Run { get; }

    /// <summary>Every contrast of every data-set node.</summary>
    public ImmutableArray<DatasetTest> Tests { get; }

    /// <summary>The selection, with the model's Input wherever it chooses nothing itself.</summary>
    public BidsSelection Applied(BidsSelection selection)
    {
        ImmutableArray<string> Or(ImmutableArray<string> chosen, string key) =>
            chosen.IsEmpty ? [.. input?.Texts(key) ?? []] : chosen;
        return selection with
        {
            Tasks = Or(selection.Tasks, "task"),
            Participants = Or(selection.Participants, "subject"),
            Sessions = Or(selection.Sessions, "session"),
            Space = selection.Space ?? input?.Text("space"),
        };
    }

    private static string Level(ModelPart node) => node.Required("Level").ToLowerInvariant();

    private static int Rank(ModelPart node) =>
        Array.IndexOf(["run", "session", "subject", "dataset"], Level(node)) is >= 0 and var rank
            ? rank
            : throw node.Unsupported($"The level {Fault.Quote(node.Required("Level"))}");

    private static void CheckGrouping(ModelPart node)
    {
        var keys = node.Texts("GroupBy");
        string[] allowed = Rank(node) switch
        {
            0 => ["run", "session", "subject", "task"],
            3 => ["contrast", "task"],
            _ => ["contrast", "session", "subject", "task"],
        };
        if (keys.Except(allowed).FirstOrDefault() is { } other)
        {
            throw node.Unsupported($"Grouping by {Fault.Quote(other)} at this level");
        }

        if (keys is not [] && allowed.Intersect(["contrast", "subject"]).Except(keys).FirstOrDefault() is { } lacking)
        {
            throw node.Unsupported($"A GroupBy without {Fault.Quote(lacking)} at this level");
        }
    }

    /// <summary>A subject's runs are joined as fixed effects, so a node between the runs and the data set may ask only for their mean.</summary>
    private static ModelPart CheckMean(ModelPart node)
    {
        var model = node.Part("Model")?.Only("Type", "X", "Software") ?? throw node.Wrong("Model is missing.");
        ModelContrast.Dummies(node, model.Names("X"));
        return model.Text("Type") is { } type and not ("meta" or "glm")
                ? throw model.Unsupported($"The type {Fault.Quote(type)}")
            : model.Names("X") is not ["1"] || new Transformations(node).Steps.Length > 0
                ? throw model.Unsupported($"A {Level(node)} node with transformations, or with another X than [1],")
            : ModelContrast
                .Of(node, ["1"])
                .FirstOrDefault(contrast => contrast.IsF || contrast.Rows[0].Weights["1"] != 1)
                is { } odd
                ? throw node.Unsupported($"The contrast {Fault.Quote(odd.Name)}, which is not the mean of the runs,")
            : node;
    }
}
