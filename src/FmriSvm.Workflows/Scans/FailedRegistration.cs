using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Brains;

namespace FmriSvm.Workflows.Scans;

/// <summary>What a user gets from a registration that failed: the run's name, and a picture of the best fit.</summary>
internal static class FailedRegistration
{
    public const string Picture = "registration-failed.png";

    /// <summary>Puts the run's name before the message of a failure.</summary>
    public static T Naming<T>(VolumeSequence run, Func<T> register)
    {
        try
        {
            return register();
        }
        catch (RegistrationFailedException failure)
        {
            throw new RegistrationFailedException($"{run.Name}: {failure.Message}") { Misfit = failure.Misfit };
        }
    }

    /// <summary>Does some work that registers scans. A failure leaves its picture in the folder, and a success removes any earlier one.</summary>
    public static T Picturing<T>(string folder, Func<T> work, Execution execution)
    {
        var path = Path.Combine(folder, Picture);
        try
        {
            var result = work();
            File.Delete(path);
            return result;
        }
        catch (RegistrationFailedException failure) when (failure.Misfit is var (scan, target, toScan))
        {
            // Only the surroundings of the brain are drawn, so that the picture shows no face.
            var contours = NearBrain.Of(target.Filled(), scan.Brain, toScan);
            RegistrationOverlay.Write(
                path,
                scan.Brain,
                contours.Voxels.Any() ? contours : target.Brain,
                toScan,
                execution
            );
            throw new RegistrationFailedException($"{failure.Message} {path} shows the best fit that was found.");
        }
    }
}
