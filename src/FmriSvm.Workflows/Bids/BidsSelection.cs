using FmriSvm.IO.Bids;
using FmriSvm.Workflows.StatsModels;

namespace FmriSvm.Workflows.Bids;

/// <summary>A BIDS data set, and the part of it to analyse. An empty list chooses all. Labels may keep their prefix, as in sub-01.</summary>
/// <param name="Dataset">The folder with dataset_description.json: raw data, or fMRIPrep's results.</param>
internal sealed record BidsSelection(string Dataset)
{
    /// <summary>fMRIPrep's results for the raw data in <see cref="Dataset"/>, which then give the events alone.</summary>
    public string? Fmriprep { get; init; }

    /// <summary>fMRIPrep's output space, as in MNI152NLin2009cAsym:res-2; null for the only one, or the only template.</summary>
    public string? Space { get; init; }

    /// <summary>Whether each subject's T1w image is found, and used as <see cref="Scans.Preprocessing.Anatomy"/>.</summary>
    public bool Anatomy { get; init; }

    /// <summary>Whether fMRIPrep's runs on a surface go before its volumes, where no <see cref="Space"/> decides.</summary>
    public bool PrefersSurfaces { get; init; }

    /// <summary>The echo to map of runs that have several; null to let <see cref="Echoes"/> choose.</summary>
    public int? Echo { get; init; }

    /// <summary>The subjects.</summary>
    public ImmutableArray<string> Participants { get; init; } = [];

    /// <summary>The sessions.</summary>
    public ImmutableArray<string> Sessions { get; init; } = [];

    /// <summary>The tasks.</summary>
    public ImmutableArray<string> Tasks { get; init; } = [];

    /// <summary>Each entity's chosen labels, without prefixes.</summary>
    public IEnumerable<(string Key, string[] Labels)> Labels =>
        [Bare("sub", Participants), Bare("ses", Sessions), Bare("task", Tasks)];

    /// <summary>The selection, with a model's Input wherever it chooses nothing itself.</summary>
    public BidsSelection With(StatsModel model)
    {
        ImmutableArray<string> Or(ImmutableArray<string> chosen, string key) =>
            chosen.IsEmpty ? [.. model.Input?.Texts(key) ?? []] : chosen;
        return this with
        {
            Tasks = Or(Tasks, "task"),
            Participants = Or(Participants, "subject"),
            Sessions = Or(Sessions, "session"),
            Space = Space ?? model.Input?.Text("space"),
        };
    }

    public bool Includes(BidsName name) =>
        Labels.All(chosen => chosen.Labels is [] || chosen.Labels.Contains(name[chosen.Key]));

    /// <summary>
    /// Whether a space has the chosen name and modifiers, in any order; if <paramref name="exactly"/>, it has no others. Newer
    /// versions of fMRIPrep call the T1's space "individual".
    /// </summary>
    public bool IncludesSpace(string space, bool exactly = false)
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

    private static (string, string[]) Bare(string key, ImmutableArray<string> labels) =>
        (key, [.. labels.Select(l => l.StartsWith($"{key}-", StringComparison.Ordinal) ? l[(key.Length + 1)..] : l)]);
}
