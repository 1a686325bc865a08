using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>What the BIDS App does with each subject in place of mapping.</summary>
/// <param name="Kind">The desc entity of its results, which lets them lie beside the maps of the same runs.</param>
/// <param name="Job">The job, whose files each subject's replace.</param>
/// <param name="Essence">The job without the options that leave its values as they are.</param>
/// <param name="CheckParameters">Refuses an impossible option.</param>
/// <param name="Run">Analyses a subject's files into a folder, and finishes the outcome.</param>
internal sealed record OtherAnalysis(
    string Kind,
    object Job,
    object Essence,
    Action CheckParameters,
    Func<StudyFiles, string, BidsOutcome, Execution, BidsOutcome> Run
)
{
    public const string Decoding = "decoding";
    public const string Connectivity = "connectivity";
    public const string Networks = "networks";
    public const string DualRegression = "dualregression";

    public static OtherAnalysis Of(DecodeJob job) =>
        new(
            Decoding,
            job,
            job with
            {
                Report = true,
                Atlas = null,
            },
            job.CheckParameters,
            (files, folder, outcome, execution) =>
            {
                var result = (job with { Files = files, Index = IndexPage.FromResult }).Run(folder, execution);
                return outcome.Finished(result.Converged, result.Finding, result.Warnings);
            }
        );

    public static OtherAnalysis Of(ConnectJob job) =>
        new(
            Connectivity,
            job,
            job with
            {
                Report = true,
                LocalMaps = true,
                SaveCleaned = false,
                Nodes = null,
            },
            job.CheckParameters,
            (files, folder, outcome, execution) =>
            {
                var result = (job with { Files = files, Index = IndexPage.FromResult }).Run(folder, execution);
                return outcome.Finished(converged: true, result.Finding, result.Warnings);
            }
        );

    public static OtherAnalysis Of(NetworksJob job) =>
        new(
            job.Maps.IsEmpty ? Networks : DualRegression,
            job,
            job with
            {
                Report = true,
                Reduces = true,
            },
            job.CheckParameters,
            (files, folder, outcome, execution) =>
            {
                var result = (job with { Files = files, Index = IndexPage.FromResult }).Run(folder, execution);
                return outcome.Finished(converged: true, result.Finding, result.Warnings);
            }
        );
}
