using FmriSvm.Cli.Commands;
using FmriSvm.Imaging.Registration;
using FmriSvm.Workflows;

namespace FmriSvm.Cli;

/// <summary>The `fmrisvm` command line: its commands, and what becomes of their failures.</summary>
internal static class Tool
{
    /// <summary>Every command but `svm`.</summary>
    public static Command[] Commands =>
        [
            new DemoCommand(),
            new MapCommand(),
            new DecodeCommand(),
            new ConnectCommand(),
            new NetworksCommand(),
            new PreprocessCommand(),
            new GroupCommand(),
            new BidsCommand(),
            new FigureCommand(),
            new RegionsCommand(),
            new EvaluateCommand(),
            new SimulateCommand(),
            new InfoCommand(),
        ];

    public static int Run(string[] args, Terminal terminal)
    {
        try
        {
            // LIBSVM's options, -h and -w1 among them, do not fit the usual parser.
            var code = args is ["svm", .. var rest]
                ? SvmCommand.Run(rest, terminal)
                : CommandLine.Run(Commands, args is [] ? ["--help"] : args, terminal);
            terminal.Out.Flush();
            return code;
        }
        catch (OperationCanceledException stop)
        {
            terminal.Error.WriteLine(
                $"Interrupted. {(stop is InterruptedException ? stop.Message : "Earlier results are as they were.")}"
            );
            return ExitCode.Interrupted;
        }
        catch (RegistrationFailedException failure)
        {
            terminal.Error.WriteLine($"error: {failure.Message}");
            return ExitCode.NotConverged;
        }
        catch (Exception failure) when (failure is InvalidInputException or IOException or UnauthorizedAccessException)
        {
            terminal.Error.WriteLine($"error: {failure.Message}");
            return ExitCode.BadInput;
        }
        catch (Exception failure)
            when (failure is OutOfMemoryException || failure.GetBaseException() is OutOfMemoryException)
        {
            terminal.Error.WriteLine(
                $"error: There is not enough memory{AddressSpace.Note}. Use a smaller mask or a larger machine."
            );
            return ExitCode.BadInput;
        }
        catch (Exception failure)
        {
            terminal.Error.WriteLine($"This is a bug in fmrisvm. Please report it with the text below.\n{failure}");
            return ExitCode.Bug;
        }
    }
}
