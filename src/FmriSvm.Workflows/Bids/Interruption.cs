using FmriSvm.Imaging.Text;

namespace FmriSvm.Workflows.Bids;

/// <summary>Builds the message that lists which maps were finished when the BIDS App was interrupted.</summary>
internal static class Interruption
{
    private const int MostNamed = 30;

    /// <summary>Sorts the maps by what has happened to them.</summary>
    /// <param name="maps">Each map's name, and its outcome so far: null if it was not begun.</param>
    /// <param name="cause">The interruption.</param>
    public static InterruptedException Of(
        IEnumerable<(string Name, BidsOutcome? Outcome)> maps,
        OperationCanceledException cause
    )
    {
        var names = maps.ToLookup(
            map =>
                map.Outcome switch
                {
                    null or { Reused: true } => "Untouched",
                    { Status: BidsStatus.Unfinished } => "Unfinished",
                    { HasMap: true } => "New",
                    _ => "Failed",
                },
            map => map.Name
        );
        string Line(string state) => names.Contains(state) ? $"\n{state}: {Prose.Some(names[state], MostNamed)}." : "";
        return new(
            $"Give the same command again to go on.{Line("New")}{Line("Failed")}{Line("Unfinished")}{Line("Untouched")}\nWhere an unfinished map had an earlier result, that is still on disk, but does not count as done.",
            cause
        );
    }
}
