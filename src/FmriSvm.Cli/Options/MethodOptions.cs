using System.CommandLine;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Cli.Options;

/// <summary>The choice of a mapping method, and every option that some registered method brings.</summary>
internal sealed class MethodOptions
{
    private static readonly MappingMethod Fallback = MappingMethods.All[0];

    private readonly Option<string?> name;
    private readonly Option[] options;

    public MethodOptions(Command command)
    {
        name = command.Text(
            "--method",
            string.Join('|', MappingMethods.All.Select(method => method.Name)),
            $"[default: {MappingMethods.ForTasks.Name} for a task; {Fallback.Name} at rest, without a model, or with an option that only it has]"
        );
        options =
        [
            .. MappingMethods
                .All.SelectMany(method => method.Options(), (method, option) => (Method: method.Name, Option: option))
                .GroupBy(offer => offer.Option.Name)
                .Select(offers => Add(command, [.. offers])),
        ];
    }

    /// <summary>The method. An option that it does not have is passed over with a warning, so that a script can loop over methods.</summary>
    public MappingMethod Method(ParseResult parsed, bool isTask, bool denoise, ulong randomSeed, Terminal terminal)
    {
        bool OnlyFallbackHas(Option option) => Has(Fallback, option) && !Has(MappingMethods.ForTasks, option);
        var method =
            parsed.GetValue(name) is { } chosen ? MappingMethods.Named(chosen)
            : !isTask || denoise || options.Where(parsed.Has).Any(OnlyFallbackHas) ? Fallback
            : MappingMethods.ForTasks;
        foreach (var option in options.Where(parsed.Has))
        {
            ImmutableArray<string> words = [.. parsed.GetResult(option)?.Tokens.Select(token => token.Value) ?? []];
            if (Has(method, option))
            {
                method = method.With(option.Name, words);
                continue;
            }

            // A value that cannot be read is refused even so.
            MappingMethods
                .All.SelectMany(other => other.Options())
                .First(other => other.Name == option.Name)
                .Apply(words);
            terminal.Warn([$"{option.Name} has no effect on the method {method.Name}."]);
        }

        return method.Seeded(randomSeed);
    }

    private static bool Has(MappingMethod method, Option option) =>
        method.Options().Any(own => own.Name == option.Name);

    /// <summary>Declares an option once, with each of its descriptions after the methods that it holds for.</summary>
    private static Option Add(Command command, (string Method, MethodOption Option)[] offers)
    {
        var (name, value) = (offers[0].Option.Name, offers[0].Option.Value);
        var help = string.Join(
            ' ',
            offers
                .GroupBy(offer => offer.Option.Help, offer => offer.Method)
                .Select(methods => $"{string.Join(", ", methods)}: {methods.Key}")
        );
        return value switch
        {
            "" => command.Flag(name, help),
            [.. var one, '.', '.', '.'] => command.Texts(name, one, help),
            _ => command.Text(name, value, help),
        };
    }
}
