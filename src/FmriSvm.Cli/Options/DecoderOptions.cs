using System.CommandLine;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Workflows.Decoding;

namespace FmriSvm.Cli.Options;

/// <summary>The choice of a decoding method, its parameters and its stimuli.</summary>
internal sealed class DecoderOptions(Command command)
{
    private readonly Option<Method?> method = command.Choice<Method>("--method", "[default: svm; svr with --target]");
    private readonly Option<double?> cost = command.Number(
        "--cost",
        "C",
        "svm and svr: the cost of margin violations. [default: 1]"
    );
    private readonly Option<double?> epsilon = command.Number(
        "--epsilon",
        "V",
        "svr: errors below this many standard deviations of the target cost nothing. [default: 0.1]"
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
        Svr,
    }

    /// <summary>The job with its method. An option of another method is refused.</summary>
    public DecodeJob Apply(ParseResult parsed, DecodeJob job)
    {
        var chosen = parsed.GetValue(method) ?? (job.Target is null ? Method.Svm : Method.Svr);
        parsed.Only(
            chosen == Method.Kcca,
            "with --method kcca",
            pictures,
            features,
            words,
            convolve,
            kernel,
            stimulusKernel,
            components,
            kappa,
            centring
        );
        parsed.Only(chosen != Method.Kcca, "with --method svm or svr", cost);
        parsed.Only(chosen == Method.Svr, "with --method svr", epsilon);
        var c = parsed.GetValue(cost) ?? 1;
        return chosen switch
        {
            Method.Kcca => job with { Method = Kcca(parsed), Stimuli = Stimuli(parsed) },
            Method.Svr => job with
            {
                Method = new SvrDecoding
                {
                    Options = new() { Cost = c, Epsilon = parsed.GetValue(epsilon) ?? 0.1 },
                },
            },
            _ => job with { Method = new SvmDecoding { Options = new() { Cost = c } } },
        };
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
