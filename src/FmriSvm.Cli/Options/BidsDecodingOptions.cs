using System.CommandLine;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Mapping;

namespace FmriSvm.Cli.Options;

/// <summary>The options with which `bids` decodes. How the runs are read, --cost, --alpha and --atlas are shared with its mapping.</summary>
internal sealed class BidsDecodingOptions(Command command)
{
    private static readonly string[] OnlyForMaps =
    [
        "--contrast",
        "--f-test",
        "--modulator",
        "--model",
        "--negative",
        "--two-sided",
        "--hrf-derivatives",
        "--seed",
        "--seed-mask",
        "--model-free",
        "--trial-volumes",
        "--average-trials",
        "--denoise",
        "--method",
        "--no-components",
        .. MappingMethods
            .All.SelectMany(method => method.Options())
            .Select(option => option.Name)
            .Except(["--cost", "--alpha"]),
    ];

    private readonly Option<bool> decode = command.Flag(
        "--decode",
        "Decodes the --condition names or a --target in place of mapping. Any option from --samples to --save-samples implies it."
    );
    private readonly SamplingOptions sampling = new(command);

    public bool AreGiven(ParseResult parsed) => parsed.GetValue(decode) || sampling.AreGiven(parsed);

    /// <summary>Refuses an option of maps beside those of decoding.</summary>
    public void RefuseThoseOfMaps(ParseResult parsed) =>
        parsed.Only(!AreGiven(parsed), "to maps, and not to decoding, which uses a linear SVM or SVR", OnlyForMaps);

    /// <summary>The decoding that the options ask for; null if they ask for maps.</summary>
    public DecodeJob? Job(ParseResult parsed, MapJob mapping, ulong randomSeed)
    {
        if (!AreGiven(parsed))
        {
            return null;
        }

        double? Number(string name) => parsed.GetValue<string?>(name) is { } text ? Spelling.ToNumber(text) : null;
        var job = new DecodeJob(mapping.Files, (mapping.Files.Paradigm as TaskParadigm)?.Conditions ?? [])
        {
            Atlas = mapping.Atlas,
            RandomSeed = randomSeed,
            Report = mapping.Report,
        };
        job = sampling.Apply(parsed, job with { Alpha = Number("--alpha") ?? job.Alpha });
        parsed.Only(
            job.Samples == SampleKind.Trials,
            "with --samples trials. Volumes and blocks always lose a straight line",
            "--drift",
            "--high-pass"
        );
        var cost = Number("--cost") ?? 1;
        return job with
        {
            Method = job.Target is null
                ? new SvmDecoding { Options = new() { Cost = cost } }
                : new SvrDecoding { Options = new() { Cost = cost } },
        };
    }
}
