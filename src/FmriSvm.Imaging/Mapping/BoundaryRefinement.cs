using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// Moves a map's edges to where each voxel's own z puts them: mean-field inference in a Markov random field whose
/// parameters are learnt from the map. With q the probability of being active, a round sets
/// logit q = the <see cref="NeighbourhoodPrior"/> + ln f(z) / N(z; 0, 1).
/// An active voxel's z follows f = 0.95 N(m, 1 + cm²) + 0.05 N(μ, v). μ and v are the moments of z weighted by q; m is
/// the same mean over two rings of neighbours, so that a weak region is not judged by a strong one.
/// </summary>
internal static class BoundaryRefinement
{
    // μ counts in m as much as this many active neighbours.
    private const double GlobalVoxels = 2;
    private const double GlobalShare = 0.05;

    // A voxel that passes any test on its own is active at these log odds at least.
    private const double CertainLogOdds = 7;

    // The rounds end early once q changes by less than this share of its sum.
    private const double Settled = 0.002;

    private const int BlockVoxels = 2048;

    /// <summary>The log odds of each voxel after the rounds.</summary>
    public static double[] Run(Domain domain, double[] z, bool[] start, bool[] certain, int rounds, Execution execution)
    {
        var q = Array.ConvertAll(start, active => active ? 1.0 : 0);
        var logOdds = Array.ConvertAll(start, active => active ? CertainLogOdds : -CertainLogOdds);
        double[][] surroundings = [.. Enumerable.Range(0, 4).Select(_ => new double[z.Length])];
        Array.Fill(surroundings[0], 1);
        var (own, ring, amplitude) = (new Vector2[z.Length], new Vector2[z.Length], new double[z.Length]);
        var weights = new double[surroundings.Length];
        void EachVoxel(Action<int> body) => execution.ForBlocks(z.Length, BlockVoxels, (first, end) =>
            {
                for (var v = first; v < end; v++)
                {
                    body(v);
                }
            });

        var (previous, settled) = (new double[z.Length], false);
        for (
            var round = 0;
            round < rounds && !settled && TensorPrimitives.Sum<double>(q) is > 1e-6 and var total;
            round++
        )
        {
            var mean = Simd.Dot(q, z) / total;
            EachVoxel(v => own[v] = new((float)q[v], (float)(q[v] * z[v])));
            EachVoxel(v => ring[v] = MeanAround(domain.Neighbours, own, v));
            EachVoxel(v =>
            {
                var (wide, size) = (MeanAround(domain.Neighbours, ring, v), domain.Neighbours.Neighbours(v).Length);
                surroundings[1][v] = ring[v].X;
                surroundings[2][v] = MeanAround(domain.FaceNeighbours, own, v).X;
                surroundings[3][v] = wide.X;
                amplitude[v] = Math.Max(
                    1,
                    ((size * wide.Y) + (GlobalVoxels * mean)) / ((size * wide.X) + GlobalVoxels)
                );
            });

            var response = Response.Fit(q, z, amplitude, mean, total);
            weights = NeighbourhoodPrior.Fit(surroundings, q, weights, execution);
            Array.Clear(logOdds);
            Simd.AddCombination(surroundings, weights, 0, logOdds);
            EachVoxel(v =>
            {
                logOdds[v] += response.LogLikelihoodRatio(z[v], amplitude[v]);
                logOdds[v] = certain[v] ? Math.Max(logOdds[v], CertainLogOdds) : logOdds[v];
                (previous[v], q[v]) = (q[v], 1 / (1 + Math.Exp(-logOdds[v])));
            });
            TensorPrimitives.Subtract<double>(q, previous, previous);
            settled = TensorPrimitives.SumOfMagnitudes<double>(previous) < Settled * total;
        }

        return logOdds;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector2 MeanAround(Graph graph, Vector2[] values, int voxel)
    {
        var neighbours = graph.Neighbours(voxel);
        var sum = Vector2.Zero;
        foreach (var neighbour in neighbours)
        {
            sum += values[neighbour];
        }

        return sum / Math.Max(1, neighbours.Length);
    }

    /// <summary>μ, v and c of the active voxels' density f.</summary>
    private readonly record struct Response(double Mean, double Variance, double Spread)
    {
        public static Response Fit(double[] q, double[] z, double[] amplitude, double mean, double total)
        {
            double global = 0,
                local = 0,
                power = 0;
            for (var v = 0; v < q.Length; v++)
            {
                global += q[v] * (z[v] - mean) * (z[v] - mean);
                local += q[v] * (z[v] - amplitude[v]) * (z[v] - amplitude[v]);
                power += q[v] * amplitude[v] * amplitude[v];
            }

            return new(Math.Max(1, mean), Math.Max(1, global / total), Math.Max(0, (local - total) / power));
        }

        /// <summary>A wide f outweighs the noise in both tails, so the ratio is held to 1 or less where z is negative.</summary>
        public double LogLikelihoodRatio(double z, double amplitude)
        {
            var variance = 1 + (Spread * amplitude * amplitude);
            var (local, global) = (
                -(z - amplitude) * (z - amplitude) / (2 * variance),
                -(z - Mean) * (z - Mean) / (2 * Variance)
            );
            var (a, b) = ((1 - GlobalShare) / Math.Sqrt(variance), GlobalShare / Math.Sqrt(Variance));
            var logDensity =
                local > global
                    ? local + Math.Log(a + (b * Math.Exp(global - local)))
                    : global + Math.Log(b + (a * Math.Exp(local - global)));
            return Math.Min(logDensity + (z * z / 2), z < 0 ? 0 : double.MaxValue);
        }
    }
}
