using System.Security.Cryptography;
using System.Text;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Bids;

/// <summary>How a result was asked for, whatever its data were. A log keeps it, so that a later command can tell what it would replace.</summary>
/// <param name="Options">A hash of all options but the named contrasts; null if they are not known.</param>
internal sealed record Recipe(string? Options)
{
    /// <summary>The named contrasts, as NAME=EXPRESSION.</summary>
    public ImmutableArray<string> Contrasts { get; init; } = [];

    public ImmutableArray<string> FTests { get; init; } = [];

    /// <summary>The <see cref="Entry"/> of each option that was given; null in the log of an earlier release.</summary>
    public ImmutableArray<string>? Given { get; init; }

    /// <summary>A text that is the same for recipes which give the same maps.</summary>
    public string Text => string.Join('\n', [Options, .. Contrasts, "", .. FTests]);

    /// <summary>The recipe of a subject's map, or of what takes its place.</summary>
    public static Recipe Of(BidsSelection selection, MapJob job, OtherAnalysis? other, ImmutableArray<string> given)
    {
        var (files, named) = (job.Files, job.Files.Contrasts.RemoveAll(text => !text.Contains('=')));
        var others = files with { Contrasts = files.Contrasts.RemoveRange(named), FTests = [] };
        return new(
            Hash(
                job with
                {
                    Files = others,
                    Report = true,
                    Components = true,
                    Atlas = null,
                },
                other?.Essence,
                files.Model?.Text,
                Invariant($"{files.HasContrasts} {selection.Anatomy} {selection.Echo}")
            )
        )
        {
            Contrasts = named,
            FTests = files.FTests,
            Given = given,
        };
    }

    /// <summary>A hash of the release, and of every property of some jobs and texts.</summary>
    public static string Hash(params object?[] parts) =>
        Convert.ToHexStringLower(
            SHA256.HashData(Encoding.UTF8.GetBytes($"{Summary.Describe(parts.Prepend(Summary.Version))}"))
        );

    /// <summary>An option's name with a hash of its values, which may be private paths.</summary>
    public static string Entry(string option, params IEnumerable<string> values) => $"{option} {Hash(values)[..16]}";

    /// <summary>The recipe with the named contrasts of an earlier one that had the same options. A name given again takes its new meaning.</summary>
    public Recipe AddedTo(Recipe earlier)
    {
        static string Name(string text) => text.Split('=')[0].Trim().ToUpperInvariant();
        var names = Contrasts.Concat(FTests).Select(Name).ToHashSet();
        ImmutableArray<string> Joined(ImmutableArray<string> old, ImmutableArray<string> own) =>
            [.. old.Where(text => own.Contains(text) || !names.Contains(Name(text))).Union(own)];
        return earlier.Options == Options
            ? this with
            {
                Contrasts = Joined(earlier.Contrasts, Contrasts),
                FTests = Joined(earlier.FTests, FTests),
            }
            : this;
    }

    /// <summary>Whether a result of the other recipe holds every map of this one.</summary>
    public bool IsPartOf(Recipe other) =>
        Options == other.Options && Contrasts.All(other.Contrasts.Contains) && FTests.All(other.FTests.Contains);
}
