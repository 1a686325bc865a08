using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// t with a variance that is pooled with the neighbours', for the tested regressor and for its decoys. A decoy is that regressor,
/// less the nuisance, with the signs of its entries flipped at random. Several regressors give a χ², which is turned into a z.
/// </summary>
public static class PooledT
{
    // The share of a site's own log variance. The rest is its local mean.
    private const float OwnShare = 0.3f;
    private const int LocalSteps = 3;

    // A fit that leaves less than this share of the squares says no more, and its logarithm would swamp its neighbours'.
    private const float LeastLeft = 1e-4f;
    private const double MostShift = 0.3;
    private const int SitesOfAMedian = 4096;
    private const int BlockSites = 256;

    /// <summary>For each site, the real t and then each decoy's. All are zero where the subjects allow no test.</summary>
    /// <param name="data">The subjects.</param>
    /// <param name="noise">Their weights and their whitening.</param>
    /// <param name="most">The number of patterns of signs, the real one included. Few subjects have fewer.</param>
    /// <param name="seed">Seeds them.</param>
    /// <param name="execution">How to run.</param>
    public static TimeSeries Of(GroupData data, SubjectNoise noise, int most, ulong seed, Execution execution)
    {
        var (design, domain) = (data.Design, data.Domain);
        var whole = new WeightedModel(design, [.. noise.Weights]);
        var patterns = SignFlips.Draw(design.Subjects, Require.AtLeast(most, 2, "The number of sign flips"), seed);
        var regressors = Regressors(whole, noise, patterns);
        SiteFit[] Block(Estimate[][] sites, int _)
        {
            var modelOf = WeightedModel.ByPresence(design, whole.Weights, model => (model, Scale(whole, model)));
            return Array.ConvertAll(sites, site => Fit(site, modelOf(site), design, noise, regressors));
        }

        SiteFit[] fits = [.. data.InBlocks(BlockSites, Block, execution).SelectMany(block => block)];
        var usual = fits.Where(fit => fit.Total > 0)
            .Select(fit => MathF.Log(fit.Total) + fit.Offset)
            .DefaultIfEmpty()
            .Average();
        void LogVariances(int site, Span<float> values)
        {
            var (effects, total, offset) = fits[site];
            for (var k = 0; k < values.Length; k++)
            {
                values[k] = total > 0 ? Math.Max(LeastLeft * total, total - (effects[k] * effects[k])) : 1;
            }

            TensorPrimitives.Log<float>(values, values);
            TensorPrimitives.Add(values, total > 0 ? offset : usual, values);
        }

        // Edges have no neighbours, and are pooled with all others.
        var (local, own) = domain.Edges is null
            ? (LocalMean(domain, patterns.Length, LogVariances, execution), OwnShare)
            : (null, OwnShareAmongAll(fits, usual, design));
        void Divide(int site, Span<float> t)
        {
            LogVariances(site, t);
            TensorPrimitives.Multiply(t, -own / 2, t);
            if (local is null)
            {
                TensorPrimitives.Add(t, -(1 - own) / 2 * usual, t);
            }
            else
            {
                TensorPrimitives.MultiplyAdd(local[site], -(1 - own) / 2, t, t);
            }

            TensorPrimitives.Exp<float>(t, t);
            TensorPrimitives.Multiply<float>(t, fits[site].Effects, t);
            if (design.IsFTest && fits[site].Total > 0)
            {
                // Wilson and Hilferty: the cube root of a χ² over its degrees of freedom is close to normal.
                var variance = 2f / (9 * design.Dimensions);
                foreach (ref var root in t)
                {
                    root = (MathF.Cbrt(root * root / design.Dimensions) - 1 + variance) / MathF.Sqrt(variance);
                }
            }
        }

        return TimeSeries.Create(domain.Count, patterns.Length, Divide, execution);
    }

    /// <summary>
    /// Subtracts each map's median, held to ±0.3. Subjects' maps are often raised or lowered as a whole, and then so is a t map, by
    /// chance. The bound keeps a real effect that fills most of the mask.
    /// </summary>
    public static TimeSeries Centred(TimeSeries t, Execution execution)
    {
        var sites = Indexing.EvenSample([.. Enumerable.Range(0, t.VoxelCount)], SitesOfAMedian);
        var medians = execution.Map(t.Length, k =>
            (float)Math.Clamp(Descriptive.Median(sites.Select(site => (double)t[site][k])), -MostShift, MostShift)
        );
        return TimeSeries.Create(
            t.VoxelCount,
            t.Length,
            (site, values) => TensorPrimitives.Subtract(t[site], medians.AsSpan(), values),
            execution
        );
    }

