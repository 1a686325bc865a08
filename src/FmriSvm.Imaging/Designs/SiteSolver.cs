using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// Solves the normal equations of a <see cref="Regression"/> at sites that share their cleaned columns. With Cholesky's G = LLᵀ, all
/// that a fit keeps follows from v = L⁻¹c, which the sites share too, and w = L⁻¹b. One instance serves one thread.
/// </summary>
internal sealed class SiteSolver
{
    private readonly int size;
    private readonly int[] firsts;
    private readonly Range[] parts;
    private readonly TestedColumns[] tested;

    // The rows of L.
    private readonly double[] factor;
    private readonly double[] v;
    private readonly double[] w;

    /// <param name="size">The number of coefficients.</param>
    /// <param name="firsts">The first coefficient that belongs to each run.</param>
    /// <param name="parts">Where each run lies in a joined course.</param>
    /// <param name="tested">Each run's columns.</param>
    public SiteSolver(int size, int[] firsts, Range[] parts, TestedColumns[] tested)
    {
        (this.size, this.firsts, this.parts, this.tested) = (size, firsts, parts, size > 0 ? tested : []);
        (factor, v, w) = (new double[size * size], new double[size], new double[size]);
        foreach (var (run, first) in this.tested.Zip(firsts))
        {
            var count = run.Columns.Length;
            for (var j = 0; j < count; j++)
            {
                for (var k = 0; k < count; k++)
                {
                    factor[((first + j) * size) + first + k] += run.Products[(j * count) + k];
                }

                v[first + j] = 1;
            }
        }

        IsEstimable = Factor();
        Substitute(v);
        Error = IsEstimable ? Math.Sqrt(v.Sum(entry => entry * entry)) : 0;
    }

    /// <summary>False if G is singular.</summary>
    public bool IsEstimable { get; }

    /// <summary>See <see cref="SiteFit.Error"/>.</summary>
    public double Error { get; }

    /// <summary>The fit of a site's cleaned runs, given their level and their power before the cleaning. They become zeros if nothing is left.</summary>
    public SiteFit Solve(Span<double> joined, (double Level, double Power) raw)
    {
        var power = Simd.Dot(joined, joined);
        if (RunFilter.IsRounding(power, raw.Power) || !IsEstimable)
        {
            joined.Clear();
            return new(0, 0, 0, 0, raw.Level);
        }

        w.AsSpan().Clear();
        for (var run = 0; run < tested.Length; run++)
        {
            var columns = tested[run].Columns;
            for (var j = 0; j < columns.Length; j++)
            {
                w[firsts[run] + j] += Simd.Dot(columns[j], joined[parts[run]]);
            }
        }

        Substitute(w);
        var (explained, along) = (0.0, 0.0);
        for (var k = 0; k < w.Length; k++)
        {
            (explained, along) = (explained + (w[k] * w[k]), along + (v[k] * w[k]));
        }

        return new(size > 0 ? along / Error : 0, Error, explained, Math.Max(0, power - explained), raw.Level);
    }

    /// <summary>Turns G into L, a row at a time. Returns false if G is singular.</summary>
    private bool Factor()
    {
        for (var k = 0; k < size; k++)
        {
            var row = factor.AsSpan(k * size, k);
            Substitute(row);
            ref var diagonal = ref factor[(k * size) + k];
            var left = diagonal - Simd.Dot(row, row);
            if (left <= 1e-12 * diagonal)
            {
                return false;
            }

            diagonal = Math.Sqrt(left);
        }

        return true;
    }

    /// <summary>Turns x into L⁻¹x, with as many leading rows of L as x has entries.</summary>
    private void Substitute(Span<double> x)
    {
        for (var k = 0; k < x.Length; k++)
        {
            x[k] = (k == 0 ? x[k] : x[k] - Simd.Dot(x[..k], factor.AsSpan(k * size, k))) / factor[(k * size) + k];
        }
    }
}
