using System.CommandLine;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Cli.Options;

/// <summary>The question put to a study (task, rest or no model), and what is removed from its series first.</summary>
/// <param name="command">The command.</param>
/// <param name="named">Whether it can answer several questions at once.</param>
internal sealed class DesignOptions(Command command, bool named = false)
{
    private readonly Option<string[]> conditions = command.Texts(
        "--condition",
        "NAME",
        "The conditions that form the reference; the others are nuisance regressors. [default: all]"
    );
    private readonly Option<string[]> contrast = command.Repeated(
        "--contrast",
        named ? "[NAME=]EXPRESSION" : "A-B",
        "Where A is above B: A-B, A+B-C or A-2*B. Write 'A - B' if names hold hyphens."
            + (named ? " Repeat it with names, as in diff=A-B, for a map of each in contrasts/NAME." : "")
    );
    private readonly Option<string[]>? fTests = named
        ? command.Repeated("--f-test", "NAME=A,B", "Where any of several contrasts is not zero. It can be repeated.")
        : null;
    private readonly Option<string[]> modulators = command.Repeated(
        "--modulator",
        "[CONDITION:]COLUMN",
        "Adds the regressor CONDITION:COLUMN, which scales each event by that column less its mean in the run. It can be repeated."
    );
    private readonly Option<bool> negative = command.Flag("--negative", "Looks for deactivation.");
    private readonly Option<bool> derivatives = command.Flag(
        "--hrf-derivatives",
        "Adds the HRF's time and dispersion derivatives as nuisance regressors."
    );
    private readonly Option<Position?> seed = command.Parsed(
        "--seed",
        "X,Y,Z",
        "Resting state: the seed's centre in millimetres.",
        "three numbers such as -2,-52,26",
        ToPosition
    );
    private readonly Option<double?> radius = command.Number("--seed-radius", "MM", "The seed's radius. [default: 6]");
    private readonly Option<string?> seedMask = command.Text(
        "--seed-mask",
        "FILE",
        "Resting state: the seed as an image."
    );
    private readonly Option<double?> lowPass = command.LowPass(
        "The cut-off at rest, as in 0.1, 0.1Hz or 10s. [default: 0.1]"
    );
    private readonly Option<bool> modelFree = command.Flag("--model-free", "Uses no reference.");
    private readonly Option<int?> baseline = command.Count(
        "--baseline-volumes",
        "N",
        "Model-free: the first volumes that form the baseline. [default: all]"
    );
    private readonly Option<int?> trial = command.Count(
        "--trial-volumes",
        "N",
        "The length of a trial, where each run is a row of like trials."
    );
    private readonly Option<string[]> columns = command.Texts(
        "--confound-columns",
        "NAME",
        "The confounds to use; * matches anything. [default: motion, csf, white_matter]"
    );
    private readonly Option<bool> globalSignal = command.Flag(
        "--global-signal",
        "Regresses out the mean course of the mask."
    );
    private readonly Option<double?> censor = command.Number(
        "--censor-fd",
        "MM",
        "Censors volumes with a larger framewise displacement."
    );
    private readonly Option<DriftModel?> drift = command.Choice<DriftModel>(
        "--drift",
        "The slow changes to remove. [default: cosine]"
    );
    private readonly Option<double?> highPass = command.HighPass(
        "The shortest period of the cosine drift, as in 128, 128s or 0.008Hz. [default: 128]"
    );

    /// <summary>Whether the options ask for a task map, as they do unless they name a seed or no model.</summary>
    public bool IsTask(ParseResult parsed) => !new Option[] { seed, seedMask, modelFree }.Any(parsed.Has);

    /// <summary>Whether the user named a drift.</summary>
    public bool HasDrift(ParseResult parsed) =>
        parsed.Has(highPass) || parsed.GetValue(drift) is not (null or DriftModel.None);

    public StudyFiles Apply(ParseResult parsed, StudyFiles files)
    {
        void AtMostOne(params Option[] options)
        {
            if (options.Where(parsed.Has).ToArray() is [var a, var b, ..])
            {
                throw new InvalidInputException($"{a.Name} and {b.Name} cannot be used together.");
            }
        }

        AtMostOne(seed, seedMask, modelFree);
        AtMostOne(conditions, contrast);
        parsed.Only(IsTask(parsed), "to a task", conditions, contrast, negative, derivatives);
        parsed.Only(files.Runs.All(run => run.Regressor is null), "to events", conditions, contrast, derivatives);
        parsed.Only(parsed.Has(seed), "with --seed", radius);
        parsed.Only(parsed.Has(seed) || parsed.Has(seedMask), "with a seed", lowPass);
        parsed.Only(parsed.Has(modelFree), "with --model-free", baseline);
        parsed.Only(files.Runs.All(run => run.Confounds is not null), "with confounds", columns);

        parsed.Only(parsed.GetValue(drift) is null or DriftModel.Cosine, "to --drift cosine", highPass);
        parsed.Only(
            IsTask(parsed) && files.Runs.All(run => run.EventFiles.Any()),
            "to events",
            "--onset-shift",
            "--onsets-from",
            "--condition-column",
            "--ignore-condition"
        );

        Seed? rest =
            parsed.GetValue(seed) is { } centre ? new SeedSphere(centre, parsed.GetValue(radius) ?? 6)
            : parsed.GetValue(seedMask) is { } path ? new SeedMask(path)
            : null;
        var task = new TaskParadigm
        {
            Conditions = [.. parsed.GetValue(conditions) ?? []],
            Negative = parsed.GetValue(negative),
            HrfDerivatives = parsed.GetValue(derivatives),
        };
        var contrasts = parsed.GetValue(contrast) ?? [];
        return files with
        {
            Paradigm = parsed.Has(modelFree) ? new ModelFreeParadigm(parsed.GetValue(baseline)) : task,
            Contrasts =
                named || contrasts.Length < 2
                    ? [.. contrasts]
                    : throw new InvalidInputException("This command takes one --contrast."),
            FTests = [.. fTests is null ? [] : parsed.GetValue(fTests) ?? []],
            Modulators = [.. parsed.GetValue(modulators) ?? []],
            Seed = rest is null ? null : rest with { LowPassHertz = parsed.GetValue(lowPass) ?? rest.LowPassHertz },
            TrialVolumes = parsed.GetValue(trial),
            ConfoundColumns = [.. parsed.GetValue(columns) ?? []],
            GlobalSignal = parsed.GetValue(globalSignal),
            CensorAbove = parsed.GetValue(censor),
            Drift = new(
                parsed.GetValue(drift) ?? files.Drift.Model,
                parsed.GetValue(highPass) ?? files.Drift.CutoffSeconds
            ),
        };
    }

    private static Position? ToPosition(string text) =>
        Array.ConvertAll(text.Split(','), Spelling.ToNumber) is [{ } x, { } y, { } z] ? new Position(x, y, z) : null;
}
