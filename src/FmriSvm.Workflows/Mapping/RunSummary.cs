using System.Text.Json.Serialization;
using FmriSvm.Imaging.Designs;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Mapping;

/// <summary>What a map's summary.json says of one run. Censored volumes count from the first one stored.</summary>
internal sealed record RunSummary(
    int Volumes,
    double Tr,
    string TrSource,
    double StartTime,
    int DummyVolumes,
    string[] Confounds,
    int[] CensoredVolumes
) : IRecorded
{
    /// <summary>Those that the cleaning of a resting run leaves.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? DegreesOfFreedom { get; init; }

    JsonSerializerContext IRecorded.Json => MapJson.Default;

    public static RunSummary Of(OpenRun run, Run analysed) =>
        new(
            run.Volumes.Count,
            run.Timing.RepetitionTime,
            run.TimingSource,
            run.Timing.StartTime,
            run.DummyVolumes,
            [.. run.Confounds.Select(confound => confound.Name)],
            [.. analysed.Censored.Select(volume => volume + run.DummyVolumes)]
        );
}
