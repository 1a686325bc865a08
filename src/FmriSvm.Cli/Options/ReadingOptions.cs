using System.CommandLine;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Cli.Options;

/// <summary>How scans, masks and events are read, for every command that loads a study.</summary>
internal sealed class ReadingOptions(Command command)
{
    private readonly Option<string?> mask = command.Text(
        "--mask",
        "FILE",
        "The voxels to analyse. [default: the brain is found]"
    );
    private readonly Option<bool> resample = command.Flag(
        "--resample-mask",
        "Accepts masks on another grid in the same space."
    );
    private readonly Option<string[]> surfaces = command.Texts(
        "--surface",
        "MESH",
        "For GIFTI and CIFTI runs, the .surf.gii mesh of each hemisphere, such as the midthickness."
    );
    private readonly Option<double?> tr = DeclareRepetitionTime(command);
    private readonly Option<int?> dummies = DeclareDummyVolumes(command);
    private readonly Option<OnsetOrigin?> origin = command.Choice<OnsetOrigin>(
        "--onsets-from",
        "Whether onsets count from the first volume stored, or as in FSL from the first one kept after --dummy-volumes. [default: stored]"
    );
    private readonly Option<double?> shift = command.Number(
        "--onset-shift",
        "S",
        "Is added to every onset. With it, even as 0, no lag is searched for."
    );
    private readonly Option<string?> column = DeclareConditionColumn(command);
    private readonly Option<string[]> ignored = command.Texts(
        "--ignore-condition",
        "NAME",
        "Conditions that are not modelled at all."
    );
    private readonly Option<HeaderTransform?> transform = DeclareTransform(command);

    public static Option<double?> DeclareRepetitionTime(Command command) =>
        command.Number("--tr", "S", "The repetition time. [default: the BIDS sidecar's, else the header's]");

    public static Option<int?> DeclareDummyVolumes(Command command) =>
        command.Count(
            "--dummy-volumes",
            "N",
            "Leaves out the first volumes of each run. [default: those that are flagged, or not in a steady state]"
        );

    public static Option<string?> DeclareAtlas(Command command) =>
        command.Text(
            "--atlas",
            "IMAGE",
            "Regions in the same space, on any grid. Their names are in the .tsv beside it, with the columns index and name."
        );

    public static Option<HeaderTransform?> DeclareTransform(Command command) =>
        command.Choice<HeaderTransform>("--transform", "The transform to trust where a header's two disagree.");

    public static Option<string?> DeclareConditionColumn(Command command) =>
        command.Text(
            "--condition-column",
            "NAME",
            "The events' column that names the conditions. [default: trial_type]"
        );

    /// <summary>The value of an option for each run: it names one file for each, or none at all.</summary>
    public static string?[] PerRun(ParseResult parsed, Option<string[]> option, string[] scans) =>
        parsed.GetValue(option) switch
        {
            null or [] => new string?[scans.Length],
            var files when files.Length == scans.Length => [.. FilePairing.InOrderOf(scans, files)],
            var files => throw new InvalidInputException(
                Invariant(
                    $"{option.Name} needs one file for each run, in the same order. There are {scans.Length} runs and {files.Length} files."
                )
            ),
        };

    public StudyFiles Apply(ParseResult parsed, StudyFiles files)
    {
        string[] masks = ["--mask", "--seed-mask", "--region", "--fmriprep"];
        parsed.Only(masks.Any(parsed.Has), "with a mask", resample);
        parsed.Only(parsed.Has(dummies), "with --dummy-volumes", origin);
        return files with
        {
            Mask = parsed.GetValue(mask),
            ResampleMask = parsed.GetValue(resample),
            Surfaces = [.. parsed.GetValue(surfaces) ?? []],
            RepetitionTime = parsed.GetValue(tr),
            DummyVolumes = parsed.GetValue(dummies),
            Transform = parsed.GetValue(transform),
            Events = new()
            {
                OnsetShift = parsed.GetValue(shift) ?? 0,
                OnsetsFixed = parsed.Has(shift),
                OnsetsFrom = parsed.GetValue(origin),
                ConditionColumn = parsed.GetValue(column),
                Ignored = [.. parsed.GetValue(ignored) ?? []],
            },
        };
    }
}
