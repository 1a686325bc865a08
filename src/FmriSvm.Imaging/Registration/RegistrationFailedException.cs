namespace FmriSvm.Imaging.Registration;

/// <summary>A registration that found no fit worth trusting. The message is written for the user.</summary>
public sealed class RegistrationFailedException(string message) : Exception(message);
