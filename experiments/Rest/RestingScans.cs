using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Tables;

namespace FmriSvm.Experiments.Rest;

/// <summary>Real data that stand in for resting scans.</summary>
internal static class RestingScans
{
    /// <summary>A task's runs with the response to each condition among the confounds. What is left holds the networks of rest.</summary>
    public static Study WithoutTask(Study task, double lag)
    {
        var designs = DesignMatrix.Of(task.WithOnsetsShifted(lag));
        return task with
        {
            Runs =
            [
                .. task.Runs.Zip(designs, (run, design) =>
                    run with
                    {
                        Events = [],
                        Confounds = [.. run.Confounds, .. design.Names.Select(name => design[name])],
                    }
                ),
            ],
            Paradigm = new ModelFreeParadigm(),
        };
    }

    /// <summary>The parcels' courses of each person of the rpn study whose name begins so. A parcel without signal is constant.</summary>
    public static (string Name, double[][] Courses)[] People(Laboratory laboratory, string site = "") =>
        [
            .. from path in Directory
                .GetFiles(Path.Combine(laboratory.Data, "rpn"), $"sub-{site}*_timeseries.tsv.gz")
                .Order(StringComparer.Ordinal)
            let table = Table.Read(path)
            select (
                Path.GetFileName(path).Split('_')[0],
                table.Columns.Select((_, k) => table.Numbers(k).Select(value => value ?? 0).ToArray()).ToArray()
            ),
        ];
}
