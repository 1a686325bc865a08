using System.Collections.Concurrent;

namespace FmriSvm.Reports.Pages;

/// <summary>The style sheet and the scripts that are embedded in this assembly.</summary>
internal static class Asset
{
    private static readonly ConcurrentDictionary<string, string> Texts = [];

    /// <summary>Whether the build could fetch NiiVue.</summary>
    public static bool HasNiiVue => typeof(Asset).Assembly.GetManifestResourceInfo("niivue.js") is not null;

    public static Html Read(string name) => Html.Trusted(Texts.GetOrAdd(name, Load));

    private static string Load(string name)
    {
        using var reader = new StreamReader(
            typeof(Asset).Assembly.GetManifestResourceStream(name)
                ?? throw new InvalidOperationException($"The asset {name} is not embedded.")
        );
        return reader.ReadToEnd();
    }
}
