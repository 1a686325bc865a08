using FmriSvm.Imaging.Text;

namespace FmriSvm.Workflows.Inspection;

/// <summary>Formats lists and numbers so that they fit on one line.</summary>
internal static class Wording
{
    private const int LongestList = 12;

    public static string List(IEnumerable<string> items) => Prose.Some(items, LongestList);

    public static string Spread(double[] values) =>
        values.Length == 0 ? "none" : Spread(values.Min(), values.Max(), values.Average());

    public static string Spread(double least, double most, double mean) =>
        least == most ? Invariant($"{least + 0:G6}") : Invariant($"{least + 0:G6} to {most + 0:G6}, mean {mean:G6}");
}
