using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// Reads contrasts such as A-2*B or (A+B)/2-C. A condition's name may be a number or hold any of the signs, so the text is
/// matched against the names that exist, the longest first. Without any weight, each side of the minus is averaged.
/// </summary>
internal sealed partial class ContrastParser
{
    private const int MostCharacters = 10_000;
    private const int MostBrackets = 100;

    private readonly string text;
    private readonly string[] names;
    private int position;
    private bool weighted;

    private ContrastParser(string text, IEnumerable<string> names) =>
        (this.text, this.names) = (Unicode.Composed(text), [.. names.OrderByDescending(name => name.Length)]);

    /// <summary>The contrasts of a text, which are separated by commas or semicolons.</summary>
    public static ImmutableArray<Contrast> Parse(string text, IEnumerable<string> names)
    {
        RequireWithinLimits(text);
        var parser = new ContrastParser(text, names);
        List<Contrast> contrasts = [parser.Row()];
        while (parser.Takes(',') || parser.Takes(';'))
        {
            contrasts.Add(parser.Row());
        }

        return parser.Rest() == "" ? [.. contrasts] : throw parser.Unexpected("+ or -");
    }

    /// <summary>Refuses a text that is too long, or that opens too many brackets inside one another.</summary>
    public static void RequireWithinLimits(string text)
    {
        var depth = 0;
        if (
            text.Length > MostCharacters
            || text.Any(sign =>
                (
                    depth +=
                        sign == '(' ? 1
                        : sign == ')' ? -1
                        : 0
                ) > MostBrackets
            )
        )
        {
            throw new InvalidInputException(
                Invariant(
                    $"A contrast is over the limit of {MostCharacters:N0} characters, or of {MostBrackets} brackets inside one another."
                )
            );
        }
    }

    private static Term[] Scaled(Term[] terms, double factor) =>
        Array.ConvertAll(terms, term => term with { Weight = factor * term.Weight });

    [GeneratedRegex(@"^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")]
    private static partial Regex Number();

    private Contrast Row()
    {
        weighted = false;
        var terms = Sum();
        if (!weighted && terms.CountBy(term => term.Name).FirstOrDefault(name => name.Value > 1).Key is { } twice)
        {
            throw new InvalidInputException($"The contrast '{text}' names '{twice}' twice.");
        }

        double Share(Term term) =>
            weighted ? term.Weight : term.Weight / terms.Count(other => other.Weight == term.Weight);
        return Contrast.Of(terms.Select(term => (term.Name, Share(term))));
    }

    private Term[] Sum()
    {
        var terms = Product();
        while (Rest() is ['+' or '-', ..])
        {
            terms = [.. terms, .. Product()];
        }

        return terms;
    }

    /// <summary>A sign, any weights, a condition or a bracket, and any further weights.</summary>
    private Term[] Product()
    {
        var factor = 1.0;
        while (Name() is null && Rest() is ['+' or '-', ..])
        {
            factor *= text[position++] == '-' ? -1 : 1;
        }

        // A number before * or / is a weight, even if a condition has that number as its name.
        while (
            Number().Match(Rest()) is { Success: true, Length: var length }
            && (Name()?.Length ?? 0) <= length
            && Rest()[length..].TrimStart() is ['*' or '/', ..]
        )
        {
            factor *= Weight();
            while (Takes('/'))
            {
                factor /= Weight();
            }

            Expect('*');
        }

        var terms = Operand();
        while (Rest() is [('*' or '/') and var sign, ..])
        {
            position++;
            factor *= sign == '*' ? Weight() : 1 / Weight();
        }

        return Scaled(terms, factor);
    }

    private Term[] Operand()
    {
        if (Name() is { } name)
        {
            position += name.Length;
            return [new(name, 1)];
        }

        if (Takes('('))
        {
            var terms = Sum();
            Expect(')');
            return terms;
        }

        var word = Rest().Split(['+', '-', '*', '/', ',', ';', '(', ')'])[0].Trim();
        throw word == ""
            ? Unexpected("a condition")
            : new InvalidInputException(
                $"No event has the condition '{word}', which the contrast '{text}' names. The conditions are {string.Join(", ", names.Order(StringComparer.Ordinal).Take(30).Select(known => $"'{known}'"))}.{(Number().IsMatch(word) ? " A weight needs a *, as in 2*A." : "")}"
            );
    }

    private double Weight()
    {
        var digits = Number().Match(Rest()).Value;
        (position, weighted) = (position + digits.Length, true);
        return Spelling.ToNumber(digits) ?? throw Unexpected("a number");
    }

    /// <summary>The longest name that stands here and is followed by a sign or by nothing; null if none does.</summary>
    private string? Name() =>
        Array.Find(names, name =>
            Rest() is var rest
            && rest.StartsWith(name, StringComparison.Ordinal)
            && rest[name.Length..].TrimStart() is "" or ['+' or '-' or '*' or '/' or ',' or ';' or ')', ..]
        );

    /// <summary>Passes over spaces, and gives the text that is left.</summary>
    private string Rest()
    {
        position = text.Length - text.AsSpan(position).TrimStart().Length;
        return text[position..];
    }

    private bool Takes(char sign)
    {
        var found = Rest().StartsWith(sign);
        position += found ? 1 : 0;
        return found;
    }

    private void Expect(char sign)
    {
        if (!Takes(sign))
        {
            throw Unexpected($"{sign}");
        }
    }

    private InvalidInputException Unexpected(string wanted) =>
        new(
            $"The contrast '{text}' needs {wanted} {(Rest() == "" ? "at its end" : $"before '{Rest()}'")}. Write it as A-B, A+B-C or 0.5*A-2*B."
        );

    private sealed record Term(string Name, double Weight);
}
