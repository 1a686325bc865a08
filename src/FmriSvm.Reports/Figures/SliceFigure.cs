namespace FmriSvm.Reports.Figures;

/// <summary>A slice at a position in millimetres along its plane's axis.</summary>
internal readonly record struct Cut(Plane Plane, double Position);

/// <summary>Slices along the world's axes. The anatomy is interpolated; the map is not, so each of its voxels keeps its place and value.</summary>
internal static class SliceFigure
{
    public static Sheet Draw(MapOverAnatomy scene, IReadOnlyList<Cut> cuts, PrintSize size, Execution execution)
    {
        (double, double)[] pictures =
        [
            .. cuts.Select(cut => (scene.Shown(cut.Plane.Across).Length, scene.Shown(cut.Plane.Up).Length)),
        ];
        var (sheet, frames) = Layout.Arrange(size, scene.Scale, pictures, (0.25, 1.2, 0.25, 1.7), leastWidth: 8);
        foreach (var ((plane, position), frame) in cuts.Zip(frames))
        {
            var (across, up) = (scene.Shown(plane.Across), scene.Shown(plane.Up));
            Colour Paint(double x, double y)
            {
                var place = plane.At(across.At(x), up.At(y), position);
                return scene.Map.Nearest(place) is not 0 and var value
                    ? scene.Scale.Of(value)
                    : scene.Anatomy.At(place);
            }

            sheet.Picture(frame, Paint, execution);
            sheet.Text(
                $"{plane.Axis} = {Sheet.Number(Math.Round(position, 1))} mm",
                frame.Middle,
                frame.Bottom + (1.1 * size.Em)
            );
            if (scene.IsOriented)
            {
                sheet.Text(plane.Sides[..1], frame.Left + (0.1 * frame.Width), frame.Top - (0.1 * size.Em), anchor: 0);
                sheet.Text(plane.Sides[1..], frame.Right - (0.1 * frame.Width), frame.Top - (0.1 * size.Em), anchor: 1);
            }
        }

        return sheet;
    }

    /// <summary>
    /// Slices through the strongest voxel of each sign, then those that show most of the map, no two close together. Any that
    /// are left go into the widest gaps.
    /// </summary>
    public static IEnumerable<Cut> Choose(MapOverAnatomy scene, Plane plane, int count)
    {
        // An anatomy may reach far beyond the scan, down the neck.
        var (axis, head, grid) = (plane.Through, scene.Along(plane.Through), scene.Map.Grid);
        double[] corners =
        [
            .. from x in new[] { 0, grid.SizeX - 1 }
            from y in new[] { 0, grid.SizeY - 1 }
            from z in new[] { 0, grid.SizeZ - 1 }
            select grid.Affine.Apply(new(x, y, z)).Dot(axis),
        ];
        var extent = new Extent(Math.Max(head.Low, corners.Min()), Math.Min(head.High, corners.Max()));
        var (step, origin) = (2 * scene.Map.Reach(axis), scene.Map.Grid.Affine.Origin.Dot(axis));
        double Snapped(double position) => origin + (step * Math.Round((position - origin) / step));
        var peaks = scene
            .Voxels.GroupBy(voxel => voxel.Value > 0)
            .Select(side => side.MaxBy(voxel => Math.Abs(voxel.Value)))
            .OrderByDescending(voxel => Math.Abs(voxel.Value))
            .Select(voxel => voxel.Place.Dot(axis));
        var fullest = scene
            .Voxels.AggregateBy(
                voxel => Snapped(voxel.Place.Dot(axis)),
                0.0,
                (sum, voxel) => sum + Math.Abs(voxel.Value)
            )
            .OrderByDescending(slice => slice.Value)
            .Select(slice => slice.Key);

        List<double> chosen = [];
        double Gap(double position) =>
            chosen.Select(other => Math.Abs(other - position)).DefaultIfEmpty(double.MaxValue).Min();
        var apart = Math.Max(0.9 * step, 0.6 * extent.Length / (count + 1));
        foreach (
            var position in peaks
                .Where(position => Gap(position) > step / 2)
                .Concat(fullest.Where(position => Gap(position) >= apart))
                .Take(count)
        )
        {
            chosen.Add(position);
        }

        double[] spare = [.. Enumerable.Range(5, 91).Select(percent => Snapped(extent.At(percent / 100.0))).Distinct()];
        while (chosen.Count < count && Array.FindAll(spare, position => Gap(position) > step / 2) is [_, ..] free)
        {
            chosen.Add(
                free.MaxBy(position => Math.Min(Gap(position), Math.Min(position - extent.Low, extent.High - position)))
            );
        }

        return chosen.Order().Select(position => new Cut(plane, position));
    }
}
