using System.Runtime;
using System.Runtime.CompilerServices;

namespace FmriSvm.Cli;

/// <summary>
/// A short command spends much of its time compiling. The runtime can note which methods a command needed, and next time
/// compile them ahead on another core. That list, which holds nothing of the data, is kept in the user's cache folder.
/// </summary>
internal static class StartupProfile
{
    public static int Around(string[] args, Func<int> run)
    {
        var name = args switch
        {
            ["map" or "decode", ..] => args[0],
            ["svm", "train" or "predict", ..] => args[1],
            _ => null,
        };
        var cache = Environment.GetEnvironmentVariable("XDG_CACHE_HOME")
            ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache");
        if (name is null || !RuntimeFeature.IsDynamicCodeSupported || !Path.IsPathRooted(cache))
        {
            return run();
        }

        // The runtime rewrites its file in place, and cluster jobs share a home. So a run reads through a link,
        // writes a file of its own, and renames that at the end.
        var folder = Path.Combine(cache, "fmrisvm");
        var (shared, own) = (Path.Combine(folder, $"{name}.profile"), Path.Combine(folder, Path.GetRandomFileName()));
        Attempt(() => Directory.CreateDirectory(folder));
        Attempt(() => File.CreateSymbolicLink(own, shared));
        ProfileOptimization.SetProfileRoot(folder);
        ProfileOptimization.StartProfile(Path.GetFileName(own));
        Attempt(() => File.Delete(own));

        var code = run();
        ProfileOptimization.StartProfile(null);
        Attempt(() => File.Move(own, shared, overwrite: true));
        return code;
    }

    private static void Attempt(Action step)
    {
        try
        {
            step();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // Without its cache, the tool only starts more slowly.
        }
    }
}
