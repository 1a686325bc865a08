using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Groups;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>The options of `connect` and `networks`. Those that read and clean a run are a map's.</summary>
internal static class RestOptions
{
    private static readonly ConnectJob UsualMatrix = new(new([]));
    private static readonly NetworksJob UsualNetworks = new(new([]));

    /// <summary>The options that say how events are read.</summary>
    public static string[] OfEvents { get; } =
    ["--events", "--onsets-from", "--onset-shift", "--condition-column", "--ignore-condition"];

    public static Option Nodes { get; } =
        Text("--nodes", "TABLE", "Each region's name and network, which order a matrix's figure.", "the atlas's table")
            .Sets<ConnectJob>((job, path) => job with { Nodes = path })
            .Sets<GroupJob>((job, path) => job with { Nodes = path });

    public static Option[] OfMatrices { get; } =
    [
        .. StudyOptions.Reading,
        .. Under(
            Topic.Input,
            Nodes,
            Flag("--beta-series", "The volumes or rows are estimates of single trials, which are not cleaned.")
                .Excludes([
                    .. StudyOptions
                        .Cleaning.Concat(StudyOptions.Preprocessing)
                        .Select(option => option.Name)
                        .Except(["--smooth", "--global-signal"]),
                    "--events",
                    "--tr",
                    "--dummy-volumes",
                ])
                .Sets<ConnectJob>((job, on) => job with { BetaSeries = on })
                .NotIn("bids")
        ),
        .. StudyOptions.Question.Where(option => option.Name == "--condition"),
        .. StudyOptions.Preprocessing,
        .. StudyOptions.Cleaning,
        .. Under(
            Topic.Cleaning,
            Flag("--no-low-pass", "Keeps all fast changes.")
                .Excludes("--low-pass")
                .Sets<ConnectJob>((job, _) => job with { LowPass = false })
                .Only<ConnectJob>("to scans at rest", job => job.IsRestingScan)
                .Rare()
        ),
        .. Under(
            Topic.Method,
            Choice<ConnectivityKind>("--kind", "What the matrix holds.", UsualMatrix.Kind)
                .Sets<ConnectJob>((job, kind) => job with { Kind = kind }),
            Number(
                    "--min-coverage",
                    "SHARE",
                    "A region of which the scan covers less is n/a.",
                    UsualMatrix.LeastCoverage
                )
                .Needs("--atlas")
                .Sets<ConnectJob>((job, share) => job with { LeastCoverage = share })
        ),
        .. CommonOptions.Results.For<ConnectJob>(),
        .. Under(
            Topic.Output,
            Flag("--save-cleaned", "Also writes each cleaned run.")
                .Sets<ConnectJob>((job, on) => job with { SaveCleaned = on })
                .Rare(),
            Flag("--no-local-maps", "Writes no ALFF, fALFF or regional homogeneity, which take most of the time.")
                .Sets<ConnectJob>((job, _) => job with { LocalMaps = false })
                .Only<ConnectJob>("to scans at rest", job => job.IsRestingScan)
        ),
        .. CommonOptions.Running,
    ];

    public static Option[] OfNetworks { get; } =
    [
        .. StudyOptions.Reading.ExceptBy(OfEvents, option => option.Name),
        .. StudyOptions.Preprocessing,
        .. StudyOptions.Cleaning,
        .. Under(
            Topic.Method,
            Flag("--merge-parcels", "First merges the atlas's regions by the column network, or by Schaefer's names.")
                .Needs("--atlas")
                .Sets<NetworksJob>((job, on) => job with { MergeParcels = on }),
            Count("--components", "N", "With no atlas, the number of ICA's components.", UsualNetworks.Components)
                .Excludes("--atlas", "--maps")
                .Sets<NetworksJob>((job, count) => job with { Components = count }),
            Texts("--maps", "IMAGE", "Dual regression on a group's maps: images, or the folder of a group ICA.")
                .Excludes("--atlas")
                .Sets<NetworksJob>((job, paths) => job with { Maps = paths })
        ),
        .. CommonOptions.Results.For<NetworksJob>(),
        .. MapOptions.All.Where(option => option.Name == "--no-components"),
        CommonOptions.RandomSeed,
        .. CommonOptions.Running,
    ];
}
