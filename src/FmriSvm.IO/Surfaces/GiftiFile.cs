using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;

namespace FmriSvm.IO.Surfaces;

/// <summary>A GIFTI file: a mesh, or values at each vertex of one. It has no header to read by itself, so it is read whole.</summary>
internal sealed class GiftiFile
{
    // The standard gives TimeStep no unit. FreeSurfer writes milliseconds and others seconds, and no run is slower than this.
    private const double LongestSeconds = 30;

    // A healthy mesh has about six triangles at each vertex.
    private const int MostTrianglesAtVertex = 1000;

    private readonly string path;
    private readonly XmlElement root;
    private readonly List<GiftiArray> arrays = [];

    public GiftiFile(string path)
    {
        using var stream = ContentStream.Open(path);
        var bytes = 0.0;
        void Decode(XmlElement element)
        {
            if (element.Name == "DataArray")
            {
                arrays.Add(GiftiArray.Of(path, element));
                bytes += (double)sizeof(float) * arrays[^1].Rows * arrays[^1].Columns.Length;
                Limits.RequireMemory(path, 2 * bytes, "Use a larger machine.");
            }
        }

        // Even as text, real data do not compress 16-fold.
        var longest = Math.Max(Limits.FileBytes, 16 * stream.StoredBytes);
        (this.path, root) = (path, XmlElement.Read(path, stream, longest, Decode).One("GIFTI"));
        if (root.Whole("NumberOfDataArrays", 1, Limits.Volumes) != arrays.Count)
        {
            throw Fault.In(
                path,
                Invariant($"It promises {root["NumberOfDataArrays"]} arrays, and holds {arrays.Count}.")
            );
        }
    }

    /// <summary>Every file that was read.</summary>
    public ImmutableArray<string> Files =>
        [.. arrays.Select(array => array.External).OfType<string>().Prepend(path).Distinct()];

    private string? Structure =>
        Structures.FromGifti(Metadata("AnatomicalStructurePrimary")) ?? Structures.FromFileName(path);

    /// <summary>Whether a file that starts so is GIFTI.</summary>
    public static bool Starts(ReadOnlySpan<byte> head) =>
        head.IndexOf("<GIFTI"u8) >= 0 || head.IndexOf("DOCTYPE GIFTI"u8) >= 0;

    /// <summary>Whether the file is a mesh, and not data.</summary>
    public bool IsMesh => arrays.Exists(array => array.Intent is "POINTSET" or "TRIANGLE");

    /// <summary>The file as a run or as maps: each column of each array is one volume.</summary>
    public SurfaceData Data()
    {
        var count = arrays[0].Rows;
        float[][] volumes = [.. arrays.SelectMany(array => array.Columns)];
        var fault =
            IsMesh ? "This GIFTI file is a mesh, and values at its vertices are needed here. Meshes go with --surface."
            : arrays.Exists(array => array.Intent == "NODE_INDEX")
                ? "This GIFTI file has values for only some vertices. Save one for each."
            : arrays.Find(array => array.Rows != count) is { } odd
                ? Invariant($"One array has {count} values, and another has {odd.Rows}.")
            : count > Limits.Vertices || volumes.Length > Limits.Volumes
                ? Invariant($"The limits are {Limits.Vertices:N0} vertices and {Limits.Volumes:N0} volumes.")
            : null;
        if (fault is not null)
        {
            throw Fault.In(path, fault);
        }

        var step = Spelling.ToNumber(Metadata("TimeStep") ?? "");
        var layout = new Brainordinates([new(Structure, [.. Enumerable.Range(0, count)], count)]);
        return new(SurfaceFormat.Gifti, layout, volumes.Length, volumes, Files)
        {
            Storage = $"{VoxelType.Named(path, arrays[0].Element["DataType"]).Name}, {arrays[0].Element["Encoding"]}",
            RepetitionTime = step > 0 ? step / (step > LongestSeconds ? 1000 : 1) : null,
            Intent = arrays[0].Intent,
            Labels = root.TakeLabels(),
        };
    }

    /// <summary>The file as a mesh. Its positions are taken as they are stored, as nibabel and Connectome Workbench take them.</summary>
    public Mesh Mesh()
    {
        float[][] Triples(string intent) =>
            arrays.Find(array => array.Intent == intent && array.Columns.Length == 3)?.Columns
            ?? throw Fault.In(
                path,
                $"This is not a mesh, for it has no {intent} array of three columns. Give a .surf.gii file, such as the midthickness."
            );
        var (points, corners) = (Triples("POINTSET"), Triples("TRIANGLE"));
        if (points[0].Length > Limits.Vertices || !points.All(axis => axis.All(value => Math.Abs(value) < 1e9)))
        {
            throw Fault.In(
                path,
                Invariant($"A vertex has no valid position, or there are more than {Limits.Vertices:N0}.")
            );
        }

        var uses = new int[points[0].Length];
        int Corner(float value) =>
            value >= 0 && value < uses.Length && float.IsInteger(value)
                ? ++uses[(int)value] <= MostTrianglesAtVertex
                    ? (int)value
                    : throw Fault.In(
                        path,
                        Invariant($"More than {MostTrianglesAtVertex} triangles meet at vertex {value}.")
                    )
                : throw Fault.In(
                    path,
                    Invariant($"A triangle has the corner {value}, and the mesh has {uses.Length} vertices.")
                );
        return new(
            [.. points[0].Select((x, v) => new Position(x, points[1][v], points[2][v]))],
            [.. corners[0].Select((a, t) => (Corner(a), Corner(corners[1][t]), Corner(corners[2][t])))]
        )
        {
            Structure = Structure,
            Shape = Metadata("GeometricType") is { } shape && shape.All(char.IsAsciiLetter) ? shape : null,
        };
    }

    /// <summary>Some programs write an entry for the whole file, and others for its first array.</summary>
    private string? Metadata(string key) =>
        root.Metadata(key)
        ?? arrays.Take(2).Select(array => array.Element.Metadata(key)).FirstOrDefault(value => value is not null);
}
