using FsCheck;
using FsCheck.Fluent;

namespace FmriSvm.Tests.Generators;

/// <summary>Two descriptions of the same points. The second is noise plus the first one's first column, so they correlate.</summary>
public sealed record TwoViews(Cloud X, Cloud Y)
{
    public int Count => X.Count;

    /// <summary>The first view may have more columns than there are points, as volumes do.</summary>
    public static Gen<TwoViews> Of(int count) =>
        from x in Gen.OneOf(Cloud.Of(count), Cloud.Of(count), Cloud.Of(count, 40))
        from noise in Cloud.Of(count)
        select new TwoViews(
            x,
            new([.. noise.Rows.Select((row, i) => Array.ConvertAll(row, y => (y + x.Rows[i][0]) / 2))])
        );

    public TwoViews Select(int[] rows) => new(X.Select(rows), Y.Select(rows));

    /// <summary>Fewer points, or simpler points in either view.</summary>
    public IEnumerable<TwoViews> Shrink(int fewest) =>
        Shrinks
            .Subsets(Count, fewest)
            .Select(Select)
            .Concat(X.SimplerPoints().Select(x => this with { X = x }))
            .Concat(Y.SimplerPoints().Select(y => this with { Y = y }));

    public override string ToString() => $"{X} with {Y}";
}
