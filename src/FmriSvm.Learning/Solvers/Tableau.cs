using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The steps of <see cref="ActiveSet"/> among a few points of a linear kernel, as pivots in single precision. It finds a correction
/// to β from a gradient that the caller knows exactly, so a second round removes the rounding of the first. It is a mutable workspace.
/// </summary>
/// <remarks>
/// Each point has a slot, and the last slot is the constraint Σβ = 0. With κ the mean of Kᵢᵢ, the KKT matrix is [K + κ, κ; κ, −εκ].
/// Adding κ to K changes nothing while Σβ = 0, and lets one more point be swept before the constraint is. The small ε lets Σβ give a
/// little, so that the constraint stays swept even when no point is free. The next round takes that back.
/// The state of a free point is how far its β has fallen, and that of any other is its gradient less ρ. When the β of such another
/// point rises by one, the whole state changes by that point's column of the swept matrix.
/// </remarks>
internal sealed class Tableau
{
    // A point whose curvature is below this share of κ is, in single precision, a combination of the free ones.
    private const float Dependent = 1e-4f;

    // A start frees no point with less than this share, which would make the sweeps inexact for no gain.
    private const float NearlyDependent = 1e-3f;

    // No more points can be free than A has columns. A start tries this many further ones, since it may pass over some.
    private const int FurtherTries = 16;

    // ε. A smaller one would cost more digits when no point is free, and a larger one more rounds.
    private const float Epsilon = 1e-3f;

    // There is room for this many sweeps for each feature, and for a few more.
    private const int SweepsForEachFeature = 2;
    private const int FurtherSweeps = 100;

    private readonly SweptMatrix swept = new();

    // The vectors below are its rows.
    private readonly PaddedMatrix<float> bySlot = new();
    private DualProblem problem = null!;
    private double[] beta = [];
    private int[] points = [];
    private int rank;
    private int freeCount;
    private float kappa;

    private int Constraint => points.Length;

    private Span<float> State => bySlot[0];

    /// <summary>How far each β could rise when its state was last set.</summary>
    private Span<float> Rise => bySlot[1];

    private Span<float> Fall => bySlot[2];

    /// <summary>One or zero.</summary>
    private Span<float> IsFree => bySlot[3];

    private Span<float> Direction => bySlot[4];

    private Span<float> Scratch => bySlot[5];

    /// <summary>Starts on some points, and frees those that are between their bounds.</summary>
    /// <param name="features">The features of all points.</param>
    /// <param name="next">The problem.</param>
    /// <param name="coefficients">β, which <see cref="Improve"/> changes.</param>
    /// <param name="chosen">The points that may move.</param>
    /// <param name="inside">So many of them, at the start of the list, are between their bounds.</param>
    /// <param name="meanSquare">κ.</param>
    public void Start(
        StoredFeatures features,
        DualProblem next,
        double[] coefficients,
        int[] chosen,
        int inside,
        float meanSquare
    )
    {
        (problem, beta, points, rank, kappa) = (next, coefficients, chosen, features.Width, meanSquare);
        var size = points.Length + 1;
        bySlot.Reshape(6, size);
        bySlot.From(0, 0).Clear();

        // The KKT matrix is a sum of terms: κ times that of the ones, one for each feature, and one that corrects its corner.
        var terms = swept.Start(size, rank + 1, (SweepsForEachFeature * rank) + FurtherSweeps);
        features.Gather(points, terms.From(0, 0), terms.Stride);
        terms[rank].Clear();
        (terms[0, Constraint], terms[rank, Constraint]) = (1, 1);
        (swept.Scales[0], swept.Scales[rank]) = (kappa, -kappa * (1 + Epsilon));
        freeCount = swept.SweepFirst(Math.Min(inside, rank + FurtherTries), rank, NearlyDependent * kappa, IsFree);
        swept.Column(Constraint, Direction);
        swept.Sweep(Constraint, Direction);
    }

    /// <summary>Moves β to the optimum among the points, up to rounding. False if it had to stop on the way, and must start again.</summary>
    public bool Improve(ReadOnlySpan<double> gradient, double rho, double sum)
    {
        Span<float> state = State,
            isFree = IsFree,
            rise = Rise,
            fall = Fall,
            wanted = Scratch;
        var (lower, upper, values, chosen) = (problem.Lower, problem.Upper, beta, points);
        wanted.Clear();
        for (var slot = 0; slot < chosen.Length; slot++)
        {
            var i = chosen[slot];
            var excess = (float)(gradient[i] - rho);
            (state[slot], wanted[slot]) = (excess * (1 - isFree[slot]), -excess * isFree[slot]);
            (rise[slot], fall[slot]) = ((float)(upper[i] - values[i]), (float)(values[i] - lower[i]));
        }

        // A Newton step makes the free points' gradients equal, and restores Σβ = 0. The factor 1 + ε makes up for what the sum gives.
        wanted[Constraint] = (float)(-kappa * (1 + Epsilon) * sum);
        swept.Multiply(wanted, Direction);
        var arrived = Settle() && MoveViolators();
        for (var slot = 0; slot < chosen.Length; slot++)
        {
            var i = chosen[slot];
            values[i] = double.ClampNative(values[i] - (isFree[slot] * state[slot]), lower[i], upper[i]);
        }

        return arrived;
    }

