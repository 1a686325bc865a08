using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Security;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Surfaces;

/// <summary>Writes GIFTI with little-endian arrays, compressed and in base64.</summary>
internal static class GiftiWriter
{
    private const string Structure = "AnatomicalStructurePrimary";

    /// <summary>Writes maps, each with a float32 for every vertex.</summary>
    public static void Write(string path, BrainModel model, string[] names, IEnumerable<ReadOnlyMemory<float>> maps) =>
        Write(
            path,
            names.Length,
            Metadata((Structure, model.Structure)),
            names.Zip(maps, (name, map) => DataArray("NONE", Metadata(("Name", name)), map.Span, columns: 1))
        );

    /// <summary>Writes the mesh of a structure.</summary>
    public static void WriteMesh(string path, Mesh mesh, string? structure)
    {
        float[] points = [.. mesh.Vertices.SelectMany(p => new[] { (float)p.X, (float)p.Y, (float)p.Z })];
        int[] corners = [.. mesh.Triangles.SelectMany(t => new[] { t.A, t.B, t.C })];
        var vertices = DataArray(
            "POINTSET",
            Metadata((Structure, structure), ("GeometricType", mesh.Shape)),
            points,
            3
        );
        Write(path, 2, Metadata(), [vertices, DataArray("TRIANGLE", Metadata(), corners, 3)]);
    }

    private static void Write(string path, int count, string metadata, IEnumerable<string> arrays) =>
        OutputFile.WriteText(path, writer =>
        {
            writer.WriteLine("""<?xml version="1.0" encoding="UTF-8"?>""");
            writer.WriteLine(
                Invariant($"""<GIFTI Version="1.0" NumberOfDataArrays="{count}">{metadata}<LabelTable/>""")
            );
            foreach (var array in arrays)
            {
                writer.WriteLine(array);
            }

            writer.WriteLine("</GIFTI>");
        });

    private static string Metadata(params (string Name, string? Value)[] entries) =>
        $"<MetaData>{string.Concat(entries.Where(entry => entry.Value is not null).Select(entry => $"<MD><Name>{entry.Name}</Name><Value>{SecurityElement.Escape(entry.Value)}</Value></MD>"))}</MetaData>";

    private static string DataArray<T>(string intent, string metadata, ReadOnlySpan<T> values, int columns)
        where T : struct
    {
        var (type, rows) = (typeof(T) == typeof(int) ? "INT32" : "FLOAT32", values.Length / columns);
        var size =
            columns == 1
                ? Invariant($"""Dimensionality="1" Dim0="{rows}" """)
                : Invariant($"""Dimensionality="2" Dim0="{rows}" Dim1="{columns}" """);
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, new ZLibCompressionOptions { CompressionLevel = 1 }))
        {
            zlib.Write(MemoryMarshal.AsBytes(values));
        }

        return $"""<DataArray Intent="NIFTI_INTENT_{intent}" DataType="NIFTI_TYPE_{type}" ArrayIndexingOrder="RowMajorOrder" {size}Encoding="GZipBase64Binary" Endian="LittleEndian" ExternalFileName="" ExternalFileOffset="0">{metadata}<Data>{Convert.ToBase64String(packed.ToArray())}</Data></DataArray>""";
    }
}
