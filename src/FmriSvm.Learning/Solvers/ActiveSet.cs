using System.Numerics;
using System.Runtime.CompilerServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// An active-set method for small <see cref="DualProblem"/>s with Σβ = 0 on a stored Gram matrix. It is a mutable
/// workspace that goes on from its last solution, so a series of like problems, such as folds, costs few steps each.
/// </summary>
/// <remarks>
/// The free points F all have the gradient ρ, and every other coefficient is at a bound. Each step moves a coefficient βᵢ
/// that is among the worst to violate the KKT conditions. The free ones follow along u = −M(1; K_Fi), with M from <see cref="FreeSet"/>,
/// which keeps Σβ and keeps their gradients equal. A free point that meets a bound on the way leaves F. The step ends when
/// βᵢ meets its other bound, or when gᵢ = ρ and i joins F. A linear kernel of d features has at most d + 1 free points, so
/// steps are cheap exactly where SMO needs thousands of them.
/// </remarks>
internal sealed class ActiveSet
{
    /// <summary>The largest violation of the KKT conditions that is left. It is so small that the start does not matter.</summary>
    public const double Tolerance = 1e-7;

    /// <summary>A step costs the square of the number of free points. Beyond this many, SMO is faster.</summary>
    public const int MostFree = 511;

    // A curvature below this share of Kᵢᵢ is rounding error: the point is a combination of the free ones.
    private const double Dependent = 1e-9;

    // A start frees no point with less than this share, which would make the inverse inexact for no gain.
    private const double NearlyDependent = 1e-3;

    private const int StepsForEachPoint = 30;

    // Updating every gradient costs more than a step does. So this many points are chosen at a time, and followed by themselves.
    private const int Candidates = 4;

    // Such a point is passed over if the steps before it have left less than this share of the worst violation.
    private const double LeastShare = 0.4;

    private readonly FreeSet free;
    private readonly double[] beta;
    private readonly double[] gradient;

    // +1 for a point at its lower bound, which can rise; −1 at its upper bound; 0 if it is free or cannot move.
    private readonly double[] side;

    // The coefficients that have changed since the gradient was last updated, and by how much.
    private readonly int[] changed;
    private readonly double[] changes;
    private int changeCount;

    // Room for some entries of a row of the kernel.
    private readonly double[] entries;

    // The points that a start would have free.
    private readonly int[] candidates;

    // The points whose bounds differ.
    private int[] movable = [];
    private readonly int[] everyPoint;

    // The gradient that the free points share. A step keeps it up to date.
    private double level;

    // For each slot of the free set: the right side of a system, its solution, and the change since the gradient's update.
    private readonly double[] right;
    private readonly double[] direction;
    private readonly double[] moved;

    private StoredGram kernel = null!;
    private DualProblem problem = null!;

    /// <summary>A workspace for problems of up to this many points.</summary>
    public ActiveSet(int size)
    {
        (free, candidates, everyPoint) = (new(Math.Min(size, MostFree)), new int[size], [.. Enumerable.Range(0, size)]);
        (beta, changed, changes, entries) = (
            new double[size],
            new int[4 * size],
            new double[4 * size],
            new double[4 * size]
        );
        (gradient, side) = (
            new double[PaddedMatrix<double>.Padded(size)],
            new double[PaddedMatrix<double>.Padded(size)]
        );
        (right, direction, moved) = (free.NewVector(), free.NewVector(), free.NewVector());
    }

    /// <summary>β of the last solution.</summary>
    public ReadOnlySpan<double> Coefficients => beta.AsSpan(0, problem.Size);

    /// <summary>ρ of the last solution. With two free points or more it is their gradient, and otherwise as in <see cref="Optimality"/>.</summary>
    public double Rho
    {
        get
        {
            if (free.Count > 1)
            {
                return gradient[free.Points[1]];
            }

            var size = problem.Upper.Max() - problem.Lower.Min();
            double[] snapped = [.. problem.Linear.Select((_, i) => problem.Clip(i, beta[i], problem.Size * size))];
            return Optimality.Of(problem, snapped, gradient).Rhos[0];
        }
    }

