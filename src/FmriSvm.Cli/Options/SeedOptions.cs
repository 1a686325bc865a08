using FmriSvm.Imaging.Geometry;
using FmriSvm.Workflows.Preprocess;
using FmriSvm.Workflows.Studies;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>The options that give seeds. Of several, one without a name is called after its place or its file.</summary>
internal static class SeedOptions
{
    public static Option[] All { get; } =
    [
        new Option<ImmutableArray<Seed>>(
            "--seed",
            ValueKind.Repeated,
            "[NAME=]X,Y,Z",
            "A seed's centre in mm: for its network at rest, or with events for its coupling during them (gPPI). Repeat it for a map of each.",
            null,
            words => [.. words.Select(ToSphere)]
        )
            .Excludes("--model-free")
            .Sets<StudyFiles>(With)
            .Only<PreprocessJob>("with --denoise wavelet", job => job.Denoise)
            .Essential(),
        Repeated("--seed-mask", "[NAME=]FILE", "A seed as an image. It can be repeated.")
            .Excludes("--model-free")
            .Sets<StudyFiles>((files, texts) => With(files, [.. texts.Select(ToMask)]))
            .Only<PreprocessJob>("with --denoise wavelet", job => job.Denoise),
        Number("--seed-radius", "MM", "The radius of each --seed.", new SeedSphere(default(Position)).Radius)
            .Needs("--seed")
            .Sets<StudyFiles>(
                (files, size) =>
                    With(
                        files with
                        {
                            Seed = null,
                        },
                        [.. files.Seeds.Select(seed => seed is SeedSphere ball ? ball with { Radius = size } : seed)]
                    )
            )
            .Rare(),
    ];

    private static StudyFiles With(StudyFiles files, ImmutableArray<Seed> more)
    {
        static string Called(Seed seed) =>
            seed is SeedSphere { Centre: var (x, y, z) }
                ? Invariant($"x{x}_y{y}_z{z}")
                : Path.GetFileName(((SeedMask)seed).Path).Split('.')[0];
        var seeds = files.Seeds.AddRange(more);
        seeds = seeds is [_] ? seeds : [.. seeds.Select(seed => seed with { Name = seed.Name ?? Called(seed) })];
        return files with { Seed = seeds[0], MoreSeeds = seeds[1..] };
    }

    private static (string? Name, string Value) Split(string text) =>
        text.Split('=', 2, StringSplitOptions.TrimEntries) is [var name, var value] ? (name, value) : (null, text);

    private static Seed ToSphere(string text) =>
        Split(text) is var (name, place) && ToNumbers(place) is [{ } x, { } y, { } z]
            ? new SeedSphere(new Position(x, y, z)) { Name = name }
            : throw Needs("--seed", "three numbers such as -2,-52,26", text);

    /// <summary>A file's own name may hold an equals sign.</summary>
    private static Seed ToMask(string text) =>
        !Path.Exists(text) && Split(text) is var (name, path) ? new SeedMask(path) { Name = name } : new SeedMask(text);
}
