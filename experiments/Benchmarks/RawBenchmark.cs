namespace FmriSvm.Experiments.Benchmarks;

/// <summary>`fmrisvm map` on the raw run `forrest`, beside AFNI's 3dvolreg followed by nilearn's GLM.</summary>
internal static class RawBenchmark
{
    private const int Turns = 3;

    public static void Run(Bench bench)
    {
        var laboratory = bench.Laboratory;
        if (!(laboratory with { OneOfAll = true }).HasData("forrest", "templates"))
        {
            return;
        }

        bench.Say("a raw run");
        var subject = Path.Combine(laboratory.Data, "forrest", "sub-02");
        var stem = Path.Combine(subject, "func", "sub-02_task-oneback");
        var (bold, events) = ($"{stem}_bold.nii.gz", $"{stem}_events.tsv");
        Timed Ours(params string[] options) =>
            Timed.Program(
                bench.Tool,
                [
                    "map",
                    bold,
                    "--events",
                    events,
                    .. options,
                    "--threads",
                    Invariant($"{laboratory.Execution.Threads}"),
                    "--out",
                    bench["raw"],
                ]
            );
        var (volreg, python) = (Timed.Find("3dvolreg"), Timed.PythonWith("nilearn"));
        var (realigned, motion) = (bench["realigned.nii"], bench["motion.1D"]);
        var script = Path.Combine(AppContext.BaseDirectory, "Benchmarks", "nilearn_realigned.py");
        Timed[] Peers() =>
            volreg is null || python is null
                ? []
                :
                [
                    Timed.Program(volreg, "-overwrite", "-prefix", realigned, "-1Dfile", motion, bold),
                    Timed.Program(python, script, realigned, motion, events, bench["nilearn.nii.gz"]),
                ];

        // Both sides take turns, so that a change in the machine's speed meets them alike.
        var turns = Enumerable
            .Range(0, Turns)
            .Select(_ => (Ours: Timed.Median(3, () => Ours()), Peers: Peers()))
            .ToArray();
        var ours = Timed.Median(turns.Select(turn => turn.Ours));
        Timed? Peer(int k) => turns[0].Peers is [] ? null : Timed.Median(turns.Select(turn => turn.Peers[k]));
        var both = (Peer(0), Peer(1)) is ({ } first, { } second)
            ? new Timed(first.Seconds + second.Seconds, Math.Max(first.Gigabytes, second.Gigabytes))
            : null;
        var normalised = Timed.Median(Turns, () =>
            Ours(
                "--anatomy",
                Path.Combine(subject, "anat", "sub-02_T1w.nii.gz"),
                "--normalize",
                Path.Combine(laboratory.Data, "templates", "mni152_2009a_sym_t1_2mm.nii.gz")
            )
        );
        object?[] Row(string work, Timed? timed) =>
            [work, timed?.Seconds, timed?.Gigabytes, timed?.Seconds / ours.Seconds];
        laboratory.Publish(
            new(
                "bench-raw",
                "The raw run forrest, from its file to its map. Ours is realigned by default, and has its report; the peers write none. Medians of 3 to 9 runs."
                    + (both is null ? "\nThe peers are skipped: they need 3dvolreg, and a python3 with nilearn." : ""),
                ["work", new("seconds", "0.00"), new("gigabytes", "0.00"), new("ratio", "0.0")],
                [
                    Row("map", ours),
                    Row("3dvolreg", Peer(0)),
                    Row("nilearn's GLM", Peer(1)),
                    Row("3dvolreg and nilearn", both),
                    Row("map --anatomy --normalize", normalised),
                ]
            )
        );
        bench.PublishStages("bench-raw-stages", "the raw run", ours);
    }
}
