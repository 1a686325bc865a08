using System.Globalization;
using FmriSvm.Workflows.Backends;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Figures;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Simulation;
using FmriSvm.Workflows.Tables;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>Where the results go, and how the work is done.</summary>
internal static class CommonOptions
{
    public static Option Out { get; } =
        Text("--out", "DIR", "The folder for the results; created if missing.") with
        {
            Topic = Topic.Output,
            IsRequired = true,
        };

    public static Option[] Results { get; } =
        Under(
            Topic.Output,
            Text(
                    "--atlas",
                    "IMAGE",
                    "Regions in the same space, on any grid. A .tsv beside it has index and name. Or a table of x, y and z, for spheres."
                )
                .Sets<MapJob>((job, path) => job with { Atlas = path })
                .Sets<DecodeJob>((job, path) => job with { Atlas = path })
                .Sets<GroupJob>((job, path) => job with { Atlas = path })
                .Sets<RegionsJob>((job, path) => job with { Atlas = path })
                .Sets<ConnectJob>((job, path) => job with { Atlas = path })
                .Sets<NetworksJob>((job, path) => job with { Atlas = path })
                .Essential(),
            Count(
                    "--min-cluster",
                    "N",
                    "Leaves smaller clusters out of tables and pictures. The images keep them.",
                    "1"
                )
                .Sets<MapJob>((job, least) => job with { MinCluster = least })
                .Sets<DecodeJob>((job, least) => job with { MinCluster = least })
                .Sets<GroupJob>((job, least) => job with { MinCluster = least })
                .Sets<FigureJob>((job, least) => job with { MinCluster = least })
                .Only<DecodeJob>("to a --searchlight with --permutations", job =>
                    job is { SearchlightMillimetres: not null, Permutations: > 0 }
                ),
            Flag("--no-report", "Writes no report.html.")
                .Sets<MapJob>((job, _) => job with { Report = false })
                .Sets<DecodeJob>((job, _) => job with { Report = false })
                .Sets<GroupJob>((job, _) => job with { Report = false })
                .Sets<ConnectJob>((job, _) => job with { Report = false })
                .Sets<NetworksJob>((job, _) => job with { Report = false })
                .Rare()
        );

    /// <summary>A map's method keeps the seed, so this must be listed after --method.</summary>
    public static Option RandomSeed { get; } =
        Parsed(
                "--random-seed",
                "N",
                "Seeds every random choice.",
                new DemoJob().RandomSeed,
                "a whole number, 0 or more",
                ToSeed
            )
            .Sets<MapJob>((job, seed) => job with { Method = job.Method.Seeded(seed) })
            .Sets<DecodeJob>((job, seed) => job with { RandomSeed = seed })
            .Sets<GroupJob>((job, seed) => job with { RandomSeed = seed })
            .Sets<NetworksJob>((job, seed) => job with { RandomSeed = seed })
            .Sets<DemoJob>((job, seed) => job with { RandomSeed = seed })
            .Sets<SimulateJob>((job, seed) => job with { RandomSeed = seed }) with
        {
            Topic = Topic.Running,
        };

    public static Option[] Running { get; } =
        Under(
            Topic.Running,
            // The other names are those of other BIDS Apps.
            Count("--threads", "N", "Threads to use. The results do not depend on it.", "all cores")
                .Also("--n_cpus", "--n-cpus", "--nprocs")
                .Sets<Execution>((execution, count) => execution with { Threads = count })
                .Sets<SlurmScripts>((scripts, count) => scripts with { Threads = count })
                .Essential(),
            Flag("--quiet", "Shows no progress."),
            Flag(
                    JsonReply.Flag,
                    "Prints one JSON object for a script: the exit code, any error, the warnings and the summary."
                )
                .Rare(),
            Text(
                    "--backend",
                    "NAME",
                    "What does large matrix products and eigenproblems: managed, mkl, openblas, or auto for the first library that loads.",
                    $"{Backend.Variable}, else managed"
                )
                .NotIn("figure")
                .Rare()
        );

    public static ulong? ToSeed(string text) =>
        ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var seed) ? seed : null;

    /// <summary>A back end that was asked for is named in the progress, since auto may fall back on the managed code.</summary>
    public static Execution Execution(this Given given, Terminal terminal)
    {
        var backend = given["--backend"].FirstOrDefault();
        var execution = new Execution
        {
            Threads = Math.Min(
                given.Apply(new Execution { Threads = Environment.ProcessorCount }).Threads,
                AddressSpace.MostThreads
            ),
            Cancellation = terminal.Cancellation,
            Progress = new Stages(given.Has("--quiet") ? TextWriter.Null : terminal.Error),
            Backend = Backend.Choose(backend),
        };
        if (!string.IsNullOrEmpty(backend ?? Environment.GetEnvironmentVariable(Backend.Variable)))
        {
            execution.Begin($"Matrix back end: {execution.Backend.Name}");
        }

        return execution;
    }
}
