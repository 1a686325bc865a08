using System.CommandLine;
using FmriSvm.Imaging.Designs;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Cli.Options;

/// <summary>The options of a study for commands that can do without a reference: with no events and no seed, it is model-free.</summary>
internal sealed class OptionalDesign(Command command, string purpose)
{
    private readonly Option<string[]> events = command.Texts(
        "--events",
        "FILE",
        $"A task's events, one file for each run, {purpose}."
    );
    private readonly Option<string[]> confounds = command.Texts(
        "--confounds",
        "FILE",
        "Nuisance regressors, one table for each run."
    );
    private readonly ReadingOptions reading = new(command);
    private readonly DesignOptions design = new(command);

    public bool HasDrift(ParseResult parsed) => design.HasDrift(parsed);

    public StudyFiles Files(ParseResult parsed, string[] scans)
    {
        if (parsed.Has(events) && !design.IsTask(parsed))
        {
            throw new InvalidInputException("Give at most one of --events, --seed, --seed-mask and --model-free.");
        }

        var runs = scans.Zip(ReadingOptions.PerRun(parsed, confounds, scans), (scan, table) =>
            new RunFiles(scan) { Confounds = table }
        );
        var files = design.Apply(
            parsed,
            reading.Apply(parsed, new(EventFiles.Assign([.. runs], parsed.GetValue(events) ?? [])))
        );
        return parsed.Has(events) || !design.IsTask(parsed) ? files
            : files is { Contrasts: [], Modulators: [] }
            && files.Paradigm is TaskParadigm { Conditions: [], Negative: false, HrfDerivatives: false }
                ? files with
                {
                    Paradigm = new ModelFreeParadigm(),
                }
            : throw new InvalidInputException("Conditions, contrasts and their options need --events.");
    }
}
