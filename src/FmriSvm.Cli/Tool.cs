using System.CommandLine;
using System.CommandLine.Invocation;
using FmriSvm.Cli.Commands;
using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Registration;
using FmriSvm.Workflows;

namespace FmriSvm.Cli;

/// <summary>The `fmrisvm` command line: its commands, and what becomes of their failures.</summary>
internal static class Tool
{
    public static int Run(string[] args, Terminal terminal)
    {
        try
        {
            // LIBSVM's options, -h and -w1 among them, do not fit the usual parser.
            var code = args is ["svm", .. var rest] ? SvmCommand.Run(rest, terminal) : Dispatch(args, terminal);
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

    private static RootCommand Commands(Terminal terminal) =>
        new("Finds brain activity in fMRI with support vector machines.")
        {
            DemoCommand.Create(terminal),
            MapCommand.Create(terminal),
            DecodeCommand.Create(terminal),
            PreprocessCommand.Create(terminal),
            GroupCommand.Create(terminal),
            BidsCommand.Create(terminal),
            FigureCommand.Create(terminal),
            RegionsCommand.Create(terminal),
            EvaluateCommand.Create(terminal),
            SimulateCommand.Create(terminal),
            InfoCommand.Create(terminal),
            new Command("svm", "Trains, applies and scales SVMs, with LIBSVM's options and files."),
        };

    private static int Dispatch(string[] args, Terminal terminal)
    {
        var root = Commands(terminal);
        ExampleCommand.ShowExamplesInHelp(root);
        var parsed = root.Parse(args is [] ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            var command = parsed.CommandResult.Command;
            throw new InvalidInputException(
                $"{string.Join(' ', parsed.Errors.Select(error => error.Message).Distinct())} See `fmrisvm {(command == root ? "" : command.Name + " ")}--help`."
            );
        }

        return parsed.Invoke(
            new()
            {
                Output = terminal.Out,
                Error = terminal.Error,
                EnableDefaultExceptionHandler = false,
            }
        );
    }
}