    /// <summary>Three steps of the mean over a site and its neighbours, for several maps at once.</summary>
    internal static TimeSeries LocalMean(Domain domain, int maps, Action<int, Span<float>> write, Execution execution)
    {
        var (from, to) = (
            TimeSeries.Create(domain.Count, maps, write, execution),
            TimeSeries.Scratch(domain.Count, maps)
        );
        void Mean(int site, Span<float> mean)
        {
            LocalSum.Plain.Of(from, domain, site, mean);
            TensorPrimitives.Divide(mean, 1 + domain.Neighbours.Neighbours(site).Length, mean);
        }

        for (var step = 0; step < LocalSteps; step++)
        {
            to.Refill(domain.Count, Mean, execution);
            (from, to) = (to, from);
        }

        return from;
    }

    /// <summary>
    /// The share of the spread of the sites' log variances that is real. A log variance with ν degrees of freedom has an error of
    /// variance 2 / ν. So the pooling fades in a large group, and where the sites are on different scales.
    /// </summary>
    private static float OwnShareAmongAll(SiteFit[] fits, float usual, GroupDesign design)
    {
        var spread = fits.Where(fit => fit.Total > 0)
            .Select(fit => Math.Pow(MathF.Log(fit.Total) + fit.Offset - usual, 2))
            .DefaultIfEmpty()
            .Average();
        return (float)Math.Max(OwnShare, 1 - (2.0 / (design.DegreesOfFreedom * design.Responses) / spread));
    }

    /// <summary>For each tested regressor and subject, the entry under each pattern, after whitening and made orthonormal.</summary>
    private static double[][][] Regressors(WeightedModel whole, SubjectNoise noise, double[][] patterns)
    {
        var nuisance = Projector.Of(whole.Nuisance.Basis.Select(q => noise.Whiten([.. q]))).Basis;
        var flipped = Array.ConvertAll(patterns, signs =>
            Projector
                .Of([.. nuisance, .. whole.Tested.Select(c => noise.Whiten(WeightedModel.Product(c, signs)))])
                .Basis[nuisance.Length..]
        );

        // A pattern may turn a regressor into the nuisance. Then nothing is left of it.
        var nothing = new double[whole.Weights.Length];
        return
        [
            .. whole.Tested.Select(
                (_, k) => SignFlips.BySubject(Array.ConvertAll(flipped, own => own.ElementAtOrDefault(k) ?? nothing))
            ),
        ];
    }

    /// <summary>What restores the regressors to unit length where subjects are missing.</summary>
    private static double Scale(WeightedModel whole, WeightedModel model) =>
        Math.Sqrt(whole.Tested.Length / whole.Parts.Where((_, i) => model.Weights[i] > 0).Sum());

    private static SiteFit Fit(
        Estimate[] site,
        (WeightedModel Model, double Scale) prepared,
        GroupDesign design,
        SubjectNoise noise,
        double[][][] regressors
    )
    {
        var ((model, scale), effects, total) = (prepared, new float[regressors[0][0].Length], 0.0);
        var (b, squares) = (new double[effects.Length], new double[design.IsFTest ? effects.Length : 0]);
        for (var response = 0; response < design.Responses && model.AllowsTest; response++)
        {
            // A missing subject enters with a residual of zero.
            var e = noise.Whiten(model.Nuisance.Residual(model.Values(site, response)));
            total += Simd.Dot(e, e);
            TensorPrimitives.Multiply(e, scale, e);
            foreach (var regressor in regressors)
            {
                Array.Clear(b);
                Simd.AddCombination(regressor, e, 0, b);
                TensorPrimitives.MultiplyAdd<double>(
                    b.AsSpan(0, squares.Length),
                    b.AsSpan(0, squares.Length),
                    squares,
                    squares
                );
            }
        }

        TensorPrimitives.Sqrt<double>(squares, squares);
        TensorPrimitives.ConvertTruncating<double, float>(design.IsFTest ? squares : b, effects);

        // The mean logarithm of a χ² is ln 2 + ψ(ν/2). Subtracting that makes sites with fewer subjects comparable.
        var half = Math.Max(1, model.DegreesOfFreedom * design.Responses) / 2.0;
        return new(effects, (float)total, (float)(-Math.Log(2) - SpecialFunctions.DiGamma(half)));
    }

    /// <summary>One site under all patterns.</summary>
    /// <param name="Effects">The length of the data along each pattern's regressors; with its sign if there is one regressor.</param>
    /// <param name="Total">The sum of squares after the nuisance; zero where there is no test.</param>
    /// <param name="Offset">What turns the logarithm of a residual sum of squares into a log variance.</param>
    private readonly record struct SiteFit(float[] Effects, float Total, float Offset);
}
