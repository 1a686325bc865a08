using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.StatsModels;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>Gives a study the design and the confounds of a model's run node.</summary>
internal static class ModelledStudy
{
    // The model's confounds stand beside fMRIPrep's columns, which still give the dummy volumes and the motion.
    private const string Prefix = "model:";

    /// <summary>A study with the model's design. It must not have a design of its own.</summary>
    public static StudyFiles WithDesign(RunModel model, StudyFiles files) =>
        files is not { Seed: null, HasContrasts: false, Modulators: [], ConfoundColumns: [] }
        || files.Events is not { ConditionColumn: null, Ignored: [] }
        || files.Paradigm is not TaskParadigm { Conditions: [], Contrast: null } task
            ? throw new InvalidInputException(
                "--model gives the conditions, the confounds and the contrasts, so leave out the options that do."
            )
        : model.CutoffHertz is not null && files.Drift != new Drift()
            ? throw model.Node.Wrong("HighPassFilterCutoffHz gives the drift, so leave out --drift and --high-pass.")
        : model.HasDerivatives && task.HrfDerivatives
            ? throw model.Node.Wrong("The model has derivatives of its own, so leave out --hrf-derivatives.")
        : files with
        {
            Model = model,
            ConfoundColumns = model.Confounds,

            // Derivatives are the model's own allowance for a lag, so no other is searched for.
            Events = files.Events with
            {
                OnsetsFixed = files.Events.OnsetsFixed || model.HasDerivatives,
            },
            Drift =
                model.CutoffHertz is not { } hertz ? files.Drift
                : hertz == 0 ? new(DriftModel.None)
                : new(DriftModel.Cosine, 1 / hertz),
        };

    /// <summary>The study with the confounds of X. If the steps change any, each run reads a table that is written into the folder.</summary>
    public static StudyFiles WithConfounds(RunModel model, StudyFiles files, string folder)
    {
        var tables = files.Runs.Select(run => Of(model, run)).ToArray();
        var known = tables.OfType<Variables>().ToArray();
        ImmutableArray<string> names =
        [
            .. model.X.Where(name =>
                files.ConfoundColumns.Contains(name) || known.Any(table => table.Matching(name).Any())
            ),
        ];
        return known.All(table => names.All(table.AreAsRead))
            ? files with
            {
                ConfoundColumns = names,
            }
            : files with
            {
                ConfoundColumns = [.. names.Select(name => Prefix + name)],
                Runs =
                [
                    .. files.Runs.Zip(tables, (run, table) =>
                        table is null ? run : run with { Confounds = Write(model, table, names, folder) }
                    ),
                ],
            };
    }

    /// <summary>A run's confounds after the steps; null if it has none. Refuses an input that neither of the run's tables has.</summary>
    private static Variables? Of(RunModel model, RunFiles run)
    {
        var events = model.Transformations.Apply(Table.Read(run.Events ?? "", "onset"));
        var confounds = run.Confounds is null
            ? null
            : model.Transformations.Apply(ConfoundTable.Read(run.Confounds).Table);
        return events.Absent.Intersect(confounds?.Absent ?? events.Absent).ToArray() is [var (step, name), ..]
            ? throw step.Wrong(
                $"{step.Required("Name")} needs {Fault.Quote(name)}, and neither {run.Events} nor {run.Confounds ?? "any confounds"} has it."
            )
            : confounds;
    }

    private static string Write(RunModel model, Variables variables, ImmutableArray<string> patterns, string folder)
    {
        var table = variables.Table;
        string[] names = [.. patterns.SelectMany(variables.Matching).Distinct()];
        if (Array.Find(names, name => variables[name].Response is not null) is { } convolved)
        {
            throw Fault.In(
                model.Path,
                $"Convolving the confound {Fault.Quote(convolved)} is not supported. Name only events in Convolve."
            );
        }

        // Text is refused here, where the message can name the user's own file and line.
        foreach (
            var column in names.Where(name => variables[name].HasText).Select(table.Find).Where(column => column >= 0)
        )
        {
            table.Numbers(column);
        }

        // The name tells one model's table from another's, since a result records the table that it was made from.
        var path = Path.Combine(folder, $"{Recipe.Hash(model.Text)[..8]}_{Path.GetFileName(table.Path)}");
        OutputFile.WriteText(path, writer =>
        {
            writer.WriteLine(string.Join('\t', [.. table.Columns, .. names.Select(name => Prefix + name)]));
            foreach (var (k, row) in table.Rows.Index())
            {
                var values = names
                    .Select(name => variables[name].Values[k])
                    .Select(value => Variable.Level(Variable.Number(value) ?? value ?? "n/a"));
                writer.WriteLine(string.Join('\t', [.. row.Cells, .. values]));
            }
        });
        return path;
    }
}
