using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// The parts of a set of voxels that are joined by faces. The set is cut into segments along x, and segments that overlap in
/// neighbouring rows are merged by union-find.
/// </summary>
internal sealed class VoxelParts
{
    private readonly int voxelCount;
    private readonly List<(int Start, int End)> segments = [];

    // Each segment points to an earlier one of its part, or to itself. The first of a part holds the part's size and edge flag.
    private readonly List<int> parents = [];
    private readonly List<(int Size, bool IsOnEdge)> parts = [];

    public VoxelParts(Grid grid, bool[] set)
    {
        voxelCount = set.Length;
        var (nx, ny, nz) = (grid.SizeX, grid.SizeY, grid.SizeZ);
        var firstOfRow = new int[(ny * nz) + 1];

        // An axis of one voxel has no faces, so a single slice can have holes.
        static bool AtFace(int index, int count) => count > 1 && (index == 0 || index == count - 1);
        for (var row = 0; row < ny * nz; row++)
        {
            var line = set.AsSpan(row * nx, nx);
            var (z, y) = Math.DivRem(row, ny);
            var end = 0;
            while (line[end..].IndexOf(true) is >= 0 and var gap)
            {
                var start = end + gap;
                end = line[start..].IndexOf(false) is >= 0 and var length ? start + length : nx;
                parents.Add(segments.Count);
                segments.Add(((row * nx) + start, (row * nx) + end));
                parts.Add((end - start, AtFace(start, nx) || AtFace(end - 1, nx) || AtFace(y, ny) || AtFace(z, nz)));
            }

            firstOfRow[row + 1] = segments.Count;
            if (y > 0)
            {
                JoinRows(firstOfRow, row, row - 1, nx);
            }

            if (z > 0)
            {
                JoinRows(firstOfRow, row, row - ny, nx);
            }
        }
    }

    public int LargestSize => parts.Select(part => part.Size).DefaultIfEmpty().Max();

    /// <summary>The voxels of the parts for which <c>keep(size, whether it reaches a face of the box)</c> holds.</summary>
    public bool[] Where(Func<int, bool, bool> keep)
    {
        var kept = new bool[voxelCount];
        for (var k = 0; k < segments.Count; k++)
        {
            var (size, isOnEdge) = parts[First(k)];
            kept.AsSpan(segments[k].Start..segments[k].End).Fill(keep(size, isOnEdge));
        }

        return kept;
    }

    private void JoinRows(int[] firstOfRow, int row, int earlier, int rowLength)
    {
        var (i, j, shift) = (firstOfRow[row], firstOfRow[earlier], (row - earlier) * rowLength);
        while (i < firstOfRow[row + 1] && j < firstOfRow[earlier + 1])
        {
            if (segments[i].Start < segments[j].End + shift && segments[j].Start + shift < segments[i].End)
            {
                Join(First(i), First(j));
            }

            (i, j) = segments[i].End < segments[j].End + shift ? (i + 1, j) : (i, j + 1);
        }
    }

    private void Join(int one, int other)
    {
        if (one != other)
        {
            var (first, second) = (Math.Min(one, other), Math.Max(one, other));
            parents[second] = first;
            parts[first] = (parts[first].Size + parts[second].Size, parts[first].IsOnEdge || parts[second].IsOnEdge);
        }
    }

    private int First(int segment)
    {
        while (parents[segment] != segment)
        {
            // Pointing past the parent keeps the chains short.
            segment = parents[segment] = parents[parents[segment]];
        }

        return segment;
    }
}
