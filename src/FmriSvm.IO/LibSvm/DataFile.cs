using FmriSvm.IO.Files;
using FmriSvm.Learning.Kernels;
using static System.Runtime.InteropServices.ImmutableCollectionsMarshal;

namespace FmriSvm.IO.LibSvm;

/// <summary>A LIBSVM data file: a line of `label index:value …` for each point.</summary>
/// <param name="Path">The file.</param>
/// <param name="Labels">The label of each point.</param>
/// <param name="Points">Its features.</param>
/// <param name="Lines">Its line in the file, counted from 1.</param>
public sealed record DataFile(
    string Path,
    ImmutableArray<double> Labels,
    ImmutableArray<SparseVector> Points,
    ImmutableArray<int> Lines
)
{
    /// <summary>
    /// The number of features: the largest index, plus one if they count from 0 as scikit-learn writes them. The serial
    /// numbers of a precomputed kernel are not a feature.
    /// </summary>
    public int FeatureCount =>
        PrecomputedKernel.HasSerialNumbers(Points)
            ? LargestIndex
            : (int)Math.Min(int.MaxValue, FeatureRange.Of(Points).Count);

    /// <summary>The largest feature index. LIBSVM's default γ is its reciprocal, wherever the indices start.</summary>
    internal int LargestIndex => FeatureRange.Of(Points).Last;

    /// <summary>Whether some line had a `qid:` field. It groups points for ranking, and is skipped here.</summary>
    internal bool HasQueryIds { get; private init; }

    /// <summary>Reads a file with at least one point.</summary>
    public static DataFile Read(string path) => Read(path, Execution.Sequential);

    internal static DataFile Read(string path, Execution execution)
    {
        var rows = SparseRows.Read(path, execution);
        return rows.Numbers is []
            ? throw Fault.In(path, "The file holds no data.")
            : new(path, AsImmutableArray(rows.Leading), AsImmutableArray(rows.Features), AsImmutableArray(rows.Numbers))
            {
                HasQueryIds = rows.HasQueryIds,
            };
    }

    /// <summary>Writes the points as svm-scale does, with six significant digits for features.</summary>
    public void Write(TextWriter writer)
    {
        foreach (var (label, point) in Labels.Zip(Points))
        {
            writer.Write($"{CFormat.G(label, 17)} ");
            foreach (var (index, value) in point.Indices.Zip(point.Values))
            {
                writer.Write(Invariant($"{index}:{CFormat.G(value)} "));
            }

            writer.WriteLine();
        }
    }

    /// <summary>The labels as classes, which must be whole numbers.</summary>
    public ImmutableArray<int> Classes()
    {
        RequireAll(
            k => double.IsInteger(Labels[k]) && Math.Abs(Labels[k]) <= int.MaxValue,
            "A class's label must be a whole number. For a regression, use -s 3 or -s 4."
        );
        var count = Labels.Distinct().Count();
        return count <= Limits.Classes
            ? [.. Labels.Select(label => (int)label)]
            : throw Fault.In(Path, Invariant($"There are {count} classes, and the limit is {Limits.Classes}."));
    }

    /// <summary>The points for a kernel. The rows of a precomputed kernel must be complete.</summary>
    /// <param name="kernel">The kernel.</param>
    /// <param name="supportVectors">For prediction, the model's; null for training.</param>
    public PointSet PointsFor(Kernel kernel, PointSet? supportVectors = null) =>
        PointsFor(kernel, supportVectors, Execution.Sequential);

    internal PointSet PointsFor(Kernel kernel, PointSet? supportVectors, Execution execution)
    {
        if (kernel is not PrecomputedKernel)
        {
            return PointSet.FromPoints(Points, execution);
        }

        if (supportVectors is null)
        {
            RequireAll(
                k => PrecomputedKernel.HasSerialNumber(Points[k]),
                "With -t 4, each line must start with 0:serial, counted from 1."
            );
        }

        var serials = supportVectors is null
            ? Points
            : Enumerable.Range(0, supportVectors.Count).Select(k => supportVectors[k]);
        var needed = (int)serials.Select(point => point[0]).DefaultIfEmpty().Max();
        RequireAll(
            k => Points[k].Indices.Count(index => index >= 1 && index <= needed) == needed,
            Invariant($"A precomputed kernel's row must list every value from 1 to {needed}, zeros included.")
        );
        return PointSet.FromPoints(Points);
    }

    private void RequireAll(Func<int, bool> holds, string cause)
    {
        for (var k = 0; k < Points.Length; k++)
        {
            if (!holds(k))
            {
                throw Fault.At(Path, Lines[k], cause);
            }
        }
    }
}
