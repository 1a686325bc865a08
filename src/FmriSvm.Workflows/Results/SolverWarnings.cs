using FmriSvm.Learning.Solvers;

namespace FmriSvm.Workflows.Results;

/// <summary>Puts a solver's failure into words.</summary>
internal static class SolverWarnings
{
    /// <summary>One warning for each way in which some problems did not converge, with their largest gap.</summary>
    public static IEnumerable<string> Of(IEnumerable<SolverStatus> statuses) =>
        from status in statuses
        where status.StopReason != StopReason.Converged
        group status.Gap by status.StopReason into gaps
        let cause = gaps.Key == StopReason.Stalled ? "rounding stopped its progress" : "it reached its limit of steps"
        select Invariant(
            $"The solver did not converge: {cause} at a gap of {gaps.Max():G3}. Scale the features, lower the cost or raise the tolerance."
        );
}
