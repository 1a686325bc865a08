using FmriSvm.IO.Files;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.LibSvm;

/// <summary>What some <see cref="SparseLine"/>s hold. They are parsed on several threads, and the first that is refused is the one reported.</summary>
/// <param name="Numbers">Their lines in the file.</param>
/// <param name="Leading">The label of each, or the coefficients of each support vector in turn.</param>
/// <param name="Features">The index:value pairs of each.</param>
/// <param name="HasQueryIds">Whether any had a `qid:` field.</param>
internal sealed record SparseRows(int[] Numbers, double[] Leading, SparseVector[] Features, bool HasQueryIds)
{
    private const int BlocksForAThread = 16;
    private const int LinesInABlock = 64;

    /// <summary>The rows of a data file.</summary>
    public static SparseRows Read(string path, Execution execution) =>
        Of(TextFile.Blocks(path, BlocksForAThread * execution.Threads).Select(SparseLine.Of), 1, execution);

    /// <summary>The rows of some lines, each of which is led by so many numbers.</summary>
    public static SparseRows Of(SparseLine[] lines, int leadingCount, Execution execution) =>
        Of(lines.Chunk(LinesInABlock), leadingCount, execution);

    private static SparseRows Of(IEnumerable<IEnumerable<SparseLine>> blocks, int leadingCount, Execution execution)
    {
        SparseRows[] parts =
        [
            .. execution.Stream(blocks, block => Parse(block, leadingCount), BlocksForAThread * execution.Threads),
        ];
        return new(
            parts.Select(part => part.Numbers).Joined(),
            parts.Select(part => part.Leading).Joined(),
            parts.Select(part => part.Features).Joined(),
            parts.Any(part => part.HasQueryIds)
        );
    }

    private static SparseRows Parse(IEnumerable<SparseLine> block, int leadingCount)
    {
        var lines = block.ToArray();
        var (leading, features, hasQueryIds) = (
            new double[lines.Length * leadingCount],
            new SparseVector[lines.Length],
            false
        );
        for (var k = 0; k < lines.Length; k++)
        {
            (features[k], var hasOne) = lines[k]
                .Parse(leading.AsSpan(k * leadingCount, leadingCount), k == 0 ? [] : features[k - 1].Indices);
            hasQueryIds |= hasOne;
        }

        return new(Array.ConvertAll(lines, line => line.Number), leading, features, hasQueryIds);
    }
}
