using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.Cli;

/// <summary>
/// The scripts that run `fmrisvm bids` under SLURM: arrays with a task for each subject, and a group job that starts when
/// they have all ended, however they ended. Users' words reach the scripts only in single quotes, and never in a #SBATCH line.
/// </summary>
internal sealed record SlurmScripts(string Dataset, string Output, ImmutableArray<string> Subjects)
{
    private const string Seal = "# SHA-256 of the lines above: ";

    // How the second line of each of our scripts begins, in this release and in earlier ones.
    private static readonly string[] Signatures =
    [
        "# Submits the subjects, and then the group.",
        "# Runs the participant level of fmrisvm bids.",
        "# Runs the group level of fmrisvm bids.",
    ];

    /// <summary>The further arguments of both levels.</summary>
    public ImmutableArray<string> Options { get; init; } = [];

    /// <summary>Options of sbatch, without their dashes.</summary>
    public ImmutableArray<string> Resources { get; init; } = [];

    /// <summary>The most tasks to run at once; null for no limit.</summary>
    public int? AtOnce { get; init; }

    /// <summary>The threads that <see cref="Options"/> ask for; null to use the CPUs that each task is given.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// This program: by itself, or after the dotnet host that runs it. A native build names its launcher, two folders up,
    /// for the nodes may have older processors than this machine.
    /// </summary>
    private static string[] Program =>
        !RuntimeFeature.IsDynamicCodeSupported
        && Path.GetFullPath(Path.Combine(AppContext.BaseDirectory, "..", "..", "fmrisvm")) is var launcher
        && File.Exists(launcher)
            ? [launcher]
        : Environment.ProcessPath is { } path && Path.GetFileNameWithoutExtension(path) != "dotnet" ? [path]
        : [Environment.ProcessPath ?? "dotnet", Path.Combine(AppContext.BaseDirectory, "fmrisvm.dll")];

    /// <summary>A word as the shell takes it literally.</summary>
    public static string Quote(string word) =>
        word != "" && word.All(c => char.IsAsciiLetterOrDigit(c) || "-_./,:=".Contains(c))
            ? word
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    /// <summary>Runs submit.sh, and returns what it says.</summary>
    public static string Submit(string script)
    {
        try
        {
            using var process = new Process
            {
                StartInfo = new("bash", [script]) { RedirectStandardOutput = true, RedirectStandardError = true },
            };
            process.Start();
            var (error, output) = (process.StandardError.ReadToEndAsync(), process.StandardOutput.ReadToEnd());
            process.WaitForExit();
            return process.ExitCode == 0
                ? output
                : throw Fault.In(script, $"Submitting failed. {output}{error.Result.Trim()}");
        }
        catch (Win32Exception failure)
        {
            throw Fault.In(script, $"Submitting needs bash. {failure.Message}", failure);
        }
    }

