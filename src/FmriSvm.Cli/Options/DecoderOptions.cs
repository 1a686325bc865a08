using System.CommandLine;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Workflows.Decoding;

namespace FmriSvm.Cli.Options;

/// <summary>The choice of a decoding method, its parameters and its stimuli.</summary>
internal sealed class DecoderOptions(Command command)
{
    private readonly Option<Method?> method = command.Choice<Method>("--method", "[default: svm]");
    private readonly Option<double?> cost = command.Number(
        "--cost",
        "C",
        "svm: the cost of margin violations. [default: 1]"
    );
    private readonly Option<string?> pictures = command.Text(
        "--stimuli",
        "DIR",
        "kcca: the folder of the PNG or JPEG pictures in the events' stim_file column. [default: the conditions stand in]"
    );
    private readonly Option<string?> features = command.Text(
        "--stimulus-features",
        "FILE",
        "kcca: in place of pictures, a table with stim_file and a column for each feature."
    );
    private readonly Option<int?> words = command.Count(
        "--words",
        "N",
        "kcca: the size of the pictures' SIFT vocabulary. [default: 300]"
    );
    private readonly Option<bool> convolve = command.Flag(
        "--hrf",
        "kcca: convolves the features with the haemodynamic response."
    );
    private readonly Option<ViewKernel?> kernel = command.Choice<ViewKernel>(
        "--kernel",
        "kcca: the kernel between volumes. [default: linear]"
    );
    private readonly Option<ViewKernel?> stimulusKernel = command.Choice<ViewKernel>(
        "--stimulus-kernel",
        "kcca: the kernel between stimuli. [default: as --kernel]"
    );
    private readonly Option<int?> components = command.Count(
        "--components",
        "N",
        "kcca: the number of components. [default: one fewer than the conditions]"
    );
    private readonly Option<double?> kappa = command.Number(
        "--kappa",
        "V",
        "kcca: the regularisation. [default: chosen inside each training set]"
    );
    private readonly Option<Centring?> centring = command.Choice<Centring>(
        "--centre",
        "kcca: whose mean the scores are cut at; the paper's test needs balanced folds. [default: training]"
    );

    private enum Method
    {
        Svm,
        Kcca,
    }

    /// <summary>An option that the method does not have is passed over with a warning, so that a script can loop over methods.</summary>
    public DecodeJob Apply(ParseResult parsed, DecodeJob job, Terminal terminal)
    {
        var isKcca = parsed.GetValue(method) == Method.Kcca;
        job = isKcca
            ? job with
            {
                Method = Kcca(parsed),
                Stimuli = Stimuli(parsed),
            }
            : job with
            {
                Method = new SvmDecoding { Options = new() { Cost = parsed.GetValue(cost) ?? 1 } },
            };
        Option[] idle = isKcca
            ? [cost]
            : [pictures, features, words, convolve, kernel, stimulusKernel, components, kappa, centring];
        terminal.Warn(
            idle.Where(parsed.Has).Select(option => $"{option.Name} has no effect on the method {job.Method.Name}.")
        );
        return job;
    }

    private KccaDecoding Kcca(ParseResult parsed) =>
        new()
        {
            BrainKernel = parsed.GetValue(kernel) ?? default,
            StimulusKernel = parsed.GetValue(stimulusKernel) ?? parsed.GetValue(kernel) ?? default,
            Components = parsed.GetValue(components),
            Kappa = parsed.GetValue(kappa),
            Convolve = parsed.GetValue(convolve),
            Centring = parsed.GetValue(centring) ?? default,
        };

    private StimulusSource? Stimuli(ParseResult parsed) =>
        (parsed.GetValue(pictures), parsed.GetValue(features)) switch
        {
            (not null, not null) => throw new InvalidInputException("Give either --stimuli or --stimulus-features."),
            ({ } folder, _) => new PictureFolder(folder, parsed.GetValue(words) ?? PictureStimuli.DefaultWords),
            _ when parsed.Has(words) => throw new InvalidInputException("--words needs --stimuli."),
            (_, { } table) => new FeatureFile(table),
            _ => null,
        };
}
