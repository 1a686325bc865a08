using System.Runtime.InteropServices;

namespace FmriSvm.Cli;

/// <summary>
/// Life under a cap on address space (ulimit -v), which is usual on clusters. The runtime reserves 70% of the cap as it
/// starts. The C library then reserves 64 MB for each thread's own heap, until the next thread cannot start and the
/// process aborts. So under a cap the tool starts itself again with one such heap, and uses no more threads than fit.
/// </summary>
internal static class AddressSpace
{
    private const string Restarted = "FMRISVM_CAPPED";
    private const int AddressSpaceLimit = 9;

    // What the runtime's code, its own threads and the C heap need; and a thread's stack with room to spare.
    private const double Overhead = 300e6;
    private const double PerThread = 20e6;

    /// <summary>The cap in bytes; null if there is none.</summary>
    public static ulong? Cap { get; } =
        OperatingSystem.IsLinux() && getrlimit(AddressSpaceLimit, out var limit) == 0 && limit.Soft < long.MaxValue
            ? limit.Soft
            : null;

    /// <summary>The most threads that there is room for.</summary>
    public static int MostThreads =>
        Cap is { } cap ? (int)Math.Clamp(((0.3 * cap) - Overhead) / PerThread, 1, int.MaxValue) : int.MaxValue;

    /// <summary>Words for a message about memory.</summary>
    public static string Note =>
        Cap is { } cap
            ? Invariant($" under the cap on address space (ulimit -v {cap / 1024}), of which data may fill 40%")
            : "";

    /// <summary>Under a cap, replaces this process by the same command with one C heap and a limit on its data. Call it before any thread is started.</summary>
    public static void Economise()
    {
        if (
            Cap is not { } cap
            || Environment.GetEnvironmentVariable(Restarted) is not null
            || Environment.ProcessPath is not { } program
        )
        {
            return;
        }

        // The collector crashes if its reserved range runs out, and fails cleanly if it reaches a limit inside that range.
        var heap = Math.Min(0.4 * cap, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
        (string Name, string Value)[] settings =
        [
            (Restarted, "1"),
            ("MALLOC_ARENA_MAX", "1"),
            ("DOTNET_GCHeapHardLimit", Invariant($"{(long)heap:X}")),
            ("DOTNET_GCRegionRange", Invariant($"{cap / 2:X}")),
        ];
        foreach (var (name, value) in settings)
        {
            _ = setenv(Marshal.StringToCoTaskMemUTF8(name), Marshal.StringToCoTaskMemUTF8(value), 1);
        }

        // This runtime will not get to remove its own diagnostic socket.
        foreach (
            var socket in Directory.Exists(Path.GetTempPath())
                ? Directory.GetFiles(
                    Path.GetTempPath(),
                    Invariant($"dotnet-diagnostic-{Environment.ProcessId}-*-socket")
                )
                : []
        )
        {
            _ = unlink(Marshal.StringToCoTaskMemUTF8(socket));
        }

        nint[] words =
        [
            .. File.ReadAllText("/proc/self/cmdline").Split('\0')[..^1].Select(Marshal.StringToCoTaskMemUTF8),
            0,
        ];
        _ = execv(Marshal.StringToCoTaskMemUTF8(program), words);
    }

    [DllImport("libc")]
    private static extern int getrlimit(int resource, out Limit limit);

    [DllImport("libc")]
    private static extern int setenv(nint name, nint value, int overwrite);

    [DllImport("libc")]
    private static extern int execv(nint path, nint[] words);

    [DllImport("libc")]
    private static extern int unlink(nint path);

    private readonly record struct Limit(ulong Soft, ulong Hard);
}