    /// <summary>The first slot with the largest of some scores that are not negative.</summary>
    private static (int Slot, float Score) Largest(Span<float> scores)
    {
        var largest = Singles.LargestMagnitude(scores);
        return (MemoryMarshal.Cast<float, int>(scores).IndexOf(BitConverter.SingleToInt32Bits(largest)), largest);
    }

    /// <summary>Takes the whole step of the direction, and drops each free point that meets a bound on the way.</summary>
    private bool Settle()
    {
        var left = 1f;
        while (Advance(1, left) is var (step, blocked) && blocked >= 0)
        {
            left -= step;
            if (!Drop(blocked, 1))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Moves the worst violator of the KKT conditions, until there is none.</summary>
    private bool MoveViolators()
    {
        for (var moves = swept.Room; moves > 0; moves--)
        {
            Span<Vector<float>> state = Simd.WritableVectors(State),
                rise = Simd.WritableVectors(Rise),
                fall = Simd.WritableVectors(Fall),
                isFree = Simd.WritableVectors(IsFree),
                violations = Simd.WritableVectors(Scratch);
            for (var v = 0; v < violations.Length; v++)
            {
                var room = Vector.ConditionalSelect(Vector.LessThan(state[v], default), rise[v], fall[v]);
                violations[v] =
                    Vector.Abs(state[v])
                    & (Vector.GreaterThan(room, default) & Vector.Equals(isFree[v], default)).As<int, float>();
            }

            var (slot, violation) = Largest(Scratch);
            if (!(violation > ActiveSet.Tolerance / 2) || !Move(slot))
            {
                return violation <= ActiveSet.Tolerance / 2;
            }
        }

        return false;
    }

    /// <summary>Moves a β against its gradient until that is ρ and the point becomes free, or until it meets its own bound.</summary>
    private bool Move(int slot)
    {
        Span<float> state = State,
            direction = Direction;
        var (i, sign, room) = state[slot] < 0 ? (points[slot], 1, Rise[slot]) : (points[slot], -1, Fall[slot]);
        swept.Column(slot, direction);
        while (swept.Room > 0)
        {
            var curvature = freeCount < rank ? direction[slot] : 0;
            var toOptimum = curvature > 0 ? Math.Abs(state[slot]) / curvature : float.PositiveInfinity;
            var (step, blocked) = Advance(sign, Math.Min(room, toOptimum));
            beta[i] += sign * step;
            if (blocked < 0)
            {
                if (room <= toOptimum)
                {
                    beta[i] = sign > 0 ? problem.Upper[i] : problem.Lower[i];
                }
                else if (curvature > Dependent * kappa)
                {
                    swept.Sweep(slot, direction);
                    (IsFree[slot], state[slot], freeCount) = (1, 0, freeCount + 1);
                }

                SetRoom(slot);
                return true;
            }

            room -= step;
            if (!Drop(blocked, sign))
            {
                break;
            }
        }

        return false;
    }

    /// <summary>Moves the state along ±direction by the longest step up to a limit that the free points' bounds allow.</summary>
    /// <returns>The step, and the slot that met its bound; −1 if none did.</returns>
    private (float Step, int Blocked) Advance(float sign, float limit)
    {
        Span<Vector<float>> state = Simd.WritableVectors(State),
            direction = Simd.WritableVectors(Direction),
            rise = Simd.WritableVectors(Rise),
            fall = Simd.WritableVectors(Fall),
            isFree = Simd.WritableVectors(IsFree),
            rates = Simd.WritableVectors(Scratch);
        for (var v = 0; v < rates.Length; v++)
        {
            var speed = sign * direction[v] * isFree[v];
            var room = Vector.ConditionalSelect(
                Vector.LessThan(speed, default),
                rise[v] + state[v],
                fall[v] - state[v]
            );
            rates[v] = Vector.Abs(speed) / Vector.MaxNative(room, new(1e-30f));
        }

        var (slot, rate) = Largest(Scratch);
        var (step, blocked) = rate * limit > 1 ? (1 / rate, slot) : (limit, -1);
        Simd.AddScaled(Direction, sign * step, State);
        return (step, blocked);
    }

    /// <summary>Puts a free point on the bound that it has met, and turns the direction so that the point stays there.</summary>
    private bool Drop(int slot, float sign)
    {
        Span<float> direction = Direction,
            column = Scratch;
        swept.Column(slot, column);
        if (swept.Room == 0 || !(column[slot] < 0))
        {
            return false;
        }

        var (i, speed) = (points[slot], direction[slot]);
        beta[i] = sign * speed < 0 ? problem.Upper[i] : problem.Lower[i];
        (IsFree[slot], State[slot], direction[slot], freeCount) = (0, 0, 0, freeCount - 1);
        SetRoom(slot);
        Simd.AddScaled(swept.Sweep(slot, column, reverse: true), -speed / column[slot], direction);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetRoom(int slot)
    {
        var i = points[slot];
        (Rise[slot], Fall[slot]) = ((float)(problem.Upper[i] - beta[i]), (float)(beta[i] - problem.Lower[i]));
    }
}
