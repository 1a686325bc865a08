using System.CommandLine;

namespace FmriSvm.Cli.Options;

/// <summary>For the options that all commands share, where one of them cannot act.</summary>
internal static class IdleOptions
{
    /// <summary>Refuses the option of this name, if it was given and is idle.</summary>
    public static void RefuseIf(this ParseResult parsed, bool isIdle, string name, string cause)
    {
        if (isIdle && parsed.CommandResult.Command.Options.Any(option => option.Name == name && parsed.Has(option)))
        {
            throw new InvalidInputException($"{name} has no effect here: {cause}. Leave it out.");
        }
    }
}
