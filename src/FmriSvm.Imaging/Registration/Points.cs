using System.Numerics;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>Points as an array for each coordinate, in single precision, so that SIMD vectors can transform several at once.</summary>
internal sealed class Points
{
    public Points(Position[] places)
    {
        // A last vector may reach beyond the last point.
        Count = places.Length;
        var padded = Count + Vector<float>.Count;
        (X, Y, Z) = (new float[padded], new float[padded], new float[padded]);
        for (var i = 0; i < Count; i++)
        {
            (X[i], Y[i], Z[i]) = ((float)places[i].X, (float)places[i].Y, (float)places[i].Z);
        }
    }

    public int Count { get; }

    public float[] X { get; }

    public float[] Y { get; }

    public float[] Z { get; }

    /// <summary>The indices of the voxels in a grid's first row. A shift makes them those of any other.</summary>
    public static Points RowOf(Grid grid) =>
        new([.. Enumerable.Range(0, grid.SizeX).Select(x => new Position(x, 0, 0))]);
}