    /// <summary>Solves a problem from β = 0. False if the method gave up, in which case <see cref="DualSolver"/> is needed.</summary>
    public bool Solve(StoredGram matrix, DualProblem first) => Solve(matrix, first, []);

    /// <summary>
    /// Solves a problem from another workspace's solution of one on the same kernel matrix. It may have another q and other costs,
    /// but a point that could not move there cannot move here.
    /// </summary>
    public bool Solve(ActiveSet start, DualProblem next)
    {
        (kernel, problem, movable, changeCount) = (start.kernel, start.problem, start.movable, 0);
        start.beta.CopyTo(beta, 0);
        start.gradient.CopyTo(gradient, 0);
        Array.Clear(side);
        Array.Clear(moved);
        free.CopyFrom(start.free);
        return Continue(next);
    }

    /// <summary>Solves a problem from any β, such as its solution on a similar kernel matrix.</summary>
    public bool Solve(StoredGram matrix, DualProblem first, ReadOnlySpan<double> start)
    {
        (kernel, problem, changeCount) = (matrix, first, 0);
        Array.Clear(beta);
        Array.Clear(gradient);
        Array.Clear(side);
        Array.Clear(moved);
        first.Linear.CopyTo(gradient, 0);
        free.Clear(matrix.Size);
        movable = first.Movable;
        var inside = 0;
        foreach (var i in start.IsEmpty ? [] : movable)
        {
            var (lower, upper) = (first.Lower[i], first.Upper[i]);
            beta[i] = double.ClampNative(start[i], lower, upper);
            (candidates[inside], inside) = (
                i,
                inside + ((beta[i] != 0) & (beta[i] != lower) & (beta[i] != upper) ? 1 : 0)
            );
        }

        Free(candidates.AsSpan(0, inside));
        changeCount = Indexing.NonZero(Coefficients, everyPoint, changed, changes);
        return Continue(first);
    }

    /// <summary>Puts points into the empty free set. One that is all but a combination of those before it is set to zero instead.</summary>
    private void Free(Span<int> points)
    {
        foreach (var i in points)
        {
            var self = kernel.Self(i);
            kernel.Between(i, free.Points[1..], right.AsSpan(1));
            if (free.Count == 0)
            {
                free.StartWith(i, self);
            }
            else if (!free.IsFull && FindDirection(self) is var curvature && curvature > NearlyDependent * self)
            {
                free.Add(i, direction, curvature);
            }
            else
            {
                beta[i] = 0;
            }
        }
    }

    /// <summary>
    /// Finds how the free coefficients follow a point's own, and returns the curvature along that direction. The point's kernel
    /// values with the free ones must be in their slots of the right side.
    /// </summary>
    private double FindDirection(double self)
    {
        right[0] = 1;
        foreach (ref var values in Simd.WritableVectors(right.AsSpan(0, PaddedMatrix<double>.Padded(free.Count + 1))))
        {
            values = -values;
        }

        free.Solve(right, direction);
        return self - Simd.Dot(right.AsSpan(0, free.Count + 1), direction);
    }

    private bool Continue(DualProblem next)
    {
        Adopt(next);
        if (!Settle())
        {
            return false;
        }

        Span<(int Point, double Violation)> worst = stackalloc (int, double)[Candidates];
        for (var step = 0; step < StepsForEachPoint * problem.Size; step++)
        {
            UpdateGradient();
            var rho = level = gradient[free.Points[1]];
            var chosen = worst[..WorstViolators(rho, worst)];
            if (chosen.IsEmpty && FreeGradientsEqual(rho))
            {
                return true;
            }

            if (!(chosen.IsEmpty ? Settle() : MoveEach(chosen)))
            {
                return false;
            }
        }

        return false;
    }

