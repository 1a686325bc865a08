using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.Workflows.Mapping;

namespace FmriSvm.Workflows.Bids;

/// <summary>How the work on one map ended.</summary>
internal enum BidsStatus
{
    /// <summary>It is running, has not begun, or was killed.</summary>
    Unfinished,

    /// <summary>The map is written.</summary>
    Done,

    /// <summary>The map is written, but a solver did not converge.</summary>
    NotConverged,

    /// <summary>A group map is written, but without some subjects.</summary>
    Incomplete,

    /// <summary>There is no new map, because a registration failed.</summary>
    NotRegistered,

    /// <summary>There is no new map, because its input was refused.</summary>
    Failed,

    /// <summary>There is no new map, because of a bug.</summary>
    Crashed,
}

/// <summary>What became of one map of a BIDS data set. It is kept as logs/NAME.json.</summary>
/// <param name="Name">Its entities, such as sub-01_task-motor. A group's have no subject.</param>
internal sealed record BidsOutcome(string Name)
{
    /// <summary>How it ended.</summary>
    public BidsStatus Status { get; init; }

    /// <summary>What was found, or why nothing was.</summary>
    public string Message { get; init; } = "";

    /// <summary>What to know before trusting the map.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    /// <summary>Whether an earlier run's map was still good, and was kept.</summary>
    public bool Reused { get; init; }

    /// <summary>How the result in its folder was asked for. After a failure, that is still the earlier result's.</summary>
    public Recipe Recipe { get; init; } = new(Options: null);

    /// <summary>Where the result that it replaced is kept; null if nothing had to be kept. It is not logged.</summary>
    public string? Kept { get; init; }

    /// <summary>A hash of the options with the files that were chosen.</summary>
    public string? Request { get; init; }

    /// <summary>The space of the map.</summary>
    public string? Space { get; init; }

    /// <summary>The names of its copies in the subject's func folder.</summary>
    public ImmutableArray<string> Exported { get; init; } = [];

    /// <summary>The SHA-256 of each of those copies; empty where that is not known.</summary>
    public ImmutableArray<string> ExportedHashes { get; init; } = [];

    public bool HasMap => Status is BidsStatus.Done or BidsStatus.NotConverged or BidsStatus.Incomplete;

    public BidsName Entities => BidsName.Parse($"{Name}_bold") ?? new([], "bold", "");

    public bool IsOnSurface => (Entities["hemi"] ?? Entities["den"]) is not null;

    /// <summary>The <see cref="OtherAnalysis.Kind"/> of a subject's result; null for a map.</summary>
    public string? Kind => Entities["desc"];

    public BidsOutcome With(MapResult result)
    {
        var counts = result.Maps.Select(one =>
            one.Result.Finding is { } finding
                ? one.Prefix + finding.TrimEnd('.')
                : $"{one.Prefix}{one.Result.Site.Count(one.Result.Map.ActiveCount)} in {Prose.Count(one.Result.Clusters.Length, "cluster")}"
        );
        var sample = result.Sample is null ? "" : $", from {result.Sample}";
        return Finished(result.Converged, string.Join("; ", counts) + sample, result.Warnings);
    }

    public BidsOutcome Finished(bool converged, string finding, IEnumerable<string> warnings) =>
        this with
        {
            Status = converged ? BidsStatus.Done : BidsStatus.NotConverged,
            Message = finding,
            Warnings = [.. Warnings, .. warnings],
        };

    /// <summary>Does the work, and turns any failure but an interruption into an outcome, so that the other maps go on.</summary>
    public BidsOutcome Attempt(Func<BidsOutcome> work)
    {
        try
        {
            return work();
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            var (status, message) = failure switch
            {
                RegistrationFailedException => (BidsStatus.NotRegistered, failure.Message),
                OutOfMemoryException => (
                    BidsStatus.Failed,
                    "There is not enough memory. Use fewer --jobs, or get more."
                ),
                InvalidInputException or IOException or UnauthorizedAccessException => (
                    BidsStatus.Failed,
                    failure.Message
                ),
                _ => (BidsStatus.Crashed, $"This is a bug in fmrisvm. Please report it with this text: {failure}"),
            };
            return this with { Status = status, Message = message };
        }
    }
}
