using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Workflows.Evaluation;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm evaluate`.</summary>
internal sealed class EvaluateCommand()
    : Command(
        "evaluate",
        "Measures regional homogeneity (KCC) and contrast to noise, and compares maps at an equal number of voxels."
    )
{
    public override string[] Examples =>
        [
            "fmrisvm evaluate bold.nii.gz --events events.tsv --region motor/active.nii.gz --out measures",
            "fmrisvm evaluate bold.nii.gz --events events.tsv --maps svm glm ica --box -50,-34,40,-26,-10,64 --out comparison",
        ];

    public override Argument[] Arguments =>
        [new("BOLD", "The runs, of one subject or of several on one grid.", 1, Argument.Many)];

    protected override Option[] Listed =>
        [
            CommonOptions.Out,
            .. Under(
                Topic.Input,
                Texts("--region", "FILE", "Mask images to measure.")
                    .Sets<EvaluateJob>((job, paths) => job with { Regions = paths }),
                Texts("--maps", "DIR", "Results to compare. Each is cut to mark as much of the box as the first.")
                    .Also("--compare")
                    .Sets<EvaluateJob>((job, folders) => job with { Compared = folders }),
                Texts("--box", "X,Y,Z,X,Y,Z", "Two opposite corners, in millimetres.")
                    .Sets<EvaluateJob>((job, texts) => job with { Boxes = [.. texts.Select(ToBox)] })
            ),
            .. StudyOptions.Reading,
            .. StudyOptions.Question,
            .. StudyOptions.Cleaning,
            .. CommonOptions.Running,
        ];

    public override int Run(Given given, Terminal terminal)
    {
        var job = given.Apply(new EvaluateJob(given.StudyWithOptionalReference(given["BOLD"])));
        var (measures, warnings) = job.Run(given.Out, given.Execution(terminal));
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

        terminal.Out.WriteLine($"The results are in {given.Out}");
        return ExitCode.Done;
    }

    private static string Shown(string name, double value) =>
        double.IsNaN(value) ? "" : Invariant($", {name} {value:0.000}");

    private static Box ToBox(string text) =>
        ToNumbers(text) is [{ } x0, { } y0, { } z0, { } x1, { } y1, { } z1]
            ? new(new(x0, y0, z0), new(x1, y1, z1))
            : throw Needs("--box", "six numbers such as -50,-34,40,-26,-10,64", text);
}