    /// <summary>Moves the first point, and then each of the others whose violation is still large.</summary>
    private bool MoveEach(ReadOnlySpan<(int Point, double Violation)> chosen)
    {
        var least = Math.Max(Tolerance, LeastShare * chosen[0].Violation);
        for (var k = 0; k < chosen.Length; k++)
        {
            var i = chosen[k].Point;
            kernel.Between(i, free.Points[1..], right.AsSpan(1));
            var violation = side[i] * (level - PresentGradient(i));
            if ((k == 0 || violation > least) && !Move(i, violation))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A point's gradient with the changes that are not in it yet. The right side must hold its kernel values with the free points.</summary>
    private double PresentGradient(int i)
    {
        kernel.Between(i, changed.AsSpan(0, changeCount), entries);
        return gradient[i]
            + Simd.Dot(moved.AsSpan(1, free.Count), right.AsSpan(1))
            + Simd.Dot(changes.AsSpan(0, changeCount), entries);
    }

    /// <summary>
    /// Takes over new bounds and a new q. A coefficient at a bound follows that bound. A free one that is now outside is set to the
    /// nearer bound, and is free no longer.
    /// </summary>
    private void Adopt(DualProblem next)
    {
        var (old, lower, upper) = (problem, next.Lower, next.Upper);
        problem = next;
        foreach (var i in old == next ? [] : movable)
        {
            gradient[i] += next.Linear[i] - old.Linear[i];
            var inside =
                beta[i] == 0 ? 0
                : beta[i] <= lower[i] || beta[i] == old.Lower[i] ? lower[i]
                : beta[i] >= upper[i] || beta[i] == old.Upper[i] ? upper[i]
                : beta[i];
            if (inside != beta[i])
            {
                Record(i, inside - beta[i]);
                beta[i] = inside;
            }
        }

        foreach (var i in movable)
        {
            side[i] = SideOf(beta[i], lower[i], upper[i]);
        }

        for (var slot = free.Count; slot > 0; slot--)
        {
            var point = free.Points[slot];
            if (beta[point] == lower[point] || beta[point] == upper[point])
            {
                free.Remove(slot, direction);
            }
        }
    }

    /// <summary>
    /// Restores Σβ = 0 and makes the free points' gradients equal, by a Newton step that drops each point which meets a bound.
    /// </summary>
    private bool Settle()
    {
        while (true)
        {
            UpdateGradient();
            var missing = -Simd.Sum(Coefficients);
            if (free.Count == 0 && !FreeOne(missing))
            {
                return false;
            }

            var points = free.Points;
            right[0] = missing;
            for (var slot = 1; slot < points.Length; slot++)
            {
                right[slot] = gradient[points[1]] - gradient[points[slot]];
            }

            free.Solve(right, direction);
            var left = 1.0;
            while (free.Count > 0)
            {
                var (step, blocked) = Advance(1, left);
                if (blocked == 0)
                {
                    return true;
                }

                left -= step;
                Drop(blocked, 1);
            }
        }
    }

    /// <summary>Starts the free set with the point that can take up a missing amount of Σβ at the least cost.</summary>
    private bool FreeOne(double missing)
    {
        var (wanted, best) = (missing >= 0 ? 1 : -1, -1);
        for (var i = 0; i < problem.Size; i++)
        {
            if (side[i] == wanted && (best < 0 || wanted * gradient[i] < wanted * gradient[best]))
            {
                best = i;
            }
        }

        if (best >= 0)
        {
            side[best] = 0;
            free.StartWith(best, kernel.Self(best));
        }

        return best >= 0;
    }

    /// <summary>
    /// One step: moves βᵢ off its bound until its violation is gone, or it can go no further. The right side must hold its kernel values
    /// with the free points.
    /// </summary>
    private bool Move(int i, double violation)
    {
        var self = kernel.Self(i);
        var curvature = FindDirection(self);
        var (sign, start, room) = (side[i], beta[i], problem.Upper[i] - problem.Lower[i]);
        side[i] = 0;
        while (true)
        {
            var toOptimum = curvature > Dependent * self ? violation / curvature : double.PositiveInfinity;
            var (step, blocked) = Advance(sign, Math.Min(room, toOptimum));
            beta[i] += sign * step;
            level -= sign * step * direction[0];
            if (blocked != 0)
            {
                (room, violation) = (room - step, violation - (curvature * step));
                curvature += Drop(blocked, sign);
                if (free.Count > 0)
                {
                    continue;
                }

                // The point takes over, with the gradient that its remaining violation gives it.
                free.StartWith(i, self);
                level -= sign * violation;
            }
            else if (room <= toOptimum)
            {
                (beta[i], side[i]) = (sign > 0 ? problem.Upper[i] : problem.Lower[i], -sign);
            }
            else if (free.IsFull)
            {
                return false;
            }
            else
            {
                free.Add(i, direction, curvature);
            }

            Record(i, beta[i] - start);
            return true;
        }
    }

    /// <summary>Moves the free coefficients along ±direction by the longest step up to a limit that their bounds allow.</summary>
    /// <returns>The step, and the slot that met its bound; 0 if none did.</returns>
    private (double Step, int Blocked) Advance(double sign, double step)
    {
        var points = free.Points;
        var (lower, upper, values, blocked) = (problem.Lower, problem.Upper, beta, 0);
        Span<double> speeds = direction.AsSpan(0, points.Length),
            totals = moved.AsSpan(0, points.Length);
        for (var slot = 1; slot < points.Length; slot++)
        {
            var (point, speed) = (points[slot], sign * speeds[slot]);
            var up = double.MaxNative(upper[point] - values[point], 0);
            var down = double.MinNative(lower[point] - values[point], 0);
            if (step * speed > up || step * speed < down)
            {
                (step, blocked) = ((speed > 0 ? up : down) / speed, slot);
            }
        }

        for (var slot = 1; slot < points.Length; slot++)
        {
            var change = sign * step * speeds[slot];
            values[points[slot]] += change;
            totals[slot] += change;
        }

        return (step, blocked);
    }

    /// <summary>Puts a free point on the bound that it has met, and returns the curvature that the direction gains.</summary>
    private double Drop(int slot, double sign)
    {
        var point = free.Points[slot];
        var bound = sign * direction[slot] > 0 ? problem.Upper[point] : problem.Lower[point];
        Record(point, moved[slot] + bound - beta[point]);
        (beta[point], moved[slot], moved[free.Count]) = (bound, moved[free.Count], 0);
        side[point] = SideOf(bound, problem.Lower[point], problem.Upper[point]);
        return free.Remove(slot, direction);
    }

    /// <summary>
    /// +1 for a coefficient that can only rise, −1 for one that can only fall, and otherwise 0. It is written without branches, for
    /// half of them would be mispredicted.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int SideOf(double value, double lower, double upper) =>
        (value < upper ? 1 : 0) - (value > lower ? 1 : 0);

    private void Record(int point, double change) => (changed[changeCount], changes[changeCount++]) = (point, change);

    private void UpdateGradient()
    {
        var points = free.Points;
        for (var slot = 1; slot < points.Length; slot++)
        {
            if (moved[slot] != 0)
            {
                Record(points[slot], moved[slot]);
                moved[slot] = 0;
            }
        }

        if (changeCount > 0)
        {
            kernel.AddRows(changed.AsSpan(0, changeCount), changes, gradient);
        }

        changeCount = 0;
    }

    /// <summary>
    /// Lists the points at a bound whose gradient is furthest on the wrong side of ρ, the worst first, and returns their number.
    /// Ties go to the earlier point.
    /// </summary>
    private int WorstViolators(double rho, Span<(int Point, double Violation)> worst)
    {
        var (count, least) = (0, Tolerance);
        var g = gradient.AsSpan(0, problem.Size);
        var sides = side.AsSpan(0, g.Length);
        for (var i = 0; i < g.Length; i++)
        {
            // Most points meet their condition, so they are passed over a whole vector at a time.
            if (
                i % Simd.Width == 0
                && !Vector.GreaterThanAny(
                    new Vector<double>(side, i) * (new Vector<double>(rho) - new Vector<double>(gradient, i)),
                    new(least)
                )
            )
            {
                i += Simd.Width - 1;
            }
            else if (sides[i] * (rho - g[i]) is var violation && violation > least)
            {
                var place = Math.Min(count, worst.Length - 1);
                for (; place > 0 && worst[place - 1].Violation < violation; place--)
                {
                    worst[place] = worst[place - 1];
                }

                worst[place] = (i, violation);
                count = Math.Min(count + 1, worst.Length);
                least = count == worst.Length ? worst[^1].Violation : least;
            }
        }

        return count;
    }

    private bool FreeGradientsEqual(double rho)
    {
        foreach (var point in free.Points[1..])
        {
            if (!(Math.Abs(gradient[point] - rho) <= Tolerance))
            {
                return false;
            }
        }

        return true;
    }
}
