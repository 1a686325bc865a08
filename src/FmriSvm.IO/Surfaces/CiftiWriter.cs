using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Security;
using System.Text;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.IO.Surfaces;

/// <summary>Writes maps as a CIFTI-2 dense scalar file, in little-endian float32.</summary>
internal static class CiftiWriter
{
    private const int DenseScalar = 3006;
    private const short Float32 = 16;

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
    private static byte[] Header(byte[] xml, int maps, int sites)
    {
        const int Start = NiftiHeader.Nifti2Size + 4;
        var header = new byte[Start + ((xml.Length + 8 + 15) / 16 * 16)];
        Span<byte> At(int offset) => header.AsSpan(offset);
        BinaryPrimitives.WriteInt32LittleEndian(At(0), NiftiHeader.Nifti2Size);
        "n+2\0\r\n\u001A\n"u8.CopyTo(At(4));
        BinaryPrimitives.WriteInt16LittleEndian(At(12), Float32);
        BinaryPrimitives.WriteInt16LittleEndian(At(14), 32);
        foreach (var (k, size) in new[] { 6, 1, 1, 1, 1, maps, sites, 1 }.Index())
        {
            BinaryPrimitives.WriteInt64LittleEndian(At(16 + (8 * k)), size);
            BinaryPrimitives.WriteDoubleLittleEndian(At(104 + (8 * k)), 1);
        }

        // The data's offset, their slope, and the intent with its name.
        BinaryPrimitives.WriteInt64LittleEndian(At(168), header.Length);
        BinaryPrimitives.WriteDoubleLittleEndian(At(176), 1);
        BinaryPrimitives.WriteInt32LittleEndian(At(504), DenseScalar);
        "ConnDenseScalar"u8.CopyTo(At(508));

        header[NiftiHeader.Nifti2Size] = 1;
        BinaryPrimitives.WriteInt32LittleEndian(At(Start), header.Length - Start);
        BinaryPrimitives.WriteInt32LittleEndian(At(Start + 4), CiftiFile.ExtensionCode);
        xml.CopyTo(At(Start + 8));
        return header;
    }
}
