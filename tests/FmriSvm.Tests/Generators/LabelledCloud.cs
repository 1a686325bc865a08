using FmriSvm.Learning.LinearAlgebra;
using FsCheck;
using FsCheck.Fluent;

namespace FmriSvm.Tests.Generators;

/// <summary>Points with labels from 0, of which at least two differ. The classes lie a little apart, and overlap.</summary>
public sealed record LabelledCloud(Cloud Cloud, int[] Labels)
{
    public int Count => Labels.Length;

    /// <summary>Two classes: whether a point has the first point's label.</summary>
    public ImmutableArray<bool> Positive => [.. Labels.Select(label => label == Labels[0])];

    public static Gen<LabelledCloud> Of(int count, int classes) =>
        from cloud in Cloud.Of(count)
        from rest in Gen.Choose(0, classes - 1).ArrayOf(count - 2)
        from labels in Gen.Shuffle((int[])[0, 1, .. rest])
        select new LabelledCloud(
            new([.. cloud.Rows.Select((row, i) => Array.ConvertAll(row, x => (x + labels[i]) / 2))]),
            labels
        );

    public LabelledCloud Select(int[] rows) => new(Cloud.Select(rows), Labels.Gather(rows));

    /// <summary>Fewer points, simpler points, or a lower label.</summary>
    public IEnumerable<LabelledCloud> Shrink() =>
        Shrinks
            .Subsets(Count, 2)
            .Select(Select)
            .Concat(Cloud.SimplerPoints().Select(cloud => this with { Cloud = cloud }))
            .Concat(
                Shrinks
                    .EachItem(Labels, label => Enumerable.Range(0, label))
                    .Select(labels => this with { Labels = labels })
            )
            .Where(simpler => simpler.Labels.Distinct().Count() >= 2);

    public override string ToString() => $"{Cloud} labelled [{string.Join(", ", Labels)}]";
}
