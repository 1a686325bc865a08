using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Figures;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm figure`.</summary>
internal static class FigureCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "figure",
            "Draws slices and a glass brain, or views of a surface, for print as PNG and SVG.",
            "fmrisvm figure group --anatomy mni.nii.gz --out figure",
            "fmrisvm figure spmT_0001.nii --threshold 3.1 --label t --anatomy T1w.nii.gz --x -42 --z -12,4,56 --width 85 --out figure"
        );
        var input = command.Paths("RESULT", "A result folder, or a statistic image from any tool.", several: false);
        var output = command.OutputFolder();
        var image = command.Text(
            "--image",
            "NAME",
            "Which image of a result folder to draw, such as effect or score. [default: z]"
        );
        var anatomy = command.Text(
            "--anatomy",
            "FILE",
            "An image in the same space to draw under the map. [default: the result's mean image]"
        );
        var wholeHead = command.Flag("--whole-head", "Draws all of --anatomy, the face included. [default: the brain]");
        var surfaces = command.Texts(
            "--surface",
            "MESH",
            "For GIFTI and CIFTI maps, the meshes to draw on, such as inflated ones. [default: the result's]"
        );
        var threshold = command.Number(
            "--threshold",
            "V",
            "Draws values of at least this size, of both signs. [default: the voxels that a result marks]"
        );
        var maximum = command.Number("--maximum", "V", "The size at which the colours end. [default: the largest]");
        var label = command.Text("--label", "TEXT", "The colour bar's label.");
        var positions = Enum.GetValues<SliceAxis>()
            .ToDictionary(
                axis => axis,
                axis =>
                    command.Texts($"--{Prose.Name(axis)}", "MM", $"Slices at these positions along {Prose.Name(axis)}.")
            );
        var along = command.Choice<SliceAxis>(
            "--axis",
            "The axis of the slices that are chosen from the map. [default: z]"
        );
        var slices = command.Count("--slices", "N", "How many to choose. [default: 6]");
        var width = command.Number("--width", "MM", "The width in print. [default: 180]");
        var height = command.Number("--height", "MM", "The height in print. [default: what the pictures need]");
        var dpi = command.Count("--dpi", "N", "Dots per inch. [default: 300]");
        var font = command.Number("--font-size", "POINTS", "The size of the lettering. [default: 8]");
        var transform = ReadingOptions.DeclareTransform(command);
        var running = new ExecutionOptions(command);

        command.SetAction(parsed =>
        {
            parsed.Only(false, "to analyses, and not to figures", "--backend", "--random-seed");
            var job = new FigureJob(parsed.GetRequiredValue(input)[0]);
            job = job with
            {
                Image = parsed.GetValue(image),
                Anatomy = parsed.GetValue(anatomy),
                WholeHead = parsed.GetValue(wholeHead),
                Surfaces = [.. parsed.GetValue(surfaces) ?? []],
                Transform = parsed.GetValue(transform),
                Threshold = parsed.GetValue(threshold),
                Maximum = parsed.GetValue(maximum),
                Label = parsed.GetValue(label),
                Positions =
                [
                    .. from option in positions
                    from word in parsed.GetValue(option.Value) ?? []
                    from text in word.Split(',')
                    select new SlicePosition(
                        option.Key,
                        Spelling.ToNumber(text)
                            ?? throw new InvalidInputException(
                                $"{option.Value.Name} needs millimetres such as -12,4,56, and got '{word}'."
                            )
                    ),
                ],
                Axis = parsed.GetValue(along),
                Width = parsed.GetValue(width) ?? job.Width,
                Height = parsed.GetValue(height),
                Dpi = parsed.GetValue(dpi) ?? job.Dpi,
                FontSize = parsed.GetValue(font) ?? job.FontSize,
            };
            job = parsed.GetValue(slices) is { } count ? job with { Slices = count } : job;
            if (!job.Positions.IsEmpty && (parsed.Has(along) || parsed.Has(slices)))
            {
                throw new InvalidInputException(
                    "--axis and --slices apply only where the slices are chosen from the map, without --x, --y and --z."
                );
            }

            var folder = parsed.GetRequiredValue(output);
            terminal.Warn(job.Run(folder, running.Execution(parsed, terminal)));
            terminal.Out.WriteLine($"The figures are in {folder}");
            return ExitCode.Done;
        });
        return command;
    }
}
