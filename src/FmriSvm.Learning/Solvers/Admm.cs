using System.Numerics;
using System.Numerics.Tensors;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Rough solutions for a linear kernel and Σβ = 0, by the alternating direction method of multipliers in single precision. A few
/// cheap steps put nearly every coefficient on the right bound. It takes three problems on the same points at once, and is a mutable
/// workspace.
/// </summary>
/// <remarks>
/// A has a row (1, xᵢ) for each point, and v = (−ρ, w), so the gradient less ρ is g = Av + q. R is the identity with a first entry of
/// zero. With a step size σ, each step finds c = β − σg, clipped to the bounds. It then moves β towards c, and v by
/// (R + σAᵀA)⁻¹(Aᵀ(2c − β) − Rv). That inverse serves all three problems.
/// </remarks>
internal sealed class Admm
{
    // Each move is this many times as long as the plain method's. Anything below 2 converges.
    private const float Relaxation = 1.85f;

    // The best σ is about this share of ‖c‖ / ‖g‖.
    private const float Share = 0.75f;

    // More steps would cost as much as they save afterwards.
    private const int Steps = 15;

    // After the steps σ is compared with its best value. If it is off by more than this factor, they start again with that.
    private const float LargestMiss = 3;
    private const int MostTrials = 4;

    private readonly UpdatedInverse<float> inverse = new();

    // Each of these has a row for each problem. The first have a column for each point, and the others for each entry of v.
    private readonly PaddedMatrix<float> linear = new(),
        lower = new(),
        upper = new(),
        beta = new(),
        clipped = new(),
        gradient = new(),
        atClipped = new();
    private readonly PaddedMatrix<float> v = new(),
        ofBeta = new(),
        ofClipped = new(),
        right = new();
    private StoredFeatures features = null!;

    // The step size that would have been best for the last problems.
    private float? lastBest;

    /// <summary>Makes the next problems start without the step size of the last, so that their rounding does not depend on that.</summary>
    public void Forget() => lastBest = null;

    /// <summary>The coefficients c of one problem. They are within their bounds, but their sum is only near zero.</summary>
    public ReadOnlySpan<float> Coefficients(int problem) => clipped[problem];

    /// <summary>g, which estimates the gradient less ρ at the optimum.</summary>
    public ReadOnlySpan<float> Estimate(int problem) => gradient[problem];

    /// <summary>The gradient less ρ at c itself, which is further from that.</summary>
    public ReadOnlySpan<float> Gradient(int problem) => atClipped[problem];

    /// <summary>Solves one, two or three problems.</summary>
    public void Solve(StoredFeatures points, DualProblem[] problems)
    {
        Load(points, problems);
        var stepSize = lastBest ?? (float)(problems[0].Upper.Max() / 4);
        for (var trial = 0; trial < MostTrials; trial++)
        {
            Run(stepSize);
            lastBest = BestStepSize();
            if (lastBest is not { } best || Math.Max(best / stepSize, stepSize / best) < LargestMiss)
            {
                break;
            }

            stepSize = best;
        }

        for (var r = 0; r < Triples.Count; r++)
        {
            ofClipped[r, 0] = v[r, 0];
        }

        FindGradient(ofClipped, atClipped);
    }

    private static Span<Vector<float>> Vectors(PaddedMatrix<float> matrix) => Simd.WritableVectors(matrix.From(0, 0));

    private static void Zero(int length, params ReadOnlySpan<PaddedMatrix<float>> matrices)
    {
        foreach (var matrix in matrices)
        {
            matrix.Reshape(Triples.Count, length);
            matrix.From(0, 0).Clear();
        }
    }

    private void Load(StoredFeatures points, DualProblem[] problems)
    {
        features = points;
        Zero(points.Size, linear, lower, upper, clipped, gradient, atClipped);
        for (var r = 0; r < problems.Length; r++)
        {
            Singles.Narrow(problems[r].Linear, 1, linear[r][..points.Size]);
            Singles.Narrow(problems[r].Lower, 1, lower[r][..points.Size]);
            Singles.Narrow(problems[r].Upper, 1, upper[r][..points.Size]);
        }
    }

    /// <summary>The points that are held out do not count.</summary>
    private float? BestStepSize()
    {
        Span<Vector<float>> c = Vectors(clipped),
            g = Vectors(gradient),
            least = Vectors(lower),
            most = Vectors(upper);
        Vector<float> ofC = default,
            ofG = default;
        for (var k = 0; k < c.Length; k++)
        {
            ofC += c[k] * c[k];
            ofG += Vector.ConditionalSelect(Vector.LessThan(least[k], most[k]), g[k] * g[k], default);
        }

        var best = Share * MathF.Sqrt(Vector.Sum(ofC) / Vector.Sum(ofG));
        return float.IsNormal(best) ? best : null;
    }

    private void Run(float stepSize)
    {
        var preconditioner = Invert(stepSize);
        Zero(features.Size, beta);
        Zero(features.Width, v, ofBeta, ofClipped, right);
        linear.From(0, 0).CopyTo(gradient.From(0, 0));
        for (var step = 1; ; step++)
        {
            MoveBeta(stepSize);
            Triples.Dots(features.Transposed, features.Columns, clipped, ofClipped);
            if (step == Steps)
            {
                return;
            }

            MoveV(stepSize, preconditioner);
            FindGradient(v, gradient);
        }
    }

    /// <summary>Finds (R / σ + AᵀA)⁻¹, a row at a time.</summary>
    private PaddedMatrix<float> Invert(float stepSize)
    {
        var (products, width) = (features.Products(), features.Width);
        Zero(width, right);
        Span<float> minusRow = right[0],
            u = right[1];
        inverse.Clear(width);
        for (var k = 0; k < width; k++)
        {
            TensorPrimitives.Negate(products[k][..PaddedMatrix<float>.Padded(k)], minusRow);
            inverse.Solve(minusRow, u);
            inverse.Add(u, products[k, k] + (k > 0 ? 1 / stepSize : 0) - Simd.Dot(minusRow[..k], u));
        }

        return inverse.Entries();
    }

    private void FindGradient(PaddedMatrix<float> weights, PaddedMatrix<float> result)
    {
        linear.From(0, 0).CopyTo(result.From(0, 0));
        Triples.AddRows(features.Transposed, features.Width, weights, result);
    }

    private void MoveBeta(float stepSize)
    {
        Span<Vector<float>> g = Vectors(gradient),
            b = Vectors(beta),
            c = Vectors(clipped),
            least = Vectors(lower),
            most = Vectors(upper);
        for (var k = 0; k < g.Length; k++)
        {
            c[k] = Vector.ClampNative(b[k] - (stepSize * g[k]), least[k], most[k]);
            b[k] += Relaxation * (c[k] - b[k]);
        }
    }

    private void MoveV(float stepSize, PaddedMatrix<float> preconditioner)
    {
        Span<Vector<float>> ofC = Vectors(ofClipped),
            ofB = Vectors(ofBeta),
            w = Vectors(v),
            pull = Vectors(right);
        var length = Relaxation / stepSize;
        for (var k = 0; k < pull.Length; k++)
        {
            pull[k] = length * (ofC[k] + ofC[k] - ofB[k] - w[k]);
            ofB[k] += Relaxation * (ofC[k] - ofB[k]);
        }

        for (var r = 0; r < Triples.Count; r++)
        {
            right[r, 0] += length * v[r, 0];
        }

        Triples.AddRows(preconditioner, features.Width, right, v);
    }
}
