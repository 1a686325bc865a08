using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>
/// A BIDS Stats Model of one run node, session and subject nodes that average the runs, and data-set nodes. The whole file
/// is checked when it is read, and whatever we would not do as it says is refused by name.
/// </summary>
internal sealed class StatsModel
{
    private const int MostBytes = 1 << 20;

    private readonly ModelPart[] nodes;
    private readonly ILookup<string?, ModelPart> named;

    // The edges into each node.
    private readonly ILookup<ModelPart, ModelPart> edges;

    private StatsModel(ModelPart model)
    {
        Input = model.Part("Input")?.Only("task", "subject", "session", "space");
        nodes = Array.ConvertAll(model.Parts("Nodes"), node =>
            node.Only("Level", "Name", "GroupBy", "Transformations", "Model", "Contrasts", "DummyContrasts")
        );
        Array.ForEach(nodes, CheckGrouping);
        Run = nodes.Where(node => Level(node) == "run").ToArray() switch
        {
            [var only] => new(only),
            [] => throw model.Wrong("Nodes needs a node whose Level is Run."),
            [_, var second, ..] => throw second.Unsupported("A second run node"),
        };
        named = nodes.ToLookup(node => node.Text("Name"));
        edges = model.Parts("Edges").ToLookup(edge => End(edge.Only("Source", "Destination", "Filter"), "Destination"));
        foreach (var node in nodes.Where(node => Level(node) is "session" or "subject"))
        {
            Passed(CheckMean(node));
            if (Pooling(node) is { } pooling)
            {
                throw pooling;
            }
        }

        var across = nodes.Where(node => Level(node) == "dataset");
        Tests = [.. across.SelectMany(node => DatasetTest.Of(node, Passed(node), Pooling(node)?.Message))];
        if (Tests.Length > ModelPart.MostItems)
        {
            throw model.Wrong(Invariant($"A model may have at most {ModelPart.MostItems:N0} tests across subjects."));
        }

        if (DatasetTest.SharedLabel(Tests) is { } twice)
        {
            throw model.Wrong(
                $"Two tests across subjects would both be called {Fault.Quote(twice)}. Rename a node or a contrast."
            );
        }
    }

    /// <summary>The tasks, subjects, sessions and space that it is for; null for all.</summary>
    public ModelPart? Input { get; }

    public RunModel Run { get; }

    /// <summary>Every contrast of every data-set node.</summary>
    public ImmutableArray<DatasetTest> Tests { get; }

    public static StatsModel Read(string path)
    {
        string[] keys = ["Name", "BIDSModelVersion", "Input", "Nodes", "Edges", "$schema"];
        return new FileInfo(path) is { Exists: true, Length: > MostBytes }
            ? throw Fault.In(
                path,
                "A model may have at most 1 MB. Use patterns such as trial_type.* in place of lists."
            )
            : new(new ModelPart(path, JsonFile.Read(path)).Only(keys));
    }

    /// <summary>The node at one end of an edge.</summary>
    private ModelPart End(ModelPart edge, string key) =>
        named[edge.Required(key)].ToArray() switch
        {
            [var only] => only,
            [] => throw edge.Wrong($"No node is named {Fault.Quote(edge.Required(key))}."),
            _ => throw edge.Wrong($"Several nodes are named {Fault.Quote(edge.Required(key))}. Rename one."),
        };

    /// <summary>The contrasts that pass every filter on the way to a node; empty if there is no filter.</summary>
    private ImmutableArray<string> Passed(ModelPart node)
    {
        // Without edges, each node takes the results of the one before it.
        var (source, filter) =
            edges.Count == 0 ? (nodes.ElementAtOrDefault(Array.IndexOf(nodes, node) - 1), null)
            : edges[node].ToArray() is [var only] ? (End(only, "Source"), only.Part("Filter")?.Only("contrast"))
            : throw node.Unsupported("A node with no edge into it, or with several,");
        if (source is null || Rank(source) >= Rank(node))
        {
            throw node.Unsupported(
                "A node that does not take the results of a lower level",
                "Give Edges that say which it takes."
            );
        }

        var before = Level(source) == "run" ? [] : Passed(source);
        if (filter?.Has("contrast") != true)
        {
            return before;
        }

        string[] own = [.. filter.Texts("contrast").Select(ModelContrast.Plain).Distinct()];
        return own.Except(Run.ContrastNames ?? own).FirstOrDefault() is { } unknown
                ? throw filter.Wrong($"The run node has no contrast {Fault.Quote(unknown)}.")
            : own.Where(name => before.IsEmpty || before.Contains(name)).ToImmutableArray() is [_, ..] both ? both
            : throw filter.Wrong("No contrast passes this filter and those before it.");
    }

    /// <summary>A node that is not grouped by contrast puts all that reach it into one model, which we can fit only for a single one.</summary>
    private InvalidInputException? Pooling(ModelPart node) =>
        node.Has("GroupBy")
        && !node.Texts("GroupBy").Contains("contrast")
        && (Passed(node) is [_, ..] some ? some.Length : Run.ContrastNames?.Length) != 1
            ? node.Unsupported(
                "A GroupBy without 'contrast', which pools several contrasts,",
                "Add 'contrast' to take each by itself."
            )
            : null;

    private static string Level(ModelPart node) => node.Required("Level").ToLowerInvariant();

    private static int Rank(ModelPart node) =>
        Array.IndexOf(["run", "session", "subject", "dataset"], Level(node)) is >= 0 and var rank
            ? rank
            : throw node.Unsupported($"The level {Fault.Quote(node.Required("Level"))}");

    /// <summary>Below the data set, subjects are never pooled. A run node that is grouped by run alone means each subject's runs.</summary>
    private static void CheckGrouping(ModelPart node)
    {
        var keys = node.Texts("GroupBy");
        var (others, apart) = Rank(node) switch
        {
            0 => (keys.Except(["run", "session", "subject", "task"]), keys.Contains("subject") || keys.Contains("run")),
            3 => (keys.Intersect(["run", "subject"]), true),
            _ => (keys.Except(["contrast", "session", "subject", "task"]), keys.Contains("subject")),
        };
        if (others.FirstOrDefault() is { } other)
        {
            throw node.Unsupported($"Grouping by {Fault.Quote(other)} at this level");
        }

        if (node.Has("GroupBy") && !apart)
        {
            throw node.Unsupported(
                "A GroupBy without 'subject', which pools all subjects at this level,",
                "Add 'subject'."
            );
        }
    }

    /// <summary>A subject's runs are joined as fixed effects, so a node between the runs and the data set may ask only for their mean.</summary>
    private static ModelPart CheckMean(ModelPart node)
    {
        var model = node.Model(["meta", "glm"]);
        ModelContrast.Dummies(node, model.Names("X"));
        return model.Names("X") is not ["1"] || new Transformations(node).Steps.Length > 0
                ? throw model.Unsupported($"A {Level(node)} node with transformations, or with another X than [1],")
            : Array.Find(ModelContrast.Of(node, ["1"], []), own => own.IsF || own.Rows[0].Weights["1"] != 1) is { } odd
                ? throw node.Unsupported($"The contrast {Fault.Quote(odd.Name)}, which is not the mean of the runs,")
            : node;
    }
}
