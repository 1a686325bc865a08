using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Graphs;

/// <summary>
/// The Gabriel graph joins i and j when no third point k lies strictly inside the ball with diameter ij, that is,
/// when no k has (xᵢ − xₖ) · (xⱼ − xₖ) &lt; 0. On a full square grid these are the 8 or 26 surrounding points.
/// </summary>
public static class GabrielGraph
{
    /// <summary>
    /// The Gabriel graph of the matrix's rows. The points nearest to i are tested first, since they are the most likely
    /// to lie inside a ball, so it takes about n² log n steps.
    /// </summary>
    public static Graph Of(Matrix points)
    {
        var rows = Enumerable.Range(0, points.RowCount).Select(points.Row).ToArray();
        return Graph.Create(rows.Length, i =>
        {
            int[] nearestFirst = [.. Enumerable.Range(0, rows.Length).OrderBy(k => Chord(rows[i], rows[i], rows[k]))];
            return nearestFirst.Where(j => j != i && !nearestFirst.Any(k => Chord(rows[i], rows[j], rows[k]) < 0));
        });
    }

    /// <summary>(a − c) · (b − c), which is negative if c lies inside the ball with diameter ab.</summary>
    private static double Chord(double[] a, double[] b, double[] c)
    {
        var sum = 0.0;
        for (var d = 0; d < a.Length; d++)
        {
            sum += (a[d] - c[d]) * (b[d] - c[d]);
        }

        return sum;
    }
}
