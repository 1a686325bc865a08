using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Preprocess;
using FmriSvm.Workflows.Studies;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>The options of a map, for `map` and `bids`. Each method declares its own, as a <see cref="MethodOption"/>.</summary>
internal static class MapOptions
{
    private static readonly MapJob OfTask = new(new([]));
    private static readonly MapJob OfNoTask = new(new([]) { Paradigm = new ModelFreeParadigm() });

    private enum Denoising
    {
        None,
        Wavelet,
    }

    public static Option[] All { get; } =
    [
        .. StudyOptions.Reading,
        .. Under(
            Topic.Input,
            Texts("--regressor", "FILE", "In place of events: each run's expected response at each volume.")
                .Sets<StudyFiles>(
                    (files, paths) =>
                        StudyOptions.WithEach(files, "--regressor", paths, (run, own) => run with { Regressor = own })
                )
                .NotIn("bids")
                .Rare()
        ),
        .. StudyOptions.Question,
        .. Under(
            Topic.Question,
            Repeated("--f-test", "NAME=A,B", "Where any of several contrasts is not zero. It can be repeated.")
                .OfEvents()
                .Sets<StudyFiles>((files, texts) => files with { FTests = texts }),
            Flag("--two-sided", "Tests both directions, each at half the level, and keeps the sign.")
                .Sets<MapJob>((job, on) => job with { TwoSided = on })
                .Essential(),
            Count("--baseline-volumes", "N", "The first volumes that form the baseline of --model-free.", "all")
                .Needs("--model-free")
                .Sets<StudyFiles>((files, count) => files with { Paradigm = new ModelFreeParadigm(count) })
                .Rare(),
            Count("--trial-volumes", "N", "The length of a trial, where each run is a row of like trials.")
                .Sets<StudyFiles>((files, count) => files with { TrialVolumes = count })
                .Rare(),
            Flag("--average-trials", "Maps the mean trial; needs --trial-volumes.")
                .Sets<MapJob>((job, on) => job with { AverageTrials = on })
                .Rare()
        ),
        .. StudyOptions.Preprocessing,
        .. StudyOptions.Cleaning,
        .. Under(
            Topic.Cleaning,
            Choice<Denoising>("--denoise", "The papers' wavelet denoising, guided by the events or the seed.")
                .Sets<MapJob>((job, kind) => job with { Denoise = kind == Denoising.Wavelet })
                .Sets<PreprocessJob>((job, kind) => job with { Denoise = kind == Denoising.Wavelet })
                .Rare()
        ),
        .. Under(
            Topic.Method,
            [
                Text(
                        "--method",
                        string.Join('|', MappingMethods.All.Select(method => method.Name)),
                        "How to map.",
                        $"{OfTask.Method.Name} for a task or a seed; {OfNoTask.Method.Name} without a model"
                    )
                    .Sets<MapJob>((job, name) => job with { Method = MappingMethods.Named(name) })
                    .Essential(),
                .. MappingMethods
                    .All.SelectMany(method => method.Options(), (method, option) => (method.Name, option))
                    .GroupBy(offer => offer.option.Name)
                    .Select(offers => OfMethods([.. offers])),
            ]
        ),
        .. CommonOptions.Results,
        .. Under(
            Topic.Output,
            Flag("--no-components", "Writes no components.nii.gz, which only group ICA needs.")
                .Sets<MapJob>((job, _) => job with { Components = false })
                .Sets<NetworksJob>((job, _) => job with { Reduces = false })
                .Rare()
        ),
        CommonOptions.RandomSeed,
        .. CommonOptions.Running,
    ];

    /// <summary>The job that maps these scans.</summary>
    public static MapJob Job(Given given, params string[] scans)
    {
        // In `bids` no events are given, and an option about them says that a seed is meant with them.
        var isOfEvents = given.Options.Any(option => option.Name == "--ppi" || option.Needed.Contains("--events"));
        var job = given.Apply(new MapJob(given.Study(scans, isOfEvents)));
        IdleOptions.Refuse(given, job);
        return job;
    }

    /// <summary>One option for all the methods that offer it. Its help names them, and any other method refuses it.</summary>
    private static Option<string[]> OfMethods((string Method, MethodOption Option)[] offers)
    {
        var (name, value) = (offers[0].Option.Name, offers[0].Option.Value);
        var help = offers
            .GroupBy(offer => offer.Option.Help, offer => offer.Method)
            .Select(methods => $"{string.Join(", ", methods)}: {methods.Key}");
        var kind =
            value == "" ? ValueKind.Flag
            : value.EndsWith("...", StringComparison.Ordinal) ? ValueKind.Texts
            : ValueKind.Text;
        MapJob Set(MapJob job, string[] words) =>
            job.Method.Options().FirstOrDefault(own => own.Name == name) is { } option
                ? job with
                {
                    Method = option.Apply([.. words]),
                }
                : throw new InvalidInputException(
                    $"{name} applies only with --method {string.Join(", ", offers.Select(offer => offer.Method))}, and the method is {job.Method.Name}."
                );
        var declared = new Option<string[]>(name, kind, value, string.Join(' ', help), null, words => words);
        return (name == "--fdr" ? declared.Essential() : declared.Rare()).Sets<MapJob>(Set);
    }
}
