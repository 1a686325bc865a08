using FmriSvm.Experiments.Benchmarks;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Experiments.Mapping;

/// <summary>Song and Wyrwicz (2009) timed their chain at 3 to 6 s on their phantom, and FastICA at 30 to 200 s, both in MATLAB.</summary>
internal static class SongTiming
{
    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(20);
        double[] Pair(ulong seed)
        {
            var phantom = Mappings.Draw("song2009", seed);
            return Array.ConvertAll<MappingMethod, double>([SongRoc.Chain, new Ica { RandomSeed = seed }], method =>
                Timed.Work(() => method.Of(phantom)).Seconds
            );
        }

        // The first pair also compiles the code, and is not counted.
        Pair(seeds.First);
        double[][] seconds = [.. seeds.Select(Pair)];
        object?[] Row(string method, Func<double[], double> figure, string paper) =>
            [
                method,
                seconds.Min(figure),
                MathNet.Numerics.Statistics.Statistics.Median(seconds.Select(figure)),
                seconds.Max(figure),
                paper,
            ];
        laboratory.Publish(
            new(
                "timing-song2009",
                $"Seconds for a map of the 2009 phantom, in process on one thread; {seeds}, each with its own start for ICA.",
                ["method", new("least", "0.000"), new("median", "0.000"), new("most", "0.000"), "paper"],
                [
                    Row("svm", pair => pair[0], "3 to 6"),
                    Row("ica", pair => pair[1], "30 to 200"),
                    Row("ica / svm", pair => pair[1] / pair[0], "5 to 67"),
                ]
            )
        );
    }
}
