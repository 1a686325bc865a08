using System.Reflection;
using ScottPlot;
using SkiaSharp;

namespace FmriSvm.Experiments.Publishing;

/// <summary>The Inter typeface (SIL Open Font License), taken from the package that the build copies beside the program.</summary>
internal sealed class InterFont : IFontResolver
{
    public const string Name = "Inter";

    private static readonly Lazy<InterFont> Registered = new(() =>
    {
        var font = new InterFont();
        Fonts.FontResolvers.Insert(0, font);
        Fonts.Default = Name;
        return font;
    });

    private readonly Dictionary<string, byte[]> files = [];

    /// <summary>The package holds one archive: the length of its index, a version, the index, then the files.</summary>
    private InterFont()
    {
        var package = Assembly.Load(File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "Inter.fonts")));
        using var archive = new BinaryReader(
            package.GetManifestResourceStream("!AvaloniaResources")
                ?? throw new InvalidDataException("The font package has changed.")
        );
        var (start, _, count) = (sizeof(int) + archive.ReadInt32(), archive.ReadInt32(), archive.ReadInt32());
        var index = Enumerable
            .Range(0, count)
            .Select(_ => (Path: archive.ReadString(), Offset: archive.ReadInt32(), Size: archive.ReadInt32()))
            .ToArray();
        foreach (var (path, offset, size) in index)
        {
            archive.BaseStream.Position = start + offset;
            files[Path.GetFileName(path)] = archive.ReadBytes(size);
        }
    }

    public static void Register() => _ = Registered.Value;

    public SKTypeface? CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing spacing) =>
        CreateTypeface(fontName, weight >= FontWeight.SemiBold, italic: false);

    public SKTypeface? CreateTypeface(string fontName, bool bold, bool italic) =>
        SKTypeface.FromData(SKData.CreateCopy(files[bold ? "Inter-SemiBold.ttf" : "Inter-Regular.ttf"]));
}
