namespace FmriSvm.Cli;

/// <summary>What the tool tells the shell.</summary>
internal static class ExitCode
{
    /// <summary>Done. An empty map is a result too.</summary>
    public const int Done = 0;

    public const int Bug = 1;
    public const int BadInput = 2;
    public const int NotConverged = 3;
    public const int Interrupted = 130;
}
