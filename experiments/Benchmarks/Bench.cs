using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>A benchmark's scratch folder, and the tool as it is published for this machine.</summary>
internal sealed class Bench : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("fmrisvm-bench").FullName;
    private readonly Lazy<string> tool;

    private Bench(Laboratory laboratory) => (Laboratory, tool) = (laboratory, new(Publish));

    public Laboratory Laboratory { get; }

    /// <summary>The ReadyToRun build of fmrisvm, made from the checkout when it is first needed.</summary>
    public string Tool => tool.Value;

    public string this[string name] => Path.Combine(folder, name);

    /// <summary>An experiment that runs these parts, and records the machine.</summary>
    public static Action<Laboratory> Of(params Action<Bench>[] parts) =>
        laboratory =>
        {
            using var bench = new Bench(laboratory);
            laboratory.Publish(
                new("bench-machine", "The machine of the benchmarks.", ["part", "value"], [.. Machine(laboratory)])
            );
            Array.ForEach(parts, part => part(bench));
        };

    public void Say(string work) => Laboratory.Error.WriteLine($"bench: {work}");

    public void Dispose() => Directory.Delete(folder, recursive: true);

    private static IEnumerable<object?[]> Machine(Laboratory laboratory) =>
        [
            [
                "processor",
                File.Exists("/proc/cpuinfo")
                    ? File.ReadLines("/proc/cpuinfo")
                        .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))
                        ?.Split(": ")[^1]
                    : $"{RuntimeInformation.ProcessArchitecture}",
            ],
            ["threads", Invariant($"{laboratory.Execution.Threads}")],
            [
                "vectors",
                Vector512.IsHardwareAccelerated ? "512 bits"
                : Vector256.IsHardwareAccelerated ? "256 bits"
                : "128 bits",
            ],
            ["memory", Invariant($"{GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 1e9:0} GB")],
            ["system", RuntimeInformation.OSDescription],
            ["runtime", RuntimeInformation.FrameworkDescription],
        ];

    private string Publish()
    {
        const string Script = "native/build.sh";
        if (Environment.GetEnvironmentVariable("FMRISVM_TOOL") is { } given)
        {
            return given;
        }

        if (!File.Exists(Script))
        {
            throw new InvalidInputException(
                "Run the benchmark from the root of the checkout, where it builds the tool; or name a built one in FMRISVM_TOOL."
            );
        }

        Say("building the native program");
        Timed.Program("bash", Script, this["tool"]);
        return this["tool/fmrisvm"];
    }
}
