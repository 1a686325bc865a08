namespace FmriSvm.Reports.Pages;

/// <summary>The style sheet and the scripts that are embedded in this assembly.</summary>
internal static class Asset
{
    /// <summary>Whether the build could fetch NiiVue.</summary>
    public static bool HasNiiVue => typeof(Asset).Assembly.GetManifestResourceInfo("niivue.js") is not null;

    public static Html Read(string name)
    {
        using var reader = new StreamReader(
            typeof(Asset).Assembly.GetManifestResourceStream(name)
                ?? throw new InvalidOperationException($"The asset {name} is not embedded.")
        );
        return Html.Trusted(reader.ReadToEnd());
    }
}
