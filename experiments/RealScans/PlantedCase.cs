using FmriSvm.Imaging.Designs;

namespace FmriSvm.Experiments.RealScans;

/// <summary>One draw of the planted suite: a real run, a shape and a strength.</summary>
internal sealed record PlantedCase(string Run, Study Real, double Lag, PlantedShape Shape, double T, ulong Seed)
{
    public static ImmutableArray<double> Strengths { get; } = [2.5, 4, 7];

    /// <summary>Every run with every shape and strength, once for each seed. No two cases share their regions or events.</summary>
    public static PlantedCase[] Suite(Scans scans, IEnumerable<ulong> seeds) =>
        [
            .. (
                from seed in seeds
                from run in scans.Runs
                from shape in Enum.GetValues<PlantedShape>()
                from t in Strengths
                select new PlantedCase(run.Name, run.Study, run.Lag, shape, t, seed)
            )
                .GroupBy(one => one.Seed)
                .SelectMany(cases => cases.Select((one, k) => one with { Seed = (100 * one.Seed) + (ulong)k })),
        ];

    /// <summary>The planted events are timed by the same clock as the run's own, so all onsets are off by the run's lag.</summary>
    public Planting Plant(bool brief = false, double cover = 1)
    {
        var exact = Planting.In(Real.WithOnsetsShifted(Lag), Shape, T, Seed, brief, cover);
        return exact with { Study = exact.Study.WithOnsetsShifted(-Lag) };
    }
}
