using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Figures;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm figure`.</summary>
internal sealed class FigureCommand()
    : Command("figure", "Draws slices and a glass brain, or views of a surface, for print as PNG and SVG.")
{
    private static readonly FigureJob Usual = new("");

    public override string[] Examples =>
        [
            "fmrisvm figure group --anatomy mni.nii.gz --out figure",
            "fmrisvm figure spmT_0001.nii --threshold 3.1 --label t --anatomy T1w.nii.gz --x -42 --z -12,4,56 --width 85 --out figure",
        ];

    public override Argument[] Arguments => [new("RESULT", "A result folder, or a statistic image from any tool.")];

    protected override Option[] Listed =>
        [
            CommonOptions.Out,
            .. Under(
                Topic.Input,
                Text("--image", "NAME", "Which image of a result folder to draw, such as effect or score.", "z")
                    .Sets<FigureJob>((job, name) => job with { Image = name }),
                Text(
                        "--anatomy",
                        "FILE",
                        "An image in the same space to draw under the map.",
                        "the result's anatomy or mean"
                    )
                    .Sets<FigureJob>((job, path) => job with { Anatomy = path }),
                Flag("--whole-head", "Draws all of --anatomy, the face included, and not just the brain.")
                    .Sets<FigureJob>((job, on) => job with { WholeHead = on })
            ),
            .. StudyOptions.Reading.For<FigureJob>(),
            .. Under(
                Topic.Drawing,
                Number("--threshold", "V", "Draws values of at least this size, of both signs.", "what a result marks")
                    .Sets<FigureJob>((job, size) => job with { Threshold = size }),
                Number("--maximum", "V", "The size at which the colours end.", "the largest")
                    .Sets<FigureJob>((job, size) => job with { Maximum = size }),
                Text("--label", "TEXT", "The colour bar's label.")
                    .Sets<FigureJob>((job, text) => job with { Label = text }),
                Slices(SliceAxis.X),
                Slices(SliceAxis.Y),
                Slices(SliceAxis.Z),
                Choice<SliceAxis>("--axis", "The axis of the slices that are chosen from the map.", "z")
                    .Excludes("--x", "--y", "--z")
                    .Sets<FigureJob>((job, axis) => job with { Axis = axis }),
                Count("--slices", "N", "How many to choose.", Usual.Slices)
                    .Excludes("--x", "--y", "--z")
                    .Sets<FigureJob>((job, count) => job with { Slices = count }),
                Number("--width", "MM", "The width in print.", Usual.Width)
                    .Sets<FigureJob>((job, width) => job with { Width = width }),
                Number("--height", "MM", "The height in print.", "what the pictures need")
                    .Sets<FigureJob>((job, height) => job with { Height = height }),
                Count("--dpi", "N", "Dots per inch.", Usual.Dpi).Sets<FigureJob>((job, dpi) => job with { Dpi = dpi }),
                Number("--font-size", "POINTS", "The size of the lettering.", Usual.FontSize)
                    .Sets<FigureJob>((job, size) => job with { FontSize = size })
            ),
            .. CommonOptions.Results.For<FigureJob>(),
            .. CommonOptions.Running,
        ];

    public override int Run(Given given, Terminal terminal)
    {
        terminal.Warn(given.Apply(new FigureJob(given["RESULT"][0])).Run(given.Out, given.Execution(terminal)));
        terminal.Out.WriteLine($"The figures are in {given.Out}");
        return ExitCode.Done;
    }

    private static Option<ImmutableArray<string>> Slices(SliceAxis axis)
    {
        var name = $"--{Prose.Name(axis)}";
        IEnumerable<SlicePosition> Read(string word) =>
            from place in ToNumbers(word)
            select new SlicePosition(axis, place ?? throw Needs(name, "millimetres such as -12,4,56", word));
        return Texts(name, "MM", $"Slices at these positions along {Prose.Name(axis)}.")
            .Sets<FigureJob>((job, words) => job with { Positions = job.Positions.AddRange(words.SelectMany(Read)) });
    }
}
