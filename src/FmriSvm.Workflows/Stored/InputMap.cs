using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Stored;

/// <summary>A stored map: a result folder, or an effect image. Its voxels are read when they are asked for, and are not kept.</summary>
internal abstract partial class InputMap(
    string path,
    ImageSpace space,
    string? coordinates,
    Question question,
    string? effectUnit
)
{
    public string Path => path;

    public string FullPath => Full(Path);

    public ImageSpace Space => space;

    /// <summary>What its positions are measured in; null if it has no orientation.</summary>
    public string? Coordinates => coordinates;

    public Question Question => question;

    public string? EffectUnit => effectUnit;

    /// <summary>Null for a plain image.</summary>
    public virtual StoredSummary? Summary => null;

    /// <summary>The subject's mean framewise displacement in millimetres; null if it is not known.</summary>
    public virtual double? Motion => Summary?.Motion;

    /// <summary>Whether its effects are to come with their variances.</summary>
    public virtual bool HasVariances => false;

    /// <summary>The images that can be read.</summary>
    public virtual ImmutableArray<string> Images => ["mask", "effect"];

    /// <summary>The result that holds it: for a named contrast, the folder above contrasts.</summary>
    public virtual string Home =>
        Summary?.ContrastName is not null
        && new DirectoryInfo(FullPath).Parent is { Name: ContrastFolders.Key, Parent: { } result }
            ? result.FullName
            : FullPath;

    /// <summary>The subject that its path names, if it names one.</summary>
    public SubjectLabel? Label => SubjectLabel.In(Home);

    /// <summary>The path without the number of any run or session. It is one for s01/run1.feat and s01/run2.feat.</summary>
    public string Owner => RunNumber().Replace(Home, "");

    /// <summary>The names by which a table may mean it, without its directory.</summary>
    public virtual IEnumerable<string> Names =>
        [System.IO.Path.GetFileName(FullPath), System.IO.Path.GetFileName(Home)];

    /// <summary>What two inputs share if they are the same one.</summary>
    public virtual string Identity => FullPath;

    public static string Full(string path) =>
        System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(path));

    /// <summary>Opens a file as an effect image, and anything else as the result of one of these commands.</summary>
    public static InputMap Open(
        string path,
        bool loneZerosAreValues,
        Provenance provenance,
        params string[] commands
    ) =>
        File.Exists(path)
            ? (InputMap?)RestImage.Of(path, provenance) ?? EffectImage.Of(path, loneZerosAreValues, provenance)
        : Directory.Exists(path) ? MapFolder.Open(path, provenance, commands)
        : throw Fault.In(path, "There is no such folder or image.");

    /// <summary>How to read maps like this one. A folder notes each file as it opens it, so folders are read one at a time to keep that order.</summary>
    public Execution ForReading(Execution execution) =>
        this is EffectImage ? execution : execution with { Threads = 1 };

    /// <summary>Refuses a map on another grid than the one that <paramref name="owner"/> has.</summary>
    public void RequireGrid(Grid grid, string owner)
    {
        if (!Space.Grid.Matches(grid))
        {
            var remedy =
                (Space.Grid.Layout ?? grid.Layout) is not null ? " mesh, hemisphere and format."
                : this is EffectImage ? " and one grid."
                : ": map again with --normalize TEMPLATE.";
            throw Fault.In(
                Path,
                $"It has {Space.Grid}, but {owner} has {grid}. Bring every subject to one template{remedy}"
            );
        }
    }

    /// <summary>A whole image, by its name in a result folder.</summary>
    public abstract ImmutableArray<float> Read(string image);

    /// <summary>The same in the order of a grid that has the same voxels.</summary>
    public ImmutableArray<float> Read(string image, Grid grid) =>
        grid.Matches(Space.Grid)
            ? Read(image)
            : [.. VolumeSequence.Of(Path, Space, Read(image)).InOrderOf(grid).Volumes.First().Span];

    /// <summary>An image on some voxels, if asked with the variance of the effect. Voxels that this map does not have are missing.</summary>
    public abstract ImmutableArray<Estimate> Estimates(Mask voxels, string image, bool withVariance = false);

    // FEAT adds a + to the name of a folder that exists already.
    [GeneratedRegex(
        @"[-_.]?(?<!\p{L})((run|ses|sess|session)[-_ ]?[0-9]+|r[0-9]{1,2}(?=\+*\.feat))\+*",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex RunNumber();
}
