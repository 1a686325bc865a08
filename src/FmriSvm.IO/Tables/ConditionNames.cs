using System.Text.RegularExpressions;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>
/// One condition is often spelt in two ways: pandas saves 1 as 1.0, and one run's table has Face where another has face.
/// Such names are alike. They are one condition, unless a table or the question uses both.
/// </summary>
internal static partial class ConditionNames
{
    /// <summary>The name without the .0 that a program gives to a whole number.</summary>
    public static string Plain(string name) => EmptyFraction().Replace(name, "");

    /// <summary>What alike names have in common.</summary>
    public static string Key(string name)
    {
        // East Asian keyboards type full-width forms of the ASCII characters.
        var narrow = string.Concat(name.Select(c => c is >= '！' and <= '～' ? (char)(c - '！' + '!') : c));
        return LeadingZeros().Replace(Plain(narrow.TrimEnd('.')), "").Replace('_', ' ').ToUpperInvariant();
    }

    /// <summary>
    /// The spelling to use in place of each other one. Refuses a question about a name that one table spells in two ways,
    /// because that may be a slip in typing or two conditions.
    /// </summary>
    /// <param name="tables">The names in each table.</param>
    /// <param name="asked">The names in the question. Their spelling wins.</param>
    public static ImmutableDictionary<string, string> Respellings(
        IEnumerable<(string Path, IEnumerable<string> Names)> tables,
        IEnumerable<string> asked
    )
    {
        var wanted = asked.Distinct().ToLookup(Key);
        var uses = tables.SelectMany(table => table.Names.Distinct(), (table, name) => (table.Path, Name: name));
        var respellings = ImmutableDictionary.CreateBuilder<string, string>();
        foreach (var alike in uses.GroupBy(use => Key(use.Name)).Where(alike => wanted[alike.Key].Count() < 2))
        {
            var chosen = wanted[alike.Key].FirstOrDefault();
            var together = alike
                .DistinctBy(use => (use.Path, Plain(use.Name)))
                .GroupBy(use => use.Path, use => use.Name)
                .FirstOrDefault(names => names.Count() > 1);
            if (together is not null && chosen is not null)
            {
                throw Fault.In(
                    together.Key,
                    $"{Fault.Quote(together.First())} and {Fault.Quote(together.Last())} may be one condition or two. If they are one, spell them alike. If not, rename or ignore one, or ask about both."
                );
            }

            chosen ??= alike.First().Name;
            foreach (var (_, name) in alike.Where(use => together is null && use.Name != chosen))
            {
                respellings[name] = chosen;
            }
        }

        return respellings.ToImmutable();
    }

    /// <summary>A finding for each respelling.</summary>
    public static IEnumerable<string> Findings(ImmutableDictionary<string, string> respellings) =>
        respellings
            .OrderBy(names => names.Key, StringComparer.Ordinal)
            .Take(10)
            .Select(names => $"The condition {Fault.Quote(names.Key)} is taken as {Fault.Quote(names.Value)}.");

    // A modulator's name, such as 1.0:rt, begins with its condition's.
    [GeneratedRegex("(?<=^-?[0-9]+)[.,]0+(?=$|:)")]
    private static partial Regex EmptyFraction();

    [GeneratedRegex("^0+(?=[0-9]+($|:))")]
    private static partial Regex LeadingZeros();
}
