using System.Globalization;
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

    /// <summary>The native build of fmrisvm, made from the checkout when it is first needed.</summary>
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

    /// <summary>Publishes the time of each stage of a run of the tool, whose progress lines read `[  0.26 s] Reslicing: 50 volumes done`.</summary>
    public void PublishStages(string name, string work, Timed run)
    {
        (string Name, double Start)[] stages =
        [
            .. run
                .Error.Split('\n')
                .Where(line => line.StartsWith('[') && !line.EndsWith(" done", StringComparison.Ordinal))
                .Select(line => line[1..].Split(" s] "))
                .Select(parts => (parts[1].Trim(), double.Parse(parts[0], CultureInfo.InvariantCulture)))
                .Prepend(("Opening the files", 0)),
        ];
        var ends = stages.Skip(1).Select(stage => stage.Start).Append(run.Seconds);
        Laboratory.Publish(
            new(
                name,
                $"The stages of {work}. The last also holds the runtime's start and exit.",
                ["stage", new("seconds", "0.00")],
                [.. stages.Zip(ends, object?[] (stage, end) => [stage.Name, end - stage.Start])]
            )
        );
    }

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
