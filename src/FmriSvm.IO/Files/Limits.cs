namespace FmriSvm.IO.Files;

/// <summary>The most that the readers accept. Each limit lies well above real use, and is checked before allocating.</summary>
internal static class Limits
{
    /// <summary>Voxels in one volume: a 512³ box.</summary>
    public const int VoxelsInVolume = 1 << 27;

    /// <summary>Vertices in a mesh, and sites in a surface file: a hundred times FreeSurfer's finest mesh.</summary>
    public const int Vertices = 1 << 24;

    /// <summary>Elements in an XML document.</summary>
    public const int XmlElements = 1 << 21;

    /// <summary>Levels of elements inside one another. GIFTI and CIFTI use seven.</summary>
    public const int XmlDepth = 32;

    /// <summary>Characters in the text of one element, and bytes in one of GIFTI's arrays.</summary>
    public const int XmlText = 1 << 29;

    /// <summary>Volumes in one run.</summary>
    public const int Volumes = 100_000;

    /// <summary>Bytes in a table, a JSON file or a picture.</summary>
    public const int FileBytes = 1 << 27;

    /// <summary>Cells in a table.</summary>
    public const int TableCells = 1 << 24;

    /// <summary>Characters in one line of text.</summary>
    public const int LineCharacters = 1 << 26;

    /// <summary>Classes in a LIBSVM problem or model.</summary>
    public const int Classes = 1000;

    /// <summary>Contrasts and F tests in one result.</summary>
    public const int Contrasts = 500;

    /// <summary>Permutations of a decoding.</summary>
    public const int Permutations = 100_000;

    /// <summary>Refuses a file whose analysis needs more memory than the process may have.</summary>
    public static void RequireMemory(string path, double bytes, string remedy)
    {
        var available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (bytes > available)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"It needs about {bytes / 1e9:0.#} GB of memory, and {available / 1e9:0.#} GB are available. {remedy}"
                )
            );
        }
    }
}
