using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm map`.</summary>
internal static class MapCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "map",
            "Maps one subject's activity during a task, or connectivity at rest.",
            "fmrisvm map bold.nii.gz --events events.tsv --out motor",
            "fmrisvm map bold.nii.gz --events events.tsv --contrast diff=face-house --contrast both=face+house --two-sided --out faces",
            "fmrisvm map raw.nii.gz --events events.tsv --realign --normalize mni.nii.gz --voxel-size 3 --out maps/sub-01",
            "fmrisvm map rest.nii.gz --seed 0,-52,26 --confounds confounds.tsv --out default-mode",
            "fmrisvm map bold.dtseries.nii --events events.tsv --surface L.midthickness.surf.gii R.midthickness.surf.gii --out cortex"
        );
        var bold = command.Paths(
            "BOLD",
            "The runs: 4-D NIfTI or Analyze images, folders of 3-D ones, or GIFTI or CIFTI time series."
        );
        var output = command.OutputFolder();
        var events = command.Texts(
            "--events",
            "FILE",
            "A task's events, one BIDS table for each run; or FSL's three columns or AFNI's times, one file for each run or for each of its conditions."
        );
        var regressors = command.Texts(
            "--regressor",
            "FILE",
            "In place of events: the expected response at each volume."
        );
        var confounds = command.Texts(
            "--confounds",
            "FILE",
            "Nuisance regressors, one table for each run: fMRIPrep's, FSL's .par or SPM's rp_*.txt."
        );
        var options = new MapOptions(command);
        command.SetAction(parsed =>
        {
            var scans = parsed.GetRequiredValue(bold);
            if (
                new[] { parsed.Has(events), parsed.Has(regressors), !options.Design.IsTask(parsed) }.Count(given =>
                    given
                ) != 1
            )
            {
                throw new InvalidInputException(
                    "Give exactly one of --events, --regressor, --seed, --seed-mask and --model-free."
                );
            }

            var (responses, tables) = (
                ReadingOptions.PerRun(parsed, regressors, scans),
                ReadingOptions.PerRun(parsed, confounds, scans)
            );
            var runs = scans.Select(
                (scan, r) => new RunFiles(scan) { Regressor = responses[r], Confounds = tables[r] }
            );
            var folder = parsed.GetRequiredValue(output);
            return Conclude(
                options
                    .Job(parsed, EventFiles.Assign([.. runs], parsed.GetValue(events) ?? []))
                    .Run(folder, options.Running.Execution(parsed, terminal)),
                folder,
                terminal
            );
        });
        return command;
    }

    /// <summary>Tells the user what was found, and returns the exit code.</summary>
    public static int Conclude(MapResult result, string folder, Terminal terminal)
    {
        terminal.Warn(result.Warnings);
        if (result.Sample is not null)
        {
            terminal.Out.WriteLine($"The group has {result.Sample}.");
        }
        var counts = result.Maps.Select(one =>
            Invariant(
                $"{one.Prefix}{one.Result.Map.ActiveCount} of {one.Result.Map.Active.Length} {one.Result.Space.Worded("voxels")} are marked, in {one.Result.Clusters.Length} cluster{(one.Result.Clusters.Length == 1 ? "" : "s")}."
            )
        );
        terminal.Out.WriteLine(
            string.Join(result.Contrasts.IsEmpty ? ' ' : '\n', counts.Append($"The results are in {folder}"))
        );
        return result.Converged ? ExitCode.Done : ExitCode.NotConverged;
    }
}
