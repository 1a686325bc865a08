using System.Text.RegularExpressions;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>
/// Reads a formula in the notation of R and patsy. A sum is joined by +, a:b is an interaction, a*b is a + b + a:b, and brackets
/// group. C(a) is a name like any other here. "- 1" is the name 0.
/// </summary>
internal sealed partial class FormulaParser
{
    private const int MostTerms = 2000;
    private const int MostBrackets = 100;

    private readonly Queue<string> tokens;
    private readonly Func<string, InvalidInputException> fault;

    private FormulaParser(string text, Func<string, InvalidInputException> fault) =>
        (tokens, this.fault) = (
            new(Token().Matches(text).Select(match => match.Value.Trim()).Where(token => token != "")),
            fault
        );

    /// <summary>The terms, each a list of names, in their order and without repeats.</summary>
    /// <param name="text">The formula. What stands before a ~ is passed over.</param>
    /// <param name="fault">Makes the exception for a message.</param>
    public static string[][] Terms(string text, Func<string, InvalidInputException> fault)
    {
        var parser = new FormulaParser(
            NoConstant().Replace(text[(text.IndexOf('~', StringComparison.Ordinal) + 1)..], "+0").TrimStart(' ', '+'),
            fault
        );
        var terms = text.Count('(') <= MostBrackets ? parser.Sum() : throw fault("It has too many brackets.");
        return parser.tokens.Count == 0 ? terms : throw parser.Unexpected(parser.tokens.Peek());
    }

    /// <summary>What two terms share if they have the same names, in any order.</summary>
    public static string Key(IEnumerable<string> term) => string.Join(':', term.Order(StringComparer.Ordinal));

    private string[][] Sum() => Joined("+", Crossing, (a, b) => [.. a, .. b]);

    private string[][] Crossing() => Joined("*", Interaction, (a, b) => [.. a, .. b, .. Products(a, b)]);

    private string[][] Interaction() => Joined(":", Operand, (a, b) => [.. Products(a, b)]);

    private static IEnumerable<string[]> Products(string[][] a, string[][] b) =>
        a.SelectMany(_ => b, (left, right) => left.Union(right).ToArray()).Take(MostTerms + 1);

    private string[][] Joined(string sign, Func<string[][]> operand, Func<string[][], string[][], string[][]> join)
    {
        var terms = operand();
        while (tokens.TryPeek(out var next) && next == sign)
        {
            tokens.Dequeue();
            terms = join(terms, operand());
            terms =
                terms.Length <= MostTerms
                    ? [.. terms.DistinctBy(Key)]
                    : throw fault(Invariant($"A formula may have at most {MostTerms:N0} terms."));
        }

        return terms;
    }

    private string[][] Operand()
    {
        var token = tokens.TryDequeue(out var next) ? next : throw fault("It ends where a name should follow.");
        if (token != "(")
        {
            return Name().IsMatch(token)
                ?
                [
                    [token],
                ]
                : throw Unexpected(token);
        }

        var inner = Sum();
        var end = tokens.TryDequeue(out next) ? next : throw fault("A bracket is not closed.");
        return end == ")" ? inner : throw Unexpected(end);
    }

    private InvalidInputException Unexpected(string token) =>
        fault(
            $"{Fault.Quote(token)} cannot stand there. Use names, C(name) for levels, + and brackets, a:b for an interaction and a*b for a + b + a:b. Repeated measures are found from the table, and need no (1|subject)."
        );

    [GeneratedRegex(@"\s*C\([^()+*:|/^,]+\)|[^()+*:|/^,]+|.")]
    private static partial Regex Token();

    [GeneratedRegex(@"^[^()+*:|/^,]")]
    private static partial Regex Name();

    [GeneratedRegex(@"(?<![\w])-\s*1(?![\w.])|-\s*1\s*(?=$|\+)")]
    private static partial Regex NoConstant();
}
