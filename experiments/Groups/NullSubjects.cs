using FmriSvm.Experiments.Mapping;
using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Simulation;

namespace FmriSvm.Experiments.Groups;

/// <summary>
/// Does a lag that was chosen from the data bias the effects? Groups of subjects who did not respond to the question are
/// fitted at the default's lag, as `map` fits them, and without one, and are then tested as `group --method glm` tests them.
/// </summary>
internal static class NullSubjects
{
    private const int Subjects = 12;

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(200);
        List<(string Name, Func<int, ulong, Study> Subject)> kinds =
        [
            ("simulated noise", (_, seed) =>
                new Scene(SceneShape.Blobs, 0.06, 0, FalseAlarms.Noises[^1].Noise).Create(seed).Study
            ),
        ];
        if ((laboratory with { OneOfAll = true }).HasData("haxby"))
        {
            // Each run stands for a subject. Its real events set the lag, and the question is about made-up ones.
            var runs = HaxbyRuns.Load(laboratory.Data, shift: 0);
            kinds.Add(("made-up designs on Haxby's runs", (subject, seed) => FalseAlarms.MadeUp(runs[subject], seed)));
        }

        IEnumerable<object?[]> Rows((string Name, Func<int, ulong, Study> Subject) kind)
        {
            var groups = laboratory.Each(seeds, seed =>
            {
                Study[] studies =
                [
                    .. Enumerable
                        .Range(0, Subjects)
                        .Select(subject => kind.Subject(subject, (seed * Subjects) + (ulong)subject)),
                ];
                return new[]
                {
                    Test([.. studies.Select(study => LagSearch.Of(study, Execution.Sequential).Apply(study))]),
                    Test(studies),
                };
            });
            object?[] Row(string lag, int k) =>
                [
                    kind.Name,
                    lag,
                    100 * groups.Average(group => group[k].Marks ? 1.0 : 0),
                    groups.Average(group => group[k].MeanZ),
                    groups.Spread(group => group[k].MeanZ) / Math.Sqrt(groups.Length),
                ];
            return [Row("searched", 0), Row("none", 1)];
        }

        laboratory.Publish(
            new(
                "null-groups",
                $"Null groups of {Subjects} subjects ({seeds}): the per cent with any voxel at FDR 0.05, and the mean group z with its standard error.",
                ["data", "lag", new("false_alarms", "0.0"), new("mean_z", "0.000"), new("mean_z_se", "0.000")],
                [.. kinds.SelectMany(Rows)]
            )
        );
    }

    private static (bool Marks, double MeanZ) Test(Study[] studies)
    {
        var fits = Array.ConvertAll(studies, study => new FirstLevel().Fit(study, Execution.Sequential).Answer);
        void Read(int subject, int first, Span<Estimate> estimates)
        {
            for (var k = 0; k < estimates.Length; k++)
            {
                estimates[k] = new((float)fits[subject].Effect[first + k], (float)fits[subject].Variance[first + k]);
            }
        }

        var data = new GroupData(studies[0].Domain, GroupDesign.Mean(Subjects), Read);
        var map = new GroupTest().Map(data, Execution.Sequential).Map;
        return (map.ActiveCount > 0, map.Z.Average());
    }
}
