using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Tables;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm regions`.</summary>
internal sealed class RegionsCommand()
    : Command("regions", "Writes each atlas region's mean effect or time course, for each subject, as one table.")
{
    public override string[] Examples =>
        [
            "fmrisvm regions maps/sub-* --atlas atlas.nii.gz --out effects",
            "fmrisvm regions maps/sub-* --atlas coordinates.tsv --radius 8 --out effects",
            "fmrisvm regions sub-*_bold.nii.gz --atlas atlas.nii.gz --confounds sub-*_confounds.tsv --high-pass 128 --out courses",
        ];

    public override Argument[] Arguments =>
        [
            new(
                "INPUT",
                "Result folders or effect images, for effects; or 4-D runs, for time courses.",
                1,
                Argument.Many
            ),
        ];

    protected override Option[] Listed =>
        [
            CommonOptions.Out,
            .. CommonOptions.Results.For<RegionsJob>().Select(atlas => atlas with { IsRequired = true }),
            .. Under(
                Topic.Output,
                Number(
                        "--radius",
                        "MM",
                        "The radius of spheres, where --atlas is a table of x, y and z.",
                        CoordinateTable.UsualRadius
                    )
                    .Sets<RegionsJob>((job, radius) => job with { Radius = radius })
                    .Only<RegionsJob>("where --atlas is a table of coordinates", job =>
                        CoordinateTable.IsOne(job.Atlas)
                    )
            ),
            .. StudyOptions.Reading.For<RegionsJob>(),
            .. StudyOptions.Cleaning.For<RegionsJob>(),
            .. GroupOptions.Of("--").For<RegionsJob>(),
            .. CommonOptions.Running,
        ];

    public override int Run(Given given, Terminal terminal)
    {
        var job = given.Apply(new RegionsJob([.. given["INPUT"]], Atlas: ""));
        terminal.Warn(job.Run(given.Out, given.Execution(terminal)));
        terminal.Out.WriteLine($"The table is {Path.Combine(given.Out, "regions.tsv")}");
        return ExitCode.Done;
    }
}
