using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FsCheck;
using FsCheck.Fluent;

namespace FmriSvm.Tests.Generators;

/// <summary>
/// A generated matrix, or a set of points as its rows. Entries are multiples of 1/256 from −2 to 2, so sums and products of
/// a few are exact. A third of the clouds have multiples of ½ only, which gives ties and duplicated points.
/// </summary>
public sealed record Cloud(double[][] Rows)
{
    public int Count => Rows.Length;

    public int Dimension => Rows[0].Length;

    public Matrix Matrix => Matrix.Create(Count, Dimension, (i, k) => Rows[i][k]);

    public PointSet Points => PointSet.FromRows(Matrix);

    /// <summary>A number from <paramref name="fewest"/> up to a bound that reaches <paramref name="most"/> at FsCheck's largest size.</summary>
    public static Gen<int> Counts(int fewest, int most) =>
        Gen.Sized(size => Gen.Choose(fewest, fewest + ((most - fewest) * Math.Min(100, size + 5) / 100)));

    /// <summary>Clouds of that many points, in 1, 2, 3 or 9 dimensions.</summary>
    public static Gen<Cloud> Of(int count) => Gen.Elements(1, 2, 3, 9).SelectMany(dimension => Of(count, dimension));

    public static Gen<Cloud> Of(int count, int dimension) =>
        from steps in Gen.Elements(2, 256, 256)
        from rows in Gen.Choose(-2 * steps, 2 * steps).Select(k => (double)k / steps).ArrayOf(dimension).ArrayOf(count)
        select new Cloud(rows);

    public Cloud Select(IEnumerable<int> rows) => new([.. rows.Select(i => Rows[i])]);

    /// <summary>The cloud with each entry replaced by <c>change(entry, column)</c>.</summary>
    public Cloud Map(Func<double, int, double> change) => new([.. Rows.Select(row => row.Select(change).ToArray())]);

    /// <summary>The same points, with their zeros left out and column k as feature <c>first + stride · k</c>.</summary>
    public ImmutableArray<SparseVector> Vectors(int first = 1, int stride = 1) =>
        [
            .. Rows.Select(row => new SparseVector(
                [.. Enumerable.Range(0, Dimension).Where(k => row[k] != 0).Select(k => first + (stride * k))],
                [.. row.Where(value => value != 0)]
            )),
        ];

    /// <summary>Fewer points, and then <see cref="SimplerPoints"/>.</summary>
    public IEnumerable<Cloud> Shrink(int fewest = 1) =>
        Shrinks.Subsets(Count, fewest).Select(Select).Concat(SimplerPoints());

    /// <summary>As many points, with fewer columns or with one entry made simpler.</summary>
    public IEnumerable<Cloud> SimplerPoints() =>
        Shrinks
            .Subsets(Dimension, 1)
            .Select(kept => new Cloud([.. Rows.Select(row => row.Gather(kept))]))
            .Concat(SimplerEntries());

    /// <summary>The same shape, with one entry made simpler.</summary>
    public IEnumerable<Cloud> SimplerEntries() =>
        Shrinks.EachItem(Rows, row => Shrinks.EachItem(row, Shrinks.Number)).Select(rows => new Cloud(rows));

    public override string ToString() =>
        $"[{string.Join(", ", Rows.Select(row => $"[{string.Join(", ", row.Select(x => Invariant($"{x}")))}]"))}]";
}
