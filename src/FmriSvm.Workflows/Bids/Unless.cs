namespace FmriSvm.Workflows.Bids;

/// <summary>For looking ahead at files. One that is bad must not stop every subject: the job that needs it will report it.</summary>
internal static class Unless
{
    /// <summary>What is read; null if it cannot be.</summary>
    public static T? Unreadable<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (Exception failure) when (failure is InvalidInputException or IOException)
        {
            return null;
        }
    }
}
