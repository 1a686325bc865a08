using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Workflows.Groups;

/// <summary>A chart with a dot for each subject: along the tested slope, or else by group and by level within subjects.</summary>
internal static class SubjectPlot
{
    // The width over which the dots of one category are spread, and the golden ratio's step that spreads them evenly.
    private const double Width = 0.5;
    private const double Stride = 0.618034;

    /// <param name="title">What the values are of.</param>
    /// <param name="label">What they are.</param>
    /// <param name="roster">The subjects.</param>
    /// <param name="values">Each subject's value in each of its cells; NaN where it has none.</param>
    public static Html Draw(string title, string label, Roster roster, double[][] values)
    {
        var subjects = roster
            .Subjects.Zip(values, (subject, own) => (Subject: subject, Group: roster.GroupOf(subject), Values: own))
            .ToArray();
        var groups = subjects
            .GroupBy(one => one.Group)
            .OrderBy(group => group.Key, StringComparer.OrdinalIgnoreCase)
            .ToArray();
        var (y, inks) = (Axis.Around([0, .. values.SelectMany(own => own)], label), Enum.GetValues<Ink>());
        var isRepeated = roster.Subjects[0].Cells.Length > 1;
        if (roster.Along is { } column && !isRepeated)
        {
            double X(Subject subject) => subject.Maps.Average(map => roster.Table!.Number(map, column));
            return groups
                .Index()
                .Aggregate(new Chart(title, Axis.Around(roster.Subjects.Select(X), column), y), (chart, group) =>
                    chart.Dots(
                        group.Item.Key,
                        inks[group.Index % inks.Length],
                        group
                            .Item.Select(one => (X(one.Subject), one.Values[0]))
                            .Where(dot => double.IsFinite(dot.Item2))
                    )
                )
                .Draw();
        }

        // With repeated measures the levels lie along the axis, the groups differ in colour, and a line joins each group's means.
        ImmutableArray<string> names = isRepeated
            ? [.. roster.Subjects.SelectMany(subject => subject.Cells).Select(cell => cell.Name).Distinct()]
            : [.. groups.Select(group => group.Key)];
        var drawn = new Chart(title, new(0.4, names.Length + 0.6) { Names = names }, y);
        foreach (var (g, group) in groups.Index())
        {
            var dots = group
                .SelectMany(
                    (one, s) =>
                        one.Subject.Cells.Zip(one.Values, (cell, value) =>
                            (
                                Place: 1 + (isRepeated ? names.IndexOf(cell.Name) : g),
                                Shift: Width * (((s + 1) * Stride % 1) - 0.5),
                                Value: value
                            )
                        )
                )
                .Where(dot => double.IsFinite(dot.Value))
                .ToArray();
            var means = dots.GroupBy(
                    dot => (double)dot.Place,
                    (place, own) => (X: place, Y: own.Average(dot => dot.Value))
                )
                .OrderBy(mean => mean.X)
                .ToArray();
            var ink = inks[isRepeated ? g % inks.Length : 0];
            drawn = drawn
                .Dots(isRepeated ? group.Key : "", ink, dots.Select(dot => (dot.Place + dot.Shift, dot.Value)))
                .Curve(
                    "",
                    ink,
                    means is [var (x, mean)] ? [(x - (0.7 * Width), mean), (x + (0.7 * Width), mean)] : means
                );
        }

        return drawn.Draw();
    }
}
