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
            $"[default: {MappingMethods.ForTasks.Name} for a task; {Fallback.Name} at rest or without a model]"
        );
        options =
        [
            .. MappingMethods
                .All.SelectMany(method => method.Options(), (method, option) => (Method: method.Name, Option: option))
                .GroupBy(offer => offer.Option.Name)
                .Select(offers => Add(command, [.. offers])),
        ];
    }

    /// <summary>The method that --method names, or else the default, with its options. An option of another method is refused.</summary>
    public MappingMethod Method(ParseResult parsed, bool isTask, ulong randomSeed)
    {
        var method =
            parsed.GetValue(name) is { } chosen ? MappingMethods.Named(chosen)
            : isTask ? MappingMethods.ForTasks
            : Fallback;
        foreach (var option in options.Where(parsed.Has))
        {
            var owners = MappingMethods.All.Where(other => Has(other, option.Name)).Select(other => other.Name);
            parsed.Only(
                Has(method, option.Name),
                $"with --method {string.Join(", ", owners)}, and the method is {method.Name}",
                option
            );
            method = method.With(option.Name, [.. parsed.GetResult(option)?.Tokens.Select(token => token.Value) ?? []]);
        }

        return method.Seeded(randomSeed);
    }

    private static bool Has(MappingMethod method, string option) => method.Options().Any(own => own.Name == option);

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
