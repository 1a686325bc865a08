using FmriSvm.Cli.Options;
using FmriSvm.Learning.Machines;
using FmriSvm.Workflows.LibSvm;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm svm train|predict|scale`, which stand in for LIBSVM's three programs.</summary>
internal static class SvmCommand
{
    public const string Description = "Trains, applies and scales SVMs, with LIBSVM's options and files.";

    private static readonly ClassifierOptions Usual = new();

    private static FormattableString Help =>
        $"""
            {Description}

            fmrisvm svm train [options] DATA [MODEL]
              -s 0..4    machine: C-SVC, nu-SVC, one-class, epsilon-SVR, nu-SVR [default: 0]
              -t 0..4    kernel: linear, polynomial, RBF, sigmoid, precomputed [default: 2]
              -d N       the polynomial's degree [default: 3]
              -g V       gamma [default: 1 / the largest feature index]
              -r V       coef0 [default: 0]
              -c V       the cost C of C-SVC and of both regressions [default: {Usual.Cost}]
              -wLABEL V  a factor on C for one class of a C-SVC
              -n V       nu of nu-SVC, the one-class SVM and nu-SVR [default: 0.5]
              -p V       epsilon of epsilon-SVR: smaller errors cost nothing [default: {new RegressionOptions().Epsilon}]
              -e V       the tolerance [default: {Usual.Solver.Tolerance}]
              -m MB      the kernel cache [default: {Usual.Solver.CacheMegabytes}]
              -h 0|1     shrinking [default: 1]
              -b 0|1     fit probabilities [default: 0]
              -v N       N-fold cross-validation, in place of a model
              -q         quiet
              --max-iterations N, --threads N, --random-seed N

            fmrisvm svm predict [-b 0|1] [-q] DATA MODEL OUTPUT

            fmrisvm svm scale [options] DATA
              -l V, -u V  the features' limits [default: -1 and 1]
              -y LOW HIGH scales the labels too
              -s FILE     saves the ranges
              -r FILE     uses saved ranges

            Example:
              fmrisvm svm scale -s ranges train.txt > train.scaled
              fmrisvm svm train -c 10 -g 0.5 train.scaled model
              fmrisvm svm predict train.scaled model labels.txt
            """;

    public static int Run(string[] args, Terminal terminal)
    {
        if (args is [] or ["-h"] or [_, "-h"] || args.Contains("--help") || args.Contains("--help-all"))
        {
            terminal.Out.WriteLine(Invariant(Help));
            return ExitCode.Done;
        }

        return args[0] switch
        {
            "train" => SvmTrainCommand.Run(args[1..], terminal),
            "predict" => Predict(new(args[1..], "-b -q"), terminal),
            "scale" => Scale(new(args[1..], "-l -u -s -r -y"), terminal),
            var other => throw new InvalidInputException(
                $"'{other}' is none of train, predict and scale. See `fmrisvm svm --help`."
            ),
        };
    }

    private static int Predict(LibSvmArguments arguments, Terminal terminal)
    {
        if (arguments.Files is not [var data, var model, var output])
        {
            throw new InvalidInputException("Three files are needed: fmrisvm svm predict [-b 1] DATA MODEL OUTPUT.");
        }

        var job = new PredictJob(data, model) { Probabilities = arguments.Switch("-b") == true };
        var result = job.Run(output, arguments.Execution(terminal));
        terminal.Warn(result.Warnings);
        Array.ForEach(arguments.Has("-q") ? [] : result.Lines, terminal.Out.WriteLine);
        return ExitCode.Done;
    }

    private static int Scale(LibSvmArguments arguments, Terminal terminal)
    {
        var job = arguments.Files is [var data]
            ? new ScaleJob(data)
            : throw new InvalidInputException("One file is needed: fmrisvm svm scale [options] DATA.");
        job = job with
        {
            Target = new(arguments.Number("-l") ?? job.Target.Min, arguments.Number("-u") ?? job.Target.Max),
            LabelTarget = (arguments.Number("-y"), arguments.Number("-y", 1)) is ({ } low, { } high)
                ? new(low, high)
                : null,
            Save = arguments.Text("-s"),
            Restore = arguments.Text("-r"),
        };
        terminal.Warn(job.Run(terminal.Out));
        return ExitCode.Done;
    }
}
