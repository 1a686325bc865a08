using System.Text.Json.Nodes;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.Bids;

/// <summary>
/// The echoes of a run are one acquisition, and share its noise. So are a run and its copy named part-mag. Only one image of
/// each acquisition is analysed.
/// </summary>
internal static class Echoes
{
    // The BOLD contrast is greatest at an echo time near the T2* of grey matter, which at 3 T is about this many seconds.
    private const double BestTime = 0.03;

    /// <summary>Of each acquisition, the wanted echo; else the one nearest 30 ms; else, without echo times, the middle one.</summary>
    public static BidsRun[] OneOfEach(IEnumerable<BidsRun> runs, int? wanted, Provenance provenance) =>
        [
            .. runs.GroupBy(run => BidsDataset.Source(run.Name))
                .Select(images =>
                    Choose(
                        [.. images.OrderBy(run => (Number(run), run.Name["part"] is not null)).DistinctBy(Number)],
                        wanted,
                        provenance
                    )
                ),
        ];

    private static double? Number(BidsRun run) => Spelling.ToNumber(run.Name["echo"] ?? "");

    private static double? Time(BidsRun run) =>
        new Sidecars(run.Path).Find("EchoTime") switch
        {
            (_, null) => null,
            (_, JsonValue value) when Spelling.ToNumber($"{value}") is > 0 and < 1 and var seconds => seconds,
            var (path, value) => throw Fault.In(
                path,
                $"EchoTime must be a number of seconds, and is {Fault.Quote($"{value}")}. Correct it, or choose the echo with --echo."
            ),
        };

    private static BidsRun Choose(BidsRun[] echoes, int? wanted, Provenance provenance)
    {
        if (wanted is not null && Number(echoes[0]) is not null)
        {
            return Array.Find(echoes, run => Number(run) == wanted)
                ?? throw Fault.In(
                    echoes[0].Path,
                    Invariant($"This run has no echo {wanted}. Give --echo one of {Prose.List(echoes.Select(Number))}.")
                );
        }

        if (echoes is [var only])
        {
            return only;
        }

        var (chosen, reason) = echoes.All(run => Time(run) is not null)
            ? (echoes.OrderBy(run => Math.Abs((Time(run) ?? 0) - BestTime)).First(), "its echo time is nearest 30 ms")
            : (echoes[echoes.Length / 2], "no sidecar gives the echo times");
        provenance.Note(
            Invariant(
                $"{chosen.Path} is taken of the run's {echoes.Length} echoes, because {reason}. --echo takes another, and fMRIPrep combines them."
            )
        );
        return chosen;
    }
}