    /// <summary>Writes the scripts into code/slurm, and returns the path of the one that submits the others.</summary>
    public string Write(Terminal terminal)
    {
        var top = Path.GetFullPath(Output);
        var (folder, logs) = (Path.Combine(top, "code", "slurm"), Path.Combine(top, "logs"));
        if (logs.Contains('\\') && !OperatingSystem.IsWindows())
        {
            throw Fault.In(Output, "SLURM cannot write logs to a path with a backslash. Choose another folder.");
        }

        string[] names = ["submit.sh", "participant.sbatch", "group.sbatch"];
        if (
            names
                .Select(name => Path.Combine(folder, name))
                .FirstOrDefault(path => Path.Exists(path) && !IsOurs(path)) is
            { } foreign
        )
        {
            throw Fault.In(
                foreign,
                "fmrisvm did not write this file, and --slurm would replace it. Move it, or choose another folder."
            );
        }

        Directory.CreateDirectory(folder);
        terminal.Warn(
            EditedFiles.Shelve(folder, names.Where(name => IsEdited(Path.Combine(folder, name))), isCertain: false)
        );
        string Script(string name, string body)
        {
            OutputFile.WriteText(Path.Combine(folder, name), writer =>
                writer.Write(Sealed($"#!/usr/bin/env bash\n{body}\n"))
            );
            return Path.Combine(folder, name);
        }

        string Level(string level, string subjects) =>
            $"""
                # Runs the {level} level of fmrisvm bids. Submit it with submit.sh.
                set -euo pipefail
                cd -- {Quote(Environment.CurrentDirectory)}
                subjects=({Line(Subjects)})
                exec {Line([.. Program, "bids", Dataset, Output, level, .. Options])} \
                  --participant-label "{subjects}"{(Threads is null ? " --threads \"${SLURM_CPUS_PER_TASK:-1}\"" : "")}
                """;
        string Log(string name) =>
            Quote($"--output={Path.Combine(logs.Replace("%", "%%", StringComparison.Ordinal), name)}");
        var participant = Script(
            "participant.sbatch",
            Level("participant", "${subjects[${1:-0} + SLURM_ARRAY_TASK_ID]}")
        );

        var tasks = Invariant($"0-{Subjects.Length - 1}{(AtOnce is null ? "" : "%")}{AtOnce}");
        var group = $$"""

            group=$(sbatch "${options[@]}" --job-name=fmrisvm-group --dependency="afterany$arrays" {{Log(
                "slurm-%j_group.out"
            )}} \
              {{Quote(Script("group.sbatch", Level("group", "${subjects[@]}")))}})
            echo "The group is job ${group%%;*}."
            """;
        return Script(
            "submit.sh",
            $$"""
            # Submits the subjects, and then the group. Run it again after a failure: finished subjects are skipped.
            # An argument such as 3 or 0-4,7 submits only those tasks, counted from 0 in the list in participant.sbatch.
            set -euo pipefail
            options=({{Line([
                "--parsable",
                Invariant($"--cpus-per-task={Threads ?? 1}"),
                .. Resources.Select(option => $"--{option}"),
            ])}})
            count={{Subjects.Length}}
            wanted=${1:-{{tasks}}}
            ranges=${wanted%%\%*}
            limit=${wanted#"$ranges"}

            # An array's indices must stay below MaxArraySize. So each array takes the next so many subjects, and is told where they start.
            size=$(scontrol show config 2>/dev/null | sed -n 's/^MaxArraySize *= *\([1-9][0-9]*\).*/\1/p') || true
            size=${size:-1001}
            tasks_from() {
              ((count > size)) || { echo "$ranges"; return; }
              [[ $ranges =~ ^[0-9]+(-[0-9]+)?(,[0-9]+(-[0-9]+)?)*$ ]] || { echo "Name tasks as in 3 or 0-4,7." >&2; return 2; }
              for range in ${ranges//,/ }; do
                first=$((10#${range%-*} - $1)) last=$((10#${range#*-} - $1))
                first=$((first < 0 ? 0 : first)) last=$((last < size ? last : size - 1))
                if ((first <= last)); then echo "$first-$last"; fi
              done | paste -sd,
            }

            arrays=
            for ((start = 0; start < count; start += size)); do
              tasks=$(tasks_from "$start")
              [ -n "$tasks" ] || continue
              # A limit on the tasks at once holds for one array, so with a limit each array waits for those before it.
              turn=${limit:+$arrays}
              array=$(sbatch --job-name=fmrisvm "${options[@]}" --array="$tasks$limit" ${turn:+--dependency="afterany$turn"} \
                {{Log("slurm-%A_%a.out")}} {{Quote(participant)}} "$start")
              arrays+=:${array%%;*}
              echo "The subjects are job ${array%%;*}."
            done{{(Subjects.Length > 1 ? group : "")}}
            """
        );
    }

    /// <summary>A script with its checksum as a last line, by which an edit is known.</summary>
    private static string Sealed(string script) =>
        $"{script}{Seal}{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(script)))}\n";

    private static bool IsEdited(string path) =>
        File.Exists(path) && File.ReadAllText(path) is var text && text != Sealed(text.Split(Seal)[0]);

    private static bool IsOurs(string path) =>
        File.Exists(path)
        && File.ReadLines(path).ElementAtOrDefault(1) is { } line
        && Signatures.Any(start => line.StartsWith(start, StringComparison.Ordinal));

    private static string Line(IEnumerable<string> words) => string.Join(' ', words.Select(Quote));
}
