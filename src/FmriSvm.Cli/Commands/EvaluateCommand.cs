using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Evaluation;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm evaluate`.</summary>
internal static class EvaluateCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "evaluate",
            "Measures regional homogeneity (KCC) and contrast to noise, and compares maps at an equal number of voxels.",
            "fmrisvm evaluate bold.nii.gz --events events.tsv --region motor/active.nii.gz --out measures",
            "fmrisvm evaluate bold.nii.gz --events events.tsv --compare svm glm ica --box -50,-34,40,-26,-10,64 --out comparison"
        );
        var bold = command.Paths("BOLD", "The runs, of one subject or of several on one grid.");
        var output = command.OutputFolder();
        var regions = command.Texts("--region", "FILE", "Mask images to measure.");
        var compared = command.Texts(
            "--compare",
            "MAPDIR",
            "Results of map or group. The others are cut to mark as many voxels in the box as the first."
        );
        var boxes = command.Texts("--box", "X,Y,Z,X,Y,Z", "Two opposite corners, in millimetres.");
        var study = new OptionalDesign(command, "for contrast to noise");
        var running = new ExecutionOptions(command, draws: false);
        command.SetAction(parsed =>
        {
            parsed.Only(false, "to maps", "--baseline-volumes", "--trial-volumes");
            var job = new EvaluateJob(study.Files(parsed, parsed.GetRequiredValue(bold)))
            {
                Regions = [.. parsed.GetValue(regions) ?? []],
                Compared = [.. parsed.GetValue(compared) ?? []],
                Boxes = [.. (parsed.GetValue(boxes) ?? []).Select(ToBox)],
            };
            var folder = parsed.GetRequiredValue(output);
            var (measures, warnings) = job.Run(folder, running.Execution(parsed, terminal));
            terminal.Warn(warnings);
            foreach (var row in measures.Where(row => row.Box is null || row.Part == "box"))
            {
                var place = row.Box is { } box ? Invariant($" in box {box}") : "";
                terminal.Out.WriteLine(
                    Invariant(
                        $"{row.Source}{place}: {row.Voxels} voxels{Shown("KCC", row.Kcc)}{Shown("contrast to noise", row.ContrastToNoise)}"
                    )
                );
            }

            terminal.Out.WriteLine($"The results are in {folder}");
            return ExitCode.Done;
        });
        return command;
    }

    private static string Shown(string name, double value) =>
        double.IsNaN(value) ? "" : Invariant($", {name} {value:0.000}");

    private static Box ToBox(string text) =>
        Array.ConvertAll(text.Split(','), Spelling.ToNumber) is [{ } x0, { } y0, { } z0, { } x1, { } y1, { } z1]
            ? new(new(x0, y0, z0), new(x1, y1, z1))
            : throw new InvalidInputException(
                $"--box needs six numbers such as -50,-34,40,-26,-10,64, and got '{text}'."
            );
}
