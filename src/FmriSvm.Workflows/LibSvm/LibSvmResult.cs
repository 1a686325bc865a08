using FmriSvm.IO.LibSvm;
using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>How a training or a prediction went.</summary>
/// <param name="Lines">What LIBSVM's program would print, in its words where scripts read them.</param>
/// <param name="Warnings">What the user should know.</param>
/// <param name="Converged">Whether every problem reached its tolerance.</param>
internal sealed record LibSvmResult(string[] Lines, string[] Warnings, bool Converged = true)
{
    /// <summary>How well a regression's estimates match their targets. The correlation is NaN if either is constant.</summary>
    public static string[] Errors(double[] estimates, double[] targets) =>
        [
            $"Mean squared error = {CFormat.G(Distance.MSE(estimates, targets))}",
            $"Squared correlation coefficient = {CFormat.G(Math.Pow(Correlation.Pearson(estimates, targets), 2))}",
        ];
}
