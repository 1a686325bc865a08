namespace FmriSvm.Workflows;

/// <summary>Says which of several maps a stage belongs to.</summary>
internal sealed class PrefixedProgress(IProgress<string> log, string name) : IProgress<string>
{
    public static IProgress<string>? Of(IProgress<string>? log, string? name) =>
        log is null || name is null ? log : new PrefixedProgress(log, name);

    public void Report(string value) => log.Report($"{name}: {value}");
}
