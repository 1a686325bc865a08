namespace FmriSvm.Imaging.Geometry;

/// <summary>The sites around each site of a domain, out to a radius in millimetres.</summary>
internal static class Spheres
{
    // Headers store voxel sizes in single precision. A radius of exactly two voxels should still reach the second one.
    private const double Rounding = 1 + 1e-6;

    /// <summary>
    /// A function from a centre to the sites of its sphere, in ascending order. On a grid, those are all voxels whose centres lie
    /// within the radius. On any other domain they must also be joined to the centre through such sites, so that a sphere on
    /// a surface does not jump across a sulcus.
    /// </summary>
    public static Func<int, ImmutableArray<int>> Of(Domain domain, double radius)
    {
        var reach = Rounding * Require.Positive(radius, "The searchlight's radius");
        if (domain.Mask is { } mask)
        {
            var steps = StepsWithin(mask.Grid, reach);
            ImmutableArray<int> OnGrid(int centre)
            {
                var (middle, sites) = (mask.IndexOf(centre), new List<int>(steps.Length));
                foreach (var step in steps)
                {
                    if (mask.Find(middle.Plus(step)) is >= 0 and var site)
                    {
                        sites.Add(site);
                    }
                }

                return [.. sites];
            }

            return OnGrid;
        }

        return Enumerable.Range(0, domain.Count).All(site => double.IsFinite(domain.PositionOf(site).Length))
            ? centre => OnGraph(domain, reach, centre)
            : throw new InvalidInputException("A sphere needs the position of every site, and this domain lacks some.");
    }

    /// <summary>The steps between voxels that are no longer than the reach, in storage order.</summary>
    private static VoxelIndex[] StepsWithin(Grid grid, double reach)
    {
        var a = grid.Affine with { Origin = default };

        // Along an axis, the sphere spans its radius over the distance between the planes of the other two axes.
        int Most(int size, Position first, Position second) =>
            (int)Math.Min(size - 1, reach * first.Cross(second).Length / Math.Abs(a.Determinant));
        var box = VoxelIndex.Steps(
            Most(grid.SizeX, a.StepY, a.StepZ),
            Most(grid.SizeY, a.StepZ, a.StepX),
            Most(grid.SizeZ, a.StepX, a.StepY)
        );
        return [.. box.Where(step => a.Apply(step).Length <= reach)];
    }

    private static ImmutableArray<int> OnGraph(Domain domain, double reach, int centre)
    {
        var (middle, sites, seen) = (domain.PositionOf(centre), new List<int> { centre }, new HashSet<int> { centre });
        for (var next = 0; next < sites.Count; next++)
        {
            foreach (var neighbour in domain.Neighbours.Neighbours(sites[next]))
            {
                if (seen.Add(neighbour) && (domain.PositionOf(neighbour) - middle).Length <= reach)
                {
                    sites.Add(neighbour);
                }
            }
        }

        sites.Sort();
        return [.. sites];
    }
}
