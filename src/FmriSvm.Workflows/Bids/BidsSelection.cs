using FmriSvm.IO.Bids;

namespace FmriSvm.Workflows.Bids;

/// <summary>A BIDS data set, and the part of it to analyse. An empty list chooses all. Labels may keep their prefix, as in sub-01.</summary>
/// <param name="Dataset">The folder with dataset_description.json: raw data, or fMRIPrep's results.</param>
public sealed record BidsSelection(string Dataset)
{
    /// <summary>fMRIPrep's results for the raw data in <see cref="Dataset"/>, which then give the events alone.</summary>
    public string? Fmriprep { get; init; }

    /// <summary>fMRIPrep's output space, as in MNI152NLin2009cAsym:res-2; null for the only one, or the only template.</summary>
    public string? Space { get; init; }

    /// <summary>Whether each subject's T1w image is found, and used as <see cref="Scans.Preprocessing.Anatomy"/>.</summary>
    public bool Anatomy { get; init; }

    /// <summary>Whether fMRIPrep's runs on a surface go before its volumes, where no <see cref="Space"/> decides.</summary>
    internal bool PrefersSurfaces { get; init; }

    /// <summary>The echo to map of runs that have several; null to let <see cref="Echoes"/> choose.</summary>
    internal int? Echo { get; init; }

    /// <summary>The subjects.</summary>
    public ImmutableArray<string> Participants { get; init; } = [];

    /// <summary>The sessions.</summary>
    public ImmutableArray<string> Sessions { get; init; } = [];

    /// <summary>The tasks.</summary>
    public ImmutableArray<string> Tasks { get; init; } = [];

    /// <summary>Each entity's chosen labels, without prefixes.</summary>
    internal IEnumerable<(string Key, string[] Labels)> Labels =>
        from chosen in new[]
        {
            (Key: "sub", Labels: Participants),
            (Key: "ses", Labels: Sessions),
            (Key: "task", Labels: Tasks),
        }
        let prefix = $"{chosen.Key}-"
        select (
            chosen.Key,
            chosen
                .Labels.Select(label =>
                    label.StartsWith(prefix, StringComparison.Ordinal) ? label[prefix.Length..] : label
                )
                .ToArray()
        );

    /// <summary>A name's space as fMRIPrep's --output-spaces writes it; func for the run's own grid.</summary>
    internal static string SpaceOf(BidsName name) =>
        string.Join(
            ':',
            name.Entities.Where(entity => entity.Key is "cohort" or "res" or "den")
                .Select(entity => $"{entity.Key}-{entity.Value}")
                .Prepend(name["space"] ?? "func")
        );

    /// <summary>Whether all subjects' heads lie alike in a space.</summary>
    internal static bool IsTemplate(string space) =>
        space.Split(':')[0]
            is not (
                "func"
                or "T1w"
                or "individual"
                or "T2w"
                or "anat"
                or "fsnative"
                or "boldref"
                or "sbref"
                or "run"
                or "orig"
                or "scanner"
            );

    internal bool Includes(BidsName name) =>
        Labels.All(chosen => chosen.Labels is [] || chosen.Labels.Contains(name[chosen.Key]));

    /// <summary>
    /// Whether a space has the chosen name and modifiers, in any order; if <paramref name="exactly"/>, it has no others. Newer
    /// versions of fMRIPrep call the T1's space "individual".
    /// </summary>
    internal bool IncludesSpace(string space, bool exactly = false)
    {
        static HashSet<string> Parts(string text) =>
            [
                .. text.Split(':')
                    .Select(part =>
                        part == "individual" ? "T1w" : part.Replace("res-0", "res-", StringComparison.Ordinal)
                    ),
            ];
        return Space is null ? !exactly
            : exactly ? Parts(space).SetEquals(Parts(Space))
            : Parts(space).IsSupersetOf(Parts(Space));
    }
}
