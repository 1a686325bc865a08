using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>A registration that found no fit worth trusting. The message is written for the user.</summary>
public sealed class RegistrationFailedException(string message) : Exception(message)
{
    /// <summary>The best fit that was found, for a picture; null if the search could not begin.</summary>
    internal FailedFit? Misfit { get; init; }
}

/// <summary>A scan, the image that it should have matched, and the transform from that one's world to the scan's.</summary>
internal sealed record FailedFit(Volume Scan, Volume Target, Affine TargetToScan);
