using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The steps of <see cref="Adaptive"/> on one study.</summary>
internal sealed class AdaptiveRun(Adaptive method, CleanStudy data, Execution execution)
{
    // Smoothed z above this stays in the first map, or joins it if it is connected with a sure voxel.
    private const double Suggestive = 3;

    // A z above this, and above Bonferroni's limit, needs no support from the neighbours or the SVMs.
    private const double Certain = 5;

    // At rest, nor does a region whose smoothed z exceed the suggestive level by this much in all.
    private const double CertainMass = 15;

    // A median z above this means that the typical voxel follows the reference.
    private const double MostlyActive = 2.5;

    private readonly int count = data.Domain.Count;

    private double CertainZ => Math.Max(Certain, -Normal.InvCDF(0, 1, method.Alpha / count));

    public BrainMap Map() =>
        data.Study.Paradigm switch
        {
            TaskParadigm => MapTask(),
            SeedParadigm rest => MapRest(rest.Seed.ToHashSet())
                .Warn(
                    $"At rest there is no evidence test: the map always holds the {data.Domain.Site.Many} most like the seed."
                ),
            _ => MapModelFree()
                .Warn(
                    "Without a model there is no evidence test: the map may show any coherent signal, or an artefact."
                ),
        };

    private BrainMap MapTask()
    {
        var (evidence, smoothed) = EvidenceTest.WithCorrelations(
            data,
            method.Surrogates,
            method.Alpha,
            method.RandomSeed,
            execution
        );
        if (!evidence.Passes)
        {
            return BrainMap.Empty(count).Tested(evidence) with
            {
                Score = data.Z,
                ScoreName = "z",
                Probability = [.. new double[count]],
                Z = data.Z,
            };
        }

        var (threshold, limit) = (evidence.Threshold, CertainZ);
        var first = Supported(FirstMap(), Array.ConvertAll(smoothed, r => r > threshold), SmoothedZ(smoothed));
        return Refine(first, data.Z, [.. data.Z.Select(z => z > limit)]).Tested(evidence);
    }

    private BrainMap MapRest(HashSet<int> seed)
    {
        var (smoothed, limit) = (
            SmoothedZ(EvidenceTest.Run(data, data.UnitReference, [], execution).Correlations),
            CertainZ
        );
        var massive = data
            .Domain.FaceNeighbours.Components([.. smoothed.Select(z => z > Suggestive)])
            .Where(region => region.Sum(v => smoothed[v] - Suggestive) > CertainMass);
        seed.UnionWith(massive.Select(region => region[0]));
        var first = Supported(FirstMap(), [.. smoothed.Select((z, v) => z > limit || seed.Contains(v))], smoothed);
        return Refine(first, data.Z, new bool[count]);
    }

    /// <summary>The first map's mean course stands in for the reference, and each voxel is compared with the others' mean.</summary>
    private BrainMap MapModelFree()
    {
        var first = FirstMap();
        var sum = new float[data.Series.Length];
        foreach (var voxel in Enumerable.Range(0, count).Where(voxel => first.Active[voxel]))
        {
            TensorPrimitives.Add(sum, data.Series[voxel], sum);
        }

        var power = Simd.Dot(sum, sum);
        double Z(int voxel)
        {
            var (dot, own) = (Simd.Dot(data.Series[voxel], sum), first.Active[voxel] ? 1 : 0);
            var others = power - (own * ((2 * dot) - 1));
            return others > 1e-3 ? Student.ZOfCorrelation((dot - own) / Math.Sqrt(others), data.DegreesOfFreedom) : 0;
        }

        return Refine(first, [.. data.Series.PerVoxel(Z, execution)], new bool[count]);
    }

    private double[] SmoothedZ(double[] correlations) =>
        Standardised([.. correlations.Select(r => Student.FisherZ(r) * Math.Sqrt(data.DegreesOfFreedom - 1))]);

    private BrainMap FirstMap() =>
        method.Chain is { } chain ? new SvmChainRun(chain, data, execution).Map() : BrainMap.Empty(count);

    /// <summary>
    /// The voxels of the first map that the smoothed data bear out, for ν may be too high; and the sure voxels with the
    /// suggestive ones that they are connected with, for it may be too low.
    /// </summary>
    private BrainMap Supported(BrainMap first, bool[] sure, double[] z)
    {
        bool[] grown = [.. first.Active.Select((active, v) => active && z[v] > Suggestive)];
        var regions = data.Domain.FaceNeighbours.Components([.. z.Select((value, v) => sure[v] || value > Suggestive)]);
        foreach (var voxel in regions.Where(region => region.Any(v => sure[v])).SelectMany(region => region))
        {
            grown[voxel] = true;
        }

        return first with
        {
            Active = [.. grown],
        };
    }

    /// <summary>
    /// Most voxels are taken for noise, which real scans shift and widen: (z − median) / max(1, robust sd). In the inverse
    /// mode most are active, and z stays as it is.
    /// </summary>
    private double[] Standardised(ImmutableArray<double> z)
    {
        var (centre, scale) = method.Chain is { Inverse: true }
            ? (0, 1)
            : (Descriptive.Median(z), Math.Max(1, Descriptive.RobustScale(z)));
        return [.. z.Select(value => (value - centre) / scale)];
    }

    private BrainMap Refine(BrainMap first, ImmutableArray<double> z, bool[] certain)
    {
        execution.Begin("Refining the boundary");
        bool[] start = [.. first.Active.Select((active, v) => active || certain[v])];
        var logOdds = BoundaryRefinement.Run(
            data.Domain,
            Standardised(z),
            start,
            certain,
            method.RefinementRounds,
            execution
        );

        var map = first.Measure("firstMapVoxels", start.Count(active => active)) with
        {
            Active = [.. logOdds.Select(value => value > 0)],
            Score = [.. logOdds],
            ScoreName = "log odds",
            Probability = [.. logOdds.Select(value => 1 / (1 + Math.Exp(-value)))],
            Z = data.HasReference ? z : [],
            Warnings = [.. first.Warnings.Select(warning => $"In the first map, before its refinement: {warning}")],
        };
        map =
            map.ActiveCount > 0
                ? map
                : map.Warn("No region stands out from the rest of the mask, so the map is empty.");
        return method.Chain is not { Inverse: true } && Descriptive.Median(z) is > MostlyActive and var median
            ? map.Warn(
                Invariant(
                    $"Most of the mask follows the reference (median z {median:0.0}), and the map shows only what stands out from that. Check for motion or a global signal; for a mask that is truly mostly active, use the inverse mode."
                )
            )
            : map;
    }
}
