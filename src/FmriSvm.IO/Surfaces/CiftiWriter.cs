using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Security;
using System.Text;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;

namespace FmriSvm.IO.Surfaces;

/// <summary>Writes maps as a CIFTI-2 dense scalar file, in little-endian float32.</summary>
internal static class CiftiWriter
{
    private const int DenseScalar = 3006;

    public static void Write(
        string path,
        Brainordinates layout,
        string[] names,
        IEnumerable<ReadOnlyMemory<float>> maps
    )
    {
        var count = layout.Row.Count;
        float[][] columns = [.. maps.Select(map => map.ToArray())];
        var xml = Encoding.UTF8.GetBytes(
            $"""
            <CIFTI Version="2"><Matrix>
            <MatrixIndicesMap AppliesToMatrixDimension="0" IndicesMapToDataType="CIFTI_INDEX_TYPE_SCALARS">
            {string.Join(
                '\n',
                names.Select(name => $"<NamedMap><MapName>{SecurityElement.Escape(name)}</MapName></NamedMap>")
            )}
            </MatrixIndicesMap>
            <MatrixIndicesMap AppliesToMatrixDimension="1" IndicesMapToDataType="CIFTI_INDEX_TYPE_BRAIN_MODELS">
            {CiftiModels.ToXml(layout)}
            </MatrixIndicesMap>
            </Matrix></CIFTI>
            """
        );
        OutputFile.Write(path, stream =>
        {
            stream.Write(Header(xml, names.Length, count));
            var row = new float[columns.Length];
            for (var site = 0; site < count; site++)
            {
                for (var k = 0; k < row.Length; k++)
                {
                    row[k] = columns[k][site];
                }

                stream.Write(MemoryMarshal.AsBytes(row.AsSpan()));
            }
        });
    }

    /// <summary>The NIfTI-2 header, and the XML as an extension whose length is a multiple of 16.</summary>
    private static Span<byte> Header(byte[] xml, int maps, int sites)
    {
        var length = (xml.Length + 8 + 15) / 16 * 16;
        var header = new NiftiHeader(ImageFormat.Nifti2, VoxelType.Float32, length);
        header.Set(HeaderField.Dim, 6, 1, 1, 1, 1, maps, sites, 1);
        header.Set(HeaderField.PixDim, 1, 1, 1, 1, 1, 1, 1, 1);
        header.Set(HeaderField.IntentCode, DenseScalar);
        "ConnDenseScalar"u8.CopyTo(header.From(HeaderField.IntentName));

        // The byte after the header says that an extension follows.
        header.Bytes[NiftiHeader.Nifti2Size] = 1;
        var extension = header.Bytes[header.FirstExtension..];
        BinaryPrimitives.WriteInt32LittleEndian(extension, length);
        BinaryPrimitives.WriteInt32LittleEndian(extension[4..], CiftiFile.ExtensionCode);
        xml.CopyTo(extension[8..]);
        return header.Bytes;
    }
}
