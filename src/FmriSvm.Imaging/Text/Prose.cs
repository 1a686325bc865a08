using System.Text.Json;

namespace FmriSvm.Imaging.Text;

/// <summary>Counts, lists and names as a sentence has them.</summary>
internal static class Prose
{
    /// <summary>"1 run", "2 runs".</summary>
    public static string Count(int count, string noun) => Invariant($"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>"a, b and c".</summary>
    public static string List<T>(IEnumerable<T> items) =>
        items.Select(item => Invariant($"{item}")).ToArray() switch
        {
            [.. var first, var last] when first.Length > 0 => $"{string.Join(", ", first)} and {last}",
            var all => string.Concat(all),
        };

    /// <summary>A list that may be long: "a, b, c and 5 more".</summary>
    public static string Some(IEnumerable<string> items, int most) =>
        items.ToArray() switch
        {
            [] => "none",
            var all when all.Length > most => Invariant(
                $"{string.Join(", ", all[..most])} and {all.Length - most} more"
            ),
            var all => string.Join(", ", all),
        };

    /// <summary>A list of users' names, each in quotation marks.</summary>
    public static string Quoted(IEnumerable<string> names) => List(names.Select(name => $"“{name}”"));

    /// <summary>An enum's member as the command line spells it: NeighbourCcMean is neighbour-cc-mean.</summary>
    public static string Name(Enum member) => JsonNamingPolicy.KebabCaseLower.ConvertName(member.ToString());
}
