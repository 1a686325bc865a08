using System.CommandLine;
using FmriSvm.Experiments.Benchmarks;

namespace FmriSvm.Experiments;

/// <summary>`dotnet run --project experiments -- NAME`.</summary>
internal static class Program
{
    public static int Main(string[] args) => Run(args, Console.Out, Console.Error);

    public static int Run(string[] args, TextWriter output, TextWriter error)
    {
        if (args is [StepBenchmark.Flag, .. var workload])
        {
            StepBenchmark.RunOne(workload, output);
            return 0;
        }

        var name = new Argument<string[]>("NAME")
        {
            Description = "The experiment, or `all`.",
            Arity = ArgumentArity.OneOrMore,
        };
        var folder = new Option<string>("--out")
        {
            Description = "The folder for tables and figures.",
            DefaultValueFactory = _ => "results",
        };
        var firstSeed = new Option<ulong?>("--first-seed", "--random-seed")
        {
            Description = "The seed of the first draw.",
        };
        var seeds = new Option<int?>("--seeds") { Description = "The number of draws." };
        var threads = new Option<int>("--threads")
        {
            Description = "Threads to use.",
            DefaultValueFactory = _ => Environment.ProcessorCount,
        };
        var data = new Option<string>("--data")
        {
            Description = "The folder of real data, for the experiments that need it.",
            DefaultValueFactory = _ => Environment.GetEnvironmentVariable("FMRISVM_DATA") ?? "../shared/data",
        };
        var list = string.Join(
            '\n',
            Catalogue.All.Select(experiment => experiment.Name.PadRight(19) + experiment.Description)
        );
        var root = new RootCommand($"Regenerates the published tables and figures.\n\n{list}")
        {
            name,
            folder,
            firstSeed,
            seeds,
            threads,
            data,
        };
        root.SetAction(parsed =>
        {
            var words = string.Join(' ', parsed.GetRequiredValue(name));
            Experiment[] chosen =
            [
                .. Catalogue.All.Where(experiment => experiment.Name == words || (words == "all" && experiment.InAll)),
            ];
            var laboratory = new Laboratory(parsed.GetRequiredValue(folder), output, error)
            {
                Data = parsed.GetRequiredValue(data),
                FirstSeed = parsed.GetValue(firstSeed),
                Seeds = parsed.GetValue(seeds) is < 1 and var count
                    ? throw new InvalidInputException(
                        Invariant($"The number of seeds must be at least 1, not {count}.")
                    )
                    : parsed.GetValue(seeds),
                Execution = new() { Threads = parsed.GetValue(threads) },
            };
            RunAll(
                chosen is []
                    ? throw new InvalidInputException($"There is no experiment '{words}'. There are `all` and:\n{list}")
                    : chosen,
                laboratory
            );
        });

        try
        {
            var parsed = root.Parse(args is [] ? ["--help"] : args);
            var code = parsed.Invoke(
                new()
                {
                    Output = output,
                    Error = error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                }
            );
            return parsed.Errors.Count > 0 ? 2 : code;
        }
        catch (Exception failure) when (failure is InvalidInputException or IOException or UnauthorizedAccessException)
        {
            error.WriteLine($"error: {failure.Message}");
            return 2;
        }
    }

    private static void RunAll(Experiment[] experiments, Laboratory laboratory)
    {
        Directory.CreateDirectory(laboratory.Folder);
        foreach (var (k, experiment) in experiments.Index())
        {
            experiment.Run(
                laboratory with
                {
                    OneOfAll = experiments.Length > 1,
                    Title =
                        experiments.Length > 1
                            ? $"{experiment.Name} ({k + 1} of {experiments.Length})"
                            : experiment.Name,
                }
            );
        }
    }
}
