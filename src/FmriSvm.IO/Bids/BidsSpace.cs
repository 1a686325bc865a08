namespace FmriSvm.IO.Bids;

/// <summary>The space that a BIDS name states, as fMRIPrep's --output-spaces writes it: MNI152NLin6Asym:res-2.</summary>
internal static class BidsSpace
{
    private static readonly string[] OfOneSubject =
        "func T1w individual T2w anat fsnative boldref sbref run orig scanner".Split(' ');

    /// <summary>A name's space; func for the run's own grid.</summary>
    public static string Of(BidsName name) =>
        string.Join(
            ':',
            name.Entities.Where(entity => entity.Key is "cohort" or "res" or "den")
                .Select(entity => $"{entity.Key}-{entity.Value}")
                .Prepend(name["space"] ?? "func")
        );

    /// <summary>Whether all subjects' heads lie alike in a space.</summary>
    public static bool IsTemplate(string space) => !OfOneSubject.Contains(space.Split(':')[0]);
}
