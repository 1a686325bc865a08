using System.CommandLine;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Cli.Options;

/// <summary>Every option of a map but its files.</summary>
internal sealed class MapOptions(Command command)
{
    private readonly Option<bool> noReport = command.Flag("--no-report", "Writes no report.html.");
    private readonly Option<bool> noComponents = command.Flag(
        "--no-components",
        "Writes no components.nii.gz, which only group ICA needs."
    );
    private readonly ReadingOptions reading = new(command);
    private readonly PreprocessingOptions preprocessing = new(command);

    private readonly Option<string?> atlas = ReadingOptions.DeclareAtlas(command);

    public DesignOptions Design { get; } = new(command, named: true);

    private Option<bool> TwoSided { get; } =
        command.Flag(
            "--two-sided",
            "Maps both directions of a task's contrast, each at half the level, and keeps the sign."
        );

    private Option<bool> Average { get; } =
        command.Flag("--average-trials", "Maps the mean trial; needs --trial-volumes.");

    private MethodOptions Methods { get; } = new(command);

    public ExecutionOptions Running { get; } = new(command);

    public MapJob Job(ParseResult parsed, ImmutableArray<RunFiles> runs)
    {
        var job = Reading(parsed, runs) with
        {
            Method = Methods.Method(parsed, Design.IsTask(parsed), Running.RandomSeed(parsed)),
        };
        IdleOptions.Refuse(parsed, job);
        return job;
    }

    /// <summary>The job without the method and its options.</summary>
    public MapJob Reading(ParseResult parsed, ImmutableArray<RunFiles> runs) =>
        new(Design.Apply(parsed, reading.Apply(parsed, new(runs) { Preprocessing = preprocessing.Steps(parsed) })))
        {
            Method = MappingMethods.ForTasks,
            TwoSided = parsed.GetValue(TwoSided),
            Atlas = parsed.GetValue(atlas),
            AverageTrials = parsed.GetValue(Average),
            Denoise = preprocessing.Denoise(parsed),
            Components = !parsed.GetValue(noComponents),
            Report = !parsed.GetValue(noReport),
        };
}
