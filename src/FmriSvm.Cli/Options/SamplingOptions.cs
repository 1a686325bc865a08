using System.CommandLine;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Workflows.Decoding;

namespace FmriSvm.Cli.Options;

/// <summary>What is decoded, from which samples and where: the options that `decode` and `bids` share.</summary>
internal sealed class SamplingOptions(Command command)
{
    private readonly Option<SampleKind?> samples = command.Choice<SampleKind>(
        "--samples",
        "What is decoded: single volumes, the mean of each block, or an estimate for each trial (LSS). [default: volumes]"
    );
    private readonly Option<double?> delay = command.Number(
        "--delay",
        "S",
        "A volume belongs to the event this many seconds before it. [default: 5]"
    );
    private readonly Option<string?> target = command.Text(
        "--target",
        "COLUMN",
        "Predicts the numbers in this column of the events, by support vector regression."
    );
    private readonly Option<LeaveOut?> leaveOut = command.Choice<LeaveOut>(
        "--leave-out",
        "What each fold tests on; blocks is one block of every condition. [default: run; blocks for a single run; tenth for a large study]"
    );
    private readonly Option<int?> permutations = command.Count(
        "--permutations",
        "N",
        "Gives p values, from this many exchanges of labels within runs. A searchlight's are family-wise."
    );
    private readonly Option<double?> searchlight = command.Number(
        "--searchlight",
        "MM",
        "Also decodes the sphere of this radius around each voxel, and writes accuracy.nii.gz."
    );
    private readonly Option<bool> save = command.Flag(
        "--save-samples",
        "Writes samples.nii.gz, with its labels in samples.tsv."
    );

    /// <summary>Whether the user gave any of these options.</summary>
    public bool AreGiven(ParseResult parsed) =>
        Array.Exists<Option>([samples, delay, target, leaveOut, permutations, searchlight, save], parsed.Has);

    public DecodeJob Apply(ParseResult parsed, DecodeJob job)
    {
        job = job with
        {
            Samples = parsed.GetValue(samples) ?? default,
            Delay = parsed.GetValue(delay) ?? job.Delay,
            Target = parsed.GetValue(target),
            LeaveOut = parsed.GetValue(leaveOut),
            Permutations = parsed.GetValue(permutations) ?? 0,
            SearchlightMillimetres = parsed.GetValue(searchlight),
            SaveSamples = parsed.GetValue(save),
        };
        parsed.Only(job.Labels.IsEmpty, "to runs, and not to samples that are given", samples, delay);
        parsed.Only(
            job.Samples != SampleKind.Trials,
            "to volumes and blocks. Trials have a model of the response; to move their events, give --onset-shift",
            delay
        );
        parsed.Only(
            job.Atlas is not null || job is { SearchlightMillimetres: not null, Permutations: > 0 },
            "to the regions of --atlas, and to a --searchlight with --permutations",
            "--alpha"
        );
        return job;
    }
}
