using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// Finds what <see cref="Directions.LargestProjections"/> does, for directions that lie close to a subspace of few dimensions. With P
/// the projector on it, x · d ≤ Px · Pd + ‖x − Px‖ ‖d − Pd‖. That bound is a short dot product, and the whole one is needed only where
/// the bound is above the largest so far. So the result does not depend on the subspace, or on the order of the points.
/// </summary>
internal sealed class ProjectionScreen
{
    // The bound is raised by far more than its rounding error.
    private const float Slack = 1e-4f;

    private readonly float[][] directions;
    private readonly Directions axes;
    private readonly int rank;

    // For a panel of directions at a time: the coordinates of Pd, and then ‖d − Pd‖.
    private readonly Directions[] bounds;

    /// <param name="directions">Of unit length or less.</param>
    /// <param name="basis">An orthonormal basis of the subspace.</param>
    public ProjectionScreen(double[][] directions, double[][] basis)
    {
        double[] Reduced(double[] direction)
        {
            var reduced = new double[basis.Length + 1];
            Simd.Dots(basis, direction, reduced.AsSpan(0, basis.Length));
            reduced[^1] = Math.Sqrt(Math.Max(0, Simd.Dot(direction, direction) - Simd.Dot(reduced, reduced)));
            return reduced;
        }

        this.directions = Array.ConvertAll(directions, direction => Array.ConvertAll(direction, value => (float)value));
        (axes, rank) = (new([.. basis, new double[directions[0].Length]]), basis.Length);
        bounds = [.. directions.Select(Reduced).Chunk(SingleTile.Width).Select(panel => new Directions(panel))];
    }

    /// <summary>Raises each direction's entry of <paramref name="largest"/> to the projection of any of these points, which have unit length or less.</summary>
    public void Raise(ReadOnlySpan<float> points, int count, Span<float> largest)
    {
        var (length, width, rows) = (directions[0].Length, SingleTile.Width, count + SingleTile.Points);
        var (reduced, upper) = (
            ArrayPool<float>.Shared.Rent(rows * axes.Width),
            ArrayPool<float>.Shared.Rent(rows * width)
        );
        axes.Project(points, count, length, reduced, axes.Width);
        for (var i = 0; i < count; i++)
        {
            var within = reduced.AsSpan(i * axes.Width, rank);
            reduced[(i * axes.Width) + rank] = MathF.Sqrt(Math.Max(0, 1 - Simd.Dot(within, within)) + Slack);
        }

        Span<float> needed = stackalloc float[width];
        var limits = MemoryMarshal.Cast<float, Vector<float>>(needed);
        var found = MemoryMarshal.Cast<float, Vector<float>>(upper.AsSpan());
        for (var p = 0; p < bounds.Length; p++)
        {
            var own = largest[(p * width)..Math.Min(directions.Length, (p + 1) * width)];
            for (var k = 0; k < width; k++)
            {
                needed[k] = k < own.Length ? own[k] - Slack : float.PositiveInfinity;
            }

            bounds[p].Project(reduced, count, axes.Width, upper, width);
            for (var i = 0; i < count; i++)
            {
                var mayRaise =
                    Vector.GreaterThan(found[2 * i], limits[0]) | Vector.GreaterThan(found[(2 * i) + 1], limits[1]);
                if (mayRaise == Vector<int>.Zero)
                {
                    continue;
                }

                for (var k = 0; k < own.Length; k++)
                {
                    if (upper[(i * width) + k] > needed[k])
                    {
                        own[k] = Math.Max(
                            own[k],
                            Simd.Dot(points.Slice(i * length, length), directions[(p * width) + k])
                        );
                        needed[k] = own[k] - Slack;
                    }
                }
            }
        }

        ArrayPool<float>.Shared.Return(reduced);
        ArrayPool<float>.Shared.Return(upper);
    }
}
