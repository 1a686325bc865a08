using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Groups;

/// <summary>How often a family-wise correction marks anything in a group where the tested effect is zero.</summary>
internal static class NullGroups
{
    private const int Subjects = 20;
    private const int Flips = 100;
    private const double Alpha = 0.05;

    private static readonly Mask Box = new(new(16, 16, 10, Affine.Scaling(3, 3, 3)), _ => true);
    private static readonly string[] Designs = ["one-group", "two-groups", "slope"];
    private static readonly GroupCorrection[] Corrections =
    [
        GroupCorrection.SignFlip,
        GroupCorrection.ClusterMass,
        GroupCorrection.Tfce,
    ];

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(1000);
        var marked = laboratory.Each(seeds, Draw);
        object?[] Row(string design, int d) =>
            [design, .. Corrections.Select(object (_, c) => 100.0 * marked.Count(draw => draw[d][c]) / marked.Length)];
        laboratory.Publish(
            new(
                "group-familywise",
                Invariant(
                    $"Null groups of {Subjects} subjects with any marked voxel, in per cent, at a level of {Alpha} with {Flips} sign flips; {seeds}."
                ),
                ["design", .. Corrections.Select(correction => new Column(correction.Name, "0.0"))],
                [.. Designs.Select(Row)]
            )
        );
    }

    /// <summary>For each design and correction, whether one group gives a map.</summary>
    private static bool[][] Draw(ulong seed)
    {
        var random = new SplitMix64(seed);
        var noise = Noise(random);
        ImmutableArray<double> age = [.. Enumerable.Range(0, Subjects).Select(_ => random.NextGaussian())];
        ImmutableArray<double> score = [.. age.Select(years => (0.5 * years) + random.NextGaussian())];
        ImmutableArray<double> patient = [.. Enumerable.Range(0, Subjects).Select(s => s < 8 ? 1.0 : 0)];

        // A quarter of the subjects lack the top one to three slices.
        var tops = Enumerable
            .Range(0, Subjects)
            .Select(_ => random.NextIndex(4) == 0 ? 7 + random.NextIndex(3) : 10)
            .ToArray();
        bool[] Test(GroupDesign design, Func<int, double> nuisance)
        {
            void Read(int subject, int first, Span<Estimate> estimates)
            {
                for (var k = 0; k < estimates.Length; k++)
                {
                    estimates[k] =
                        Box.IndexOf(first + k).Z < tops[subject]
                            ? new(noise[first + k][subject] + (float)nuisance(subject), 0)
                            : Estimate.Missing;
                }
            }

            var data = new GroupData(Box.Domain, design, Read);
            var test = new GroupTest
            {
                Alpha = Alpha,
                Flips = Flips,
                RandomSeed = random.NextBits(),
            };
            return Array.ConvertAll(Corrections, correction =>
                (test with { Correction = correction }).Map(data, Execution.Sequential).Map.ActiveCount > 0
            );
        }

        // Where they are not tested, the mean and age have real effects, several times the noise.
        return
        [
            Test(GroupDesign.Mean(Subjects), _ => 0),
            Test(GroupDesign.Slope(patient, age), s => 1 + (0.5 * age[s])),
            Test(GroupDesign.Slope(score, age, patient), s => 1 + (0.5 * age[s])),
        ];
    }

    /// <summary>Each subject's noise is a sum of two Gaussian fields, so its spatial correlation has a long tail, as fMRI's has.</summary>
    private static TimeSeries Noise(SplitMix64 random)
    {
        TimeSeries Create(Func<int, int, float> value) =>
            TimeSeries.Create(
                Box.Count,
                Subjects,
                (voxel, values) =>
                {
                    for (var s = 0; s < Subjects; s++)
                    {
                        values[s] = value(voxel, s);
                    }
                },
                Execution.Sequential
            );
        TimeSeries Field(double fwhm) =>
            GaussianSmoothing.InVoxels(Create((_, _) => (float)random.NextGaussian()), Box, fwhm, Execution.Sequential);
        var (fine, broad) = (Field(2), Field(6));
        return Create((voxel, s) => fine[voxel][s] + (3 * broad[voxel][s]));
    }
}
