namespace FmriSvm.Tests.Support;

/// <summary>Where the repository, the real data and outside programs are.</summary>
internal static class Places
{
    public static string Repository { get; } = FindRepository(AppContext.BaseDirectory);

    /// <summary>A path in the real data: under FMRISVM_DATA, or else beside the repository.</summary>
    public static string Data(string path = "") =>
        Path.GetFullPath(
            Path.Combine(
                Environment.GetEnvironmentVariable("FMRISVM_DATA") ?? Path.Combine(Repository, "..", "shared", "data"),
                path
            )
        );

    /// <summary>The full path of a program on the PATH; null if there is none.</summary>
    public static string Program(string name) => FmriSvm.Experiments.Benchmarks.Timed.Find(name);

    /// <summary>Why a test cannot run, if it needs something that is missing. A need is "data" or a program's name.</summary>
    public static string Missing(string[] needs) =>
        needs
            .Select(need =>
                need == "data"
                    ? Directory.Exists(Data())
                        ? null
                        : "The real data are missing: set FMRISVM_DATA."
                    : Program(need) is null
                        ? $"{need} is not on the PATH."
                        : null
            )
            .FirstOrDefault(reason => reason is not null);

    private static string FindRepository(string folder) =>
        File.Exists(Path.Combine(folder, "FmriSvmResearch.sln"))
            ? folder
            : FindRepository(Path.GetDirectoryName(folder));
}

/// <summary>A test that is skipped, with the reason, unless the real data ("data") and the named programs are there.</summary>
internal sealed class FactNeedingAttribute : FactAttribute
{
    public FactNeedingAttribute(params string[] needs) => Skip = Places.Missing(needs);
}

/// <summary>The same for a theory.</summary>
internal sealed class TheoryNeedingAttribute : TheoryAttribute
{
    public TheoryNeedingAttribute(params string[] needs) => Skip = Places.Missing(needs);
}
