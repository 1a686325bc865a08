using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Rough solutions for a linear kernel and Σβ = 0, by the alternating direction method of multipliers in single precision. A few
/// cheap steps put nearly every coefficient on the right bound, and <see cref="ActiveSet"/> then has little left to do. It is a
/// mutable workspace.
/// </summary>
/// <remarks>
/// A has a row (xᵢ, 1) for each point, and v = (w, −ρ), so the gradient less ρ is g = Av + q. R is the identity with a last entry of
/// zero. With a step size σ, each step finds c = β − σg, clipped to the bounds. It then moves β towards c, and v by
/// (R + σAᵀA)⁻¹(Aᵀ(2c − β) − Rv). That inverse serves all folds.
/// </remarks>
internal sealed class Admm
{
    // Each move is this many times as long as the plain method's. Anything below 2 converges.
    private const float Relaxation = 1.9f;

    // The best σ is about this share of ‖c‖ / ‖g‖.
    private const float Share = 0.6f;

    // More steps would cost as much as they save the active set.
    private const int FirstSteps = 10;
    private const int LaterSteps = 14;

    // After the first steps σ is compared with its best value. If it is off by more than this factor, the steps start again with that.
    private const float LargestMiss = 3;
    private const int MostTrials = 4;

    // The later steps leave out the points that are on a bound with a g beyond this. The margin of an SVM is 1.
    private const float Safe = 0.6f;

    private readonly PaddedMatrix<float> a = new();
    private readonly PaddedMatrix<float> products = new();
    private readonly UpdatedInverse<float> inverse = new();

    // The vectors below are rows of these. The first have an entry for each of the points that still take part.
    private readonly PaddedMatrix<float> byPoint = new();
    private readonly PaddedMatrix<float> byFeature = new();
    private int[] points = [];
    private int[] changed = [];
    private int width;

    // The step size that the inverse is for, and the one that would have been best for the last problem.
    private float? inverted;
    private float? lastBest;

    private Span<float> Linear => Own(0);

    private Span<float> Lower => Own(1);

    private Span<float> Upper => Own(2);

    private Span<float> Beta => Own(3);

    private Span<float> Clipped => Own(4);

    private Span<float> Gradient => Own(5);

    private Span<float> V => byFeature[0];

    /// <summary>Aᵀβ.</summary>
    private Span<float> OfBeta => byFeature[1];

    /// <summary>Aᵀc.</summary>
    private Span<float> OfClipped => byFeature[2];

    /// <summary>Makes the next problem start without the step size of the last, so that its rounding does not depend on that.</summary>
    public void Forget() => lastBest = null;

    /// <summary>Starts on some points: copies A, and finds the lower triangle of AᵀA.</summary>
    public void Begin(StoredFeatures features)
    {
        (var count, width, inverted) = (features.Size, features.Width + 1, null);
        products.Reshape(width + Tile<float>.Points, width);
        a.Reshape(count, width);
        byPoint.Reshape(8, count);
        byFeature.Reshape(5, width);
        Array.Resize(ref changed, byPoint.Stride);
        for (var i = 0; i < count; i++)
        {
            a[i][^VectorPair<float>.Length..].Clear();
            TensorPrimitives.ConvertTruncating<double, float>(features[i], a[i]);
            a[i, width - 1] = 1;
        }

        for (var column = 0; column < width; column += Tile<float>.Width)
        {
            var panel = a.From(0, column)[..(((count - 1) * a.Stride) + Tile<float>.Width)];
            for (var row = column; row < width; row += Tile<float>.Points)
            {
                Tile<float>.Multiply(
                    a.From(0, row),
                    width - row,
                    1,
                    a.Stride,
                    panel,
                    products.From(row, column),
                    products.Stride,
                    a.Stride
                );
            }
        }
    }

    /// <summary>β within its bounds. Its sum is only near zero.</summary>
    public double[] Solve(DualProblem problem)
    {
        var stepSize = inverted ?? lastBest ?? (float)(problem.Upper.Max() / 4);
        for (var trial = 1; ; trial++)
        {
            Start(problem, stepSize);
            Run(FirstSteps, stepSize);
            lastBest = BestStepSize();
            if (
                lastBest is not { } best
                || Math.Max(best / stepSize, stepSize / best) < LargestMiss
                || trial == MostTrials
            )
            {
                break;
            }

            stepSize = best;
        }

        var beta = new double[problem.Size];
        Write(problem, beta);
        LeaveOutSafePoints();
        Run(LaterSteps, stepSize);
        Write(problem, beta);
        return beta;
    }

