using System.Diagnostics;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>The wall time of some work; for a program, also its peak memory and what it printed.</summary>
internal sealed record Timed(double Seconds, double Gigabytes = double.NaN, string Out = "", string Error = "")
{
    private const int PollMilliseconds = 20;

    public static Timed Work(Action work)
    {
        GC.Collect();
        var clock = Stopwatch.StartNew();
        work();
        return new(clock.Elapsed.TotalSeconds);
    }

    /// <summary>Runs a program, which must succeed.</summary>
    public static Timed Program(string program, params string[] args)
    {
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(
            new ProcessStartInfo(program, args) { RedirectStandardOutput = true, RedirectStandardError = true }
        ) ?? throw new IOException($"{program} did not start.");
        var (output, error, peak) = (
            process.StandardOutput.ReadToEndAsync(),
            process.StandardError.ReadToEndAsync(),
            0L
        );
        while (!process.WaitForExit(PollMilliseconds))
        {
            peak = Math.Max(peak, PeakBytes(process));
        }

        return process.ExitCode == 0
            ? new(clock.Elapsed.TotalSeconds, peak / 1e9, output.Result, error.Result)
            : throw new IOException($"{program} {string.Join(' ', args)} failed: {error.Result}{output.Result}");
    }

    /// <summary>The repeat of median time.</summary>
    public static Timed Median(int repeats, Func<Timed> run) => Median(Enumerable.Range(0, repeats).Select(_ => run()));

    public static Timed Median(IEnumerable<Timed> runs)
    {
        Timed[] sorted = [.. runs.OrderBy(timed => timed.Seconds)];
        return sorted[sorted.Length / 2];
    }

    /// <summary>The program's full path; null if it is not on the PATH.</summary>
    public static string? Find(string program) => FindAll(program).FirstOrDefault();

    /// <summary>The first python3 on the PATH that has a module; null if none does.</summary>
    public static string? PythonWith(string module) =>
        FindAll("python3")
            .FirstOrDefault(python =>
                Program(python, "-c", $"import importlib.util as u; print(u.find_spec('{module}') is not None)")
                    .Out.Trim() == "True"
            );

    private static IEnumerable<string> FindAll(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, program))
            .Where(File.Exists);

    private static long PeakBytes(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            // It has just ended.
            return 0;
        }
    }
}
