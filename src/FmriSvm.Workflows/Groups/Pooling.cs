using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>Checks that maps may be taken for independent measures of one thing, in one place and on one scale.</summary>
internal sealed class Pooling(Roster roster, Dictionary<InputMap, MapSurvey> surveys, GroupQuestion question)
{
    // Real subjects' spreads differ by a factor of two or three. Beyond this one, a map is on another scale.
    private const double OtherScale = 5;

    // A head is out of place if this share of it lies outside the others', and it also leaves this share of theirs uncovered.
    // Missing slices or a generous mask do only one of the two. A whole brain that is moved by 15 mm does both.
    private const double OutOfPlace = 0.12;
    private const int FewestOfAHead = 1000;
    private const string Usual = "the default";

    // The settings of `fmrisvm map` that change what an effect means, from parameters.files in its summary and its format version.
    // Up to version 2, a summary spelt out the defaults that are now chosen from the data.
    private static readonly (string Name, Func<JsonNode, double?, string?> Of)[] Settings =
    [
        ("smoothing", (files, _) => Spelt(files, "preprocessing", "smoothingMillimetres")),
        ("motion confounds", (files, version) =>
            Spelt(files, "preprocessing", "motionConfounds") is { } given && (given == "true" || version > 2)
                ? given
                : Usual
        ),
        ("confounds", (files, _) =>
            files["runs"].Items().Any(run => run["confounds"] is not null)
                ? $"a table with {Spelt(files, "confoundColumns")}"
                : "no table"
        ),
        ("global signal", (files, _) => Spelt(files, "globalSignal")),
        ("named cleaning", (files, _) =>
            files["cleaning"] is { } name
                ? $"{name}{(Spelt(files, "keepGlobalSignal") == "true" ? " with --keep-global-signal" : "")}"
                : "none"
        ),
        ("low-pass", (files, _) =>
            Spelt(files, "seed", "lowPassHertz") ?? Spelt(files, "drift", "lowPassHertz") ?? "none"
        ),
        ("drift", (files, _) => Spelt(files, "drift", "model")),
        ("high-pass", (files, _) =>
            files.At("drift", "cutoffSeconds").Number() is { } cut and not Drift.UsualCutoff
                ? Invariant($"{cut} s")
                : Usual
        ),
        ("response's derivatives", (files, _) => Spelt(files, "paradigm", "hrfDerivatives")),
    ];

    /// <summary>A paired comparison may well set two analyses of one scan against each other.</summary>
    private ImmutableArray<ImmutableArray<InputMap>> Alike =>
        question.Comparison?.Paired == true ? roster.Sides : [roster.Maps];

    /// <summary>Refuses two maps that have the same values, and two maps of one scan, however they were made.</summary>
    public void RefuseCopies()
    {
        RefuseShared(roster.Maps, map => surveys[map].Hash is { } hash ? [hash] : [], "has the same values as");
        foreach (var pooled in Alike)
        {
            RefuseShared(pooled, map => map.Summary?.Scans ?? [], "was made from the same scan as");
        }
    }

    /// <summary>Refuses maps that were made with different smoothing or models. If the user insists, it returns a warning for each difference.</summary>
    public IEnumerable<string> OtherModels() =>
        from pooled in Alike
        from setting in Settings
        let kinds = pooled
            .Select(map =>
                (
                    map.Path,
                    Value: map.Summary?.Json.At("parameters", "files") is { } files
                        ? setting.Of(files, map.Summary.Json["formatVersion"].Number())
                        : null
                )
            )
            .Where(one => one.Value is not null)
            .GroupBy(one => one.Value, one => one.Path)
            .ToArray()
        where kinds.Length > 1
        let listed = $"{setting.Name}: {string.Join("; ", kinds.Select(kind => $"{kind.Key} in {Prose.Some(kind, 3)}"))}"
        select question.MixedQuestions
            ? $"Maps of different models are pooled, as asked. They differ in their {listed}."
            : throw new InvalidInputException(
                $"The subjects were not mapped alike. They differ in their {listed}. Map them alike, or give --mixed-questions to pool them all the same."
            );

    /// <summary>The maps whose spread is far from the median of their side, each with a warning. It refuses if they are too many to leave out.</summary>
    public (InputMap Map, string Warning)[] OnOtherScales() =>
        [
            .. roster.Sides.SelectMany(side =>
            {
                var median = Descriptive.Median(side.Select(map => surveys[map].Spread).OfType<double>());
                var odd = side.Select(map => (Map: map, Ratio: surveys[map].Spread / median))
                    .Where(one => one.Ratio is > OtherScale or < 1 / OtherScale)
                    .ToArray();
                string Described((InputMap Map, double? Ratio) one) =>
                    Invariant($"{one.Map.Path} has {one.Ratio:G3} times the spread of the median map");
                return 4 * odd.Length <= side.Length
                    ? odd.Select(one =>
                        (one.Map, $"{Described(one)}, so it is on another scale or is damaged. It is left out.")
                    )
                    : throw new InvalidInputException(
                        $"The maps are on different scales: {Prose.Some(odd.Select(Described), 3)}. Bring them to one unit, such as per cent of the mean signal."
                    );
            }),
        ];

    /// <summary>Refuses heads that are plainly not where the others are. If the user insists, it returns a warning.</summary>
    /// <param name="insists">Whether to go on.</param>
    public string? Unaligned(bool insists)
    {
        var maps = roster.Maps.Select(map => surveys[map]).ToArray();
        var counts = new int[maps[0].Present.Length];
        foreach (var present in maps.Select(map => map.Present))
        {
            for (var site = 0; site < counts.Length; site++)
            {
                counts[site] += present[site] ? 1 : 0;
            }
        }

        // The others' head is what at least half of them have.
        bool IsOutOfPlace(MapSurvey map)
        {
            var (shared, theirs) = (0, 0);
            for (var site = 0; site < counts.Length; site++)
            {
                if (
                    counts[site] > 0
                    && map.Present[site] is var own
                    && 2 * (counts[site] - (own ? 1 : 0)) >= maps.Length - 1
                )
                {
                    (shared, theirs) = (shared + (own ? 1 : 0), theirs + 1);
                }
            }

            return map.Count >= FewestOfAHead && shared <= (1 - OutOfPlace) * Math.Min(map.Count, theirs);
        }

        string[] odd = [.. roster.Maps.Where(map => IsOutOfPlace(surveys[map])).Select(map => map.Path)];
        var finding =
            $"The heads are not aligned: much of the brain lies outside the other subjects' in {Prose.Some(odd, 5)}.";
        return odd is [] ? null
            : insists ? finding
            : throw new InvalidInputException(
                $"{finding} Normalise all subjects to one template and check each fit, or give --unaligned to go on."
            );
    }

    private static string? Spelt(JsonNode files, params string[] keys) => files.At(keys)?.ToJsonString();

    private static void RefuseShared(
        IEnumerable<InputMap> maps,
        Func<InputMap, IEnumerable<string>> hashes,
        string relation
    )
    {
        Dictionary<string, InputMap> seen = [];
        foreach (var map in maps)
        {
            if (hashes(map).FirstOrDefault(hash => !seen.TryAdd(hash, map)) is { } shared)
            {
                throw Fault.In(
                    map.Path,
                    $"It {relation} {seen[shared].Path}, so the same data are given twice. Leave one out."
                );
            }
        }
    }
}
