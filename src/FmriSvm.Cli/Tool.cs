using System.Globalization;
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

    public static int Run(string[] args, Terminal terminal) => Guarded(terminal, () =>
        {
            if (!args.Contains(JsonReply.Flag))
            {
                return Dispatch(args, terminal);
            }
            using var printed = new StringWriter(CultureInfo.InvariantCulture) { NewLine = "\n" };
            var code = Guarded(terminal, () =>
                Dispatch([.. args.Where(word => word != JsonReply.Flag)], terminal with { Out = printed })
            );
            terminal.Out.WriteLine(terminal.Reply.ToText(code, printed.ToString()));
            return code;
        });

    private static int Dispatch(string[] args, Terminal terminal)
    {
        switch (args)
        {
            case ["--help-json"]:
                terminal.Out.WriteLine(Declarations.Of(Commands));
                return ExitCode.Done;

            // LIBSVM's options, -h and -w1 among them, do not fit the usual parser.
            case ["svm", .. var rest]:
                return SvmCommand.Run(rest, terminal);
            default:
                return CommandLine.Run(Commands, args is [] ? ["--help"] : args, terminal);
        }
    }

    private static int Guarded(Terminal terminal, Func<int> work)
    {
        try
        {
            var code = work();
            terminal.Out.Flush();
            return code;
        }
        catch (OperationCanceledException stop)
        {
            var left = stop is InterruptedException ? stop.Message : "Earlier results are as they were.";
            return terminal.Fail(ExitCode.Interrupted, $"Interrupted. {left}", heading: "");
        }
        catch (RegistrationFailedException failure)
        {
            return terminal.Fail(ExitCode.NotConverged, failure.Message);
        }
        catch (Exception failure) when (failure is InvalidInputException or IOException or UnauthorizedAccessException)
        {
            return terminal.Fail(ExitCode.BadInput, failure.Message);
        }
        catch (Exception failure)
            when (failure is OutOfMemoryException || failure.GetBaseException() is OutOfMemoryException)
        {
            return terminal.Fail(
                ExitCode.BadInput,
                $"There is not enough memory{AddressSpace.Note}. Use a smaller mask or a larger machine."
            );
        }
        catch (Exception failure)
        {
            return terminal.Fail(
                ExitCode.Bug,
                $"This is a bug in fmrisvm. Please report it with the text below.\n{failure}",
                heading: ""
            );
        }
    }
}
