namespace FmriSvm.Workflows;

/// <summary>An interruption of a job that saves in parts. Its message says which results are new and which are as they were.</summary>
internal sealed class InterruptedException(string message, OperationCanceledException cause)
    : OperationCanceledException(message, cause, cause.CancellationToken);
