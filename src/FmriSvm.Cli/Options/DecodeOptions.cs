using FmriSvm.Imaging.Decoding;
using FmriSvm.Workflows.Decoding;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>The options of a decoding.</summary>
internal static class DecodeOptions
{
    private static readonly DecodeJob Usual = new(new([]), []);
    private static readonly SvmDecoding Svm = new();
    private static readonly KccaDecoding Kcca = new();
    private static readonly SvrDecoding Svr = new();

    /// <summary>The choice of a method, with the options of kernel CCA and of the regression. `bids` has none of these.</summary>
    public static Option[] Methods { get; } =
        Under(
            Topic.Method,
            OneOf<DecodingMethod>("--method", [Svm, Kcca, Svr], "How to decode.", $"{Usual.Method}; svr with --target")
                .Sets<DecodeJob>((job, method) => job with { Method = method }),
            Number(
                    "--epsilon",
                    "V",
                    "svr: errors below this many standard deviations of the target cost nothing.",
                    Svr.Options.Epsilon
                )
                .Sets<SvrDecoding>((svr, size) => svr with { Options = svr.Options with { Epsilon = size } })
                .Only<DecodeJob>("with --method svr", job => job.Method is SvrDecoding)
                .Rare(),
            Text("--stimuli", "DIR", "kcca: the folder of the pictures in the events' stim_file column.", "conditions")
                .Sets<DecodeJob>((job, folder) => job with { Stimuli = new PictureFolder(folder) })
                .OfKcca(),
            Text("--stimulus-features", "FILE", "kcca: in place of pictures, a table of stim_file and its features.")
                .Excludes("--stimuli")
                .Sets<DecodeJob>((job, path) => job with { Stimuli = new FeatureFile(path) })
                .OfKcca(),
            Count("--words", "N", "kcca: the size of the pictures' SIFT vocabulary.", PictureStimuli.DefaultWords)
                .Needs("--stimuli")
                .Sets<DecodeJob>((job, n) => job with { Stimuli = (PictureFolder)job.Stimuli! with { Words = n } })
                .OfKcca(),
            Flag("--hrf", "kcca: convolves the features with the haemodynamic response.")
                .Sets<KccaDecoding>((kcca, on) => kcca with { Convolve = on })
                .OfKcca(),
            Choice<ViewKernel>("--kernel", "kcca: the kernel between volumes.", Kcca.BrainKernel)
                .Sets<KccaDecoding>((kcca, kernel) => kcca with { BrainKernel = kernel, StimulusKernel = kernel })
                .OfKcca(),
            Choice<ViewKernel>("--stimulus-kernel", "kcca: the kernel between stimuli.", "as --kernel")
                .Sets<KccaDecoding>((kcca, kernel) => kcca with { StimulusKernel = kernel })
                .OfKcca(),
            Count("--components", "N", "kcca: the number of components.", "one fewer than the conditions")
                .Sets<KccaDecoding>((kcca, count) => kcca with { Components = count })
                .OfKcca(),
            Number("--kappa", "V", "kcca: the regularisation.", "chosen inside each training set")
                .Sets<KccaDecoding>((kcca, kappa) => kcca with { Kappa = kappa })
                .OfKcca(),
            Choice<Centring>(
                    "--centre",
                    "kcca: whose mean the scores are cut at; the paper's test needs balanced folds.",
                    Kcca.Centring
                )
                .Sets<KccaDecoding>((kcca, centring) => kcca with { Centring = centring })
                .OfKcca()
        );

    /// <summary>Those that `decode` and `bids` share.</summary>
    public static Option[] Shared { get; } =
    [
        .. StudyOptions.Reading,
        .. StudyOptions.Question.For<DecodeJob>(),
        .. StudyOptions.Preprocessing,
        .. StudyOptions.Cleaning,
        .. Under(
            Topic.Decoding,
            Text("--target", "COLUMN", "Predicts the numbers in this column of the events, by regression.")
                .Sets<DecodeJob>((job, column) => job with { Target = column }),
            Choice<SampleKind>("--samples", "Single volumes, each block's mean, or each trial's LSS.", Usual.Samples)
                .Excludes(StudyOptions.NoRuns)
                .Sets<DecodeJob>((job, kind) => job with { Samples = kind }),
            Number(
                    "--delay",
                    "S",
                    "A volume belongs to the event this many seconds before it.",
                    Invariant($"{DecodeJob.UsualDelay}, after a search for the onsets' lag")
                )
                .Excludes(StudyOptions.NoRuns)
                .Sets<DecodeJob>((job, seconds) => job with { Delay = seconds })
                .Only<DecodeJob>(
                    "to volumes and blocks. Trials have a model of the response; to move their events, give --onset-shift",
                    job => job.Samples != SampleKind.Trials
                ),
            Choice<LeaveOut>(
                    "--leave-out",
                    "What each fold tests on; blocks is one block of every condition.",
                    "run; blocks for a single run; tenth for a large study"
                )
                .Sets<DecodeJob>((job, unit) => job with { LeaveOut = unit }),
            Count("--permutations", "N", "Gives p values, from this many exchanges of labels within runs.")
                .Sets<DecodeJob>((job, count) => job with { Permutations = count }),
            Number("--searchlight", "MM", "Also decodes the sphere of this radius around each voxel.")
                .Sets<DecodeJob>((job, radius) => job with { SearchlightMillimetres = radius })
                .Essential(),
            Number("--alpha", "P", "The family-wise level for spheres, and for the regions of --atlas.", Usual.Alpha)
                .Sets<DecodeJob>((job, level) => job with { Alpha = level })
                .Only<DecodeJob>("to the regions of --atlas, and to a --searchlight with --permutations", job =>
                    job.Atlas is not null || job is { SearchlightMillimetres: not null, Permutations: > 0 }
                ),
            Number("--cost", "C", "The cost of margin violations in a decoding.", Svm.Options.Cost)
                .Sets<SvmDecoding>((svm, cost) => svm with { Options = svm.Options with { Cost = cost } })
                .Sets<SvrDecoding>((svr, cost) => svr with { Options = svr.Options with { Cost = cost } })
                .Only<DecodeJob>("with --method svm or svr", job => job.Method is not KccaDecoding)
                .Rare(),
            Flag("--save-samples", "Writes samples.nii.gz, with its labels in samples.tsv.")
                .Sets<DecodeJob>((job, on) => job with { SaveSamples = on })
                .Rare()
        ),
        .. CommonOptions.Results,
        CommonOptions.RandomSeed,
        .. CommonOptions.Running,
    ];

    /// <summary>The job that decodes these scans.</summary>
    public static DecodeJob Job(Given given, params string[] scans)
    {
        var job = given.Apply(new DecodeJob(given.Study(scans), []));
        return job with
        {
            Method = job.Method switch
            {
                KccaDecoding kcca => given.Apply(kcca),
                SvrDecoding svr => given.Apply(svr),
                var svm => given.Apply((SvmDecoding)svm),
            },
        };
    }

    private static Option<T> OfKcca<T>(this Option<T> option) =>
        option.Only<DecodeJob>("with --method kcca", job => job.Method is KccaDecoding).Rare();
}