    private static Span<Vector<float>> Vectors(Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    private Span<float> Own(int row) => byPoint[row][..PaddedMatrix<float>.Padded(points.Length)];

    private float? BestStepSize() =>
        Share * MathF.Sqrt(Simd.Dot(Clipped, Clipped) / Simd.Dot(Gradient, Gradient))
            is > 0
                and < float.MaxValue
                and var best
            ? best
            : null;

    /// <summary>Starts from zero, with all points that can move.</summary>
    private void Start(DualProblem problem, float stepSize)
    {
        if (inverted != stepSize)
        {
            Invert(stepSize);
        }

        points = problem.Movable;
        byPoint.From(0, 0).Clear();
        byFeature.From(0, 0).Clear();
        Span<float> linear = Linear,
            lower = Lower,
            upper = Upper;
        for (var k = 0; k < points.Length; k++)
        {
            var i = points[k];
            (linear[k], lower[k], upper[k]) = (
                (float)problem.Linear[i],
                (float)problem.Lower[i],
                (float)problem.Upper[i]
            );
        }
    }

    /// <summary>Finds (R / σ + AᵀA)⁻¹, a row at a time.</summary>
    private void Invert(float stepSize)
    {
        Span<float> minusRow = byFeature[3],
            u = byFeature[4];
        inverse.Clear(width);
        for (var k = 0; k < width; k++)
        {
            TensorPrimitives.Negate(products[k], minusRow);
            inverse.Solve(minusRow, u);
            inverse.Add(u, products[k, k] + (k < width - 1 ? 1 / stepSize : 0) - Simd.Dot(minusRow[..k], u));
        }

        inverted = stepSize;
    }

    private void Run(int steps, float stepSize)
    {
        for (var step = 0; step < steps; step++)
        {
            a.Dots(points, V, Gradient);
            MoveBeta(stepSize);
            MoveV(stepSize);
        }
    }

    /// <summary>Completes g, and finds c and the next β. Most of c stays on its bounds, so Aᵀc is updated by the rest alone.</summary>
    private void MoveBeta(float stepSize)
    {
        Span<float> changes = Own(6),
            amounts = byPoint[7];
        Span<Vector<float>> g = Vectors(Gradient),
            q = Vectors(Linear),
            beta = Vectors(Beta),
            c = Vectors(Clipped),
            change = Vectors(changes),
            lower = Vectors(Lower),
            upper = Vectors(Upper);
        for (var v = 0; v < g.Length; v++)
        {
            g[v] += q[v];
            var next = Vector.ClampNative(beta[v] - (stepSize * g[v]), lower[v], upper[v]);
            (change[v], c[v]) = (next - c[v], next);
            beta[v] += Relaxation * (next - beta[v]);
        }

        a.AddRows(
            changed.AsSpan(0, Indexing.NonZero<float>(changes[..points.Length], points, changed, amounts)),
            amounts,
            OfClipped
        );
    }

    private void MoveV(float stepSize)
    {
        Span<Vector<float>> ofC = Vectors(OfClipped),
            ofBeta = Vectors(OfBeta),
            w = Vectors(V),
            right = Vectors(byFeature[3]),
            move = Vectors(byFeature[4]);
        for (var v = 0; v < right.Length; v++)
        {
            right[v] = ofC[v] + ofC[v] - ofBeta[v] - w[v];
            ofBeta[v] += Relaxation * (ofC[v] - ofBeta[v]);
        }

        byFeature[3, width - 1] += V[width - 1];
        inverse.Solve(byFeature[3], byFeature[4]);
        for (var v = 0; v < move.Length; v++)
        {
            w[v] += Relaxation / stepSize * move[v];
        }
    }

    /// <summary>Their part of Aᵀc stays as it is, and Aᵀβ goes on towards that, just as if they took part.</summary>
    private void LeaveOutSafePoints()
    {
        Span<float> g = Gradient,
            c = Clipped,
            lower = Lower,
            upper = Upper;
        var (kept, count) = (changed, 0);
        for (var k = 0; k < points.Length; k++)
        {
            var isSafe = ((c[k] == lower[k]) & (g[k] > Safe)) | ((c[k] == upper[k]) & (g[k] < -Safe));
            (kept[count], count) = (k, count + (isSafe ? 0 : 1));
        }

        for (var row = 0; row < 5; row++)
        {
            var values = byPoint[row];
            for (var k = 0; k < count; k++)
            {
                values[k] = values[kept[k]];
            }

            values[count..].Clear();
        }

        points = points.Gather(kept.AsSpan(0, count));
    }

    /// <summary>A bound in single precision is not quite the bound, so c is stretched a little and clipped again.
    /// A NaN, if the data overflow, leaves the coefficient at zero.</summary>
    private void Write(DualProblem problem, double[] beta)
    {
        var c = Clipped;
        for (var k = 0; k < points.Length; k++)
        {
            beta[points[k]] = float.IsNaN(c[k])
                ? 0
                : double.ClampNative(c[k] * (1 + 1e-6), problem.Lower[points[k]], problem.Upper[points[k]]);
        }
    }
}
