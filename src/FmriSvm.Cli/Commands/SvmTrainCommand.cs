using FmriSvm.Cli.Options;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Workflows.LibSvm;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm svm train`.</summary>
internal static class SvmTrainCommand
{
    public static int Run(string[] args, Terminal terminal)
    {
        var arguments = new LibSvmArguments(args, "-s -t -d -g -r -c -w -n -p -e -m -h -b -v -q --max-iterations");
        var job = Job(arguments);
        var execution = arguments.Execution(terminal);
        var result = arguments.Whole("-v") is { } folds
            ? job.CrossValidate(folds, execution)
            : job.Run(arguments.Files is [_, var model] ? model : $"{Path.GetFileName(job.Data)}.model", execution);
        terminal.Warn([.. Idle(arguments), .. result.Warnings]);
        Array.ForEach(arguments.Has("-q") && !arguments.Has("-v") ? [] : result.Lines, terminal.Out.WriteLine);
        if (!result.Converged && !arguments.Has("-v"))
        {
            terminal.Error.WriteLine("error: No model was written.");
        }

        return result.Converged ? ExitCode.Done : ExitCode.NotConverged;
    }

    private static TrainJob Job(LibSvmArguments arguments)
    {
        var type = arguments.Whole("-s") ?? 0;
        double Nu() => arguments.Number("-n") ?? 0.5;
        MachineOptions usual = type switch
        {
            0 => new ClassifierOptions
            {
                ClassWeights = arguments
                    .Options.GroupBy(LibSvmArguments.WeightedLabel)
                    .Where(same => same.Key is not null)
                    .ToImmutableDictionary(same => same.Key ?? 0, same => arguments.Number(same.Last()) ?? 1),
            },
            1 => new ClassifierOptions { Nu = Nu() },
            2 => new OneClassOptions { Nu = Require.Fraction(Nu(), "nu") },
            3 => new RegressionOptions { Epsilon = arguments.Number("-p") ?? new RegressionOptions().Epsilon },
            4 => new RegressionOptions { Nu = Nu() },
            _ => throw new InvalidInputException(Invariant($"-s must be 0 to 4, and is {type}.")),
        };
        var options = usual with
        {
            Cost = arguments.Number("-c") ?? usual.Cost,
            Probabilities = arguments.Switch("-b") ?? usual.Probabilities,
            Seed = arguments.RandomSeed() ?? usual.Seed,
            Solver = new()
            {
                Tolerance = arguments.Number("-e") ?? usual.Solver.Tolerance,
                CacheMegabytes = arguments.Number("-m") ?? usual.Solver.CacheMegabytes,
                Shrinking = arguments.Switch("-h") ?? usual.Solver.Shrinking,
                MaxIterations = arguments.Whole("--max-iterations") ?? usual.Solver.MaxIterations,
                SkipsObjective = arguments.Has("-q") || arguments.Has("-v"),
            },
        };
        return arguments.Files is [_] or [_, _]
            ? new(arguments.Files[0], Kernel(arguments), options)
            : throw new InvalidInputException("One or two files are needed: fmrisvm svm train [options] DATA [MODEL].");
    }

    /// <summary>LIBSVM takes every option with every machine, and its scripts rely on that. So one that does nothing is only named.</summary>
    private static IEnumerable<string> Idle(LibSvmArguments arguments)
    {
        var (type, kernel) = (arguments.Whole("-s") ?? 0, arguments.Whole("-t") ?? 2);
        bool Acts(string option) =>
            option switch
            {
                "-d" => kernel == 1,
                "-g" => kernel is 1 or 2 or 3,
                "-r" => kernel is 1 or 3,
                "-c" => type is 0 or 3 or 4,
                "-n" => type is 1 or 2 or 4,
                "-p" => type == 3,
                _ => LibSvmArguments.WeightedLabel(option) is null || type == 0,
            };
        return arguments
            .Options.Where(option => !Acts(option))
            .Select(option => Invariant($"{option} has no effect with -s {type} -t {kernel}."));
    }

    private static Func<int, Kernel> Kernel(LibSvmArguments arguments)
    {
        var (given, coef0, degree) = (
            arguments.Number("-g") ?? 0,
            arguments.Number("-r") ?? 0,
            arguments.Whole("-d") ?? 3
        );
        double Gamma(int largestIndex) => given == 0 && largestIndex > 0 ? 1.0 / largestIndex : given;
        Func<int, Kernel> kernel = (arguments.Whole("-t") ?? 2) switch
        {
            0 => _ => new LinearKernel(),
            1 => largestIndex => new PolynomialKernel(degree, Gamma(largestIndex), coef0),
            2 => largestIndex => new RbfKernel(Gamma(largestIndex)),
            3 => largestIndex => new SigmoidKernel(Gamma(largestIndex), coef0),
            4 => _ => new PrecomputedKernel(),
            var other => throw new InvalidInputException(Invariant($"-t must be 0 to 4, and is {other}.")),
        };

        // Building one kernel now refuses a negative gamma or degree before the data are read.
        kernel(1);
        return kernel;
    }
}
