namespace FmriSvm.Learning;

/// <summary>
/// Data or a setting that cannot be used. The message is written for the user and names the cause.
/// Any other exception from the engine is a bug, in it or in its caller.
/// </summary>
public sealed class InvalidInputException(string message, Exception? cause = null) : Exception(message, cause);
