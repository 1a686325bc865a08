using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Mapping;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm map`.</summary>
internal sealed class MapCommand()
    : Command("map", "Maps one subject's activity during a task, or connectivity at rest.")
{
    public override string[] Examples =>
        [
            "fmrisvm map bold.nii.gz --events events.tsv --out motor",
            "fmrisvm map bold.nii.gz --events events.tsv --contrast diff=face-house --contrast both=face+house --two-sided --out faces",
            "fmrisvm map raw.nii.gz --events events.tsv --normalize mni.nii.gz --voxel-size 3 --out maps/sub-01",
            "fmrisvm map rest.nii.gz --seed 0,-52,26 --confounds confounds.tsv --out default-mode",
            "fmrisvm map bold.nii.gz --events events.tsv --seed ffa=40,-55,-15 --contrast face-house --two-sided --out ppi",
            "fmrisvm map bold.dtseries.nii --events events.tsv --surface L.midthickness.surf.gii R.midthickness.surf.gii --out cortex",
        ];

    public override Argument[] Arguments => [Argument.Runs];

    protected override Option[] Listed => [CommonOptions.Out, .. MapOptions.All];

    /// <summary>Tells the user what was found, and returns the exit code.</summary>
    public static int Conclude(MapResult result, string folder, Terminal terminal)
    {
        terminal.Warn(result.Warnings);
        if (result.Sample is not null)
        {
            terminal.Out.WriteLine($"The group has {result.Sample}.");
        }

        var counts = result.Maps.Select(one =>
            one.Result.Finding is { } finding
                ? one.Prefix + finding
                : Invariant(
                    $"{one.Prefix}{one.Result.Map.ActiveCount} of {one.Result.Map.Active.Length} {one.Result.Site.Many} are marked, in {Prose.Count(one.Result.Clusters.Length, "cluster")}."
                )
        );
        terminal.Out.WriteLine(
            string.Join(result.Contrasts.IsEmpty ? ' ' : '\n', counts.Append($"The results are in {folder}"))
        );
        return result.Converged ? ExitCode.Done : ExitCode.NotConverged;
    }

    public override int Run(Given given, Terminal terminal)
    {
        string[] references = ["--events", "--regressor", "--model-free", "--seed", "--seed-mask"];
        if (!references.Any(given.Has) || references[..3].Count(given.Has) > 1)
        {
            throw new InvalidInputException($"Give exactly one of {Prose.List(references)}; or events with a seed.");
        }

        var job = MapOptions.Job(given, given["BOLD"]);
        return Conclude(job.Run(given.Out, given.Execution(terminal)), given.Out, terminal);
    }
}
