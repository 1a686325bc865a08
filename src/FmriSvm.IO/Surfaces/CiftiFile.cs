using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;

namespace FmriSvm.IO.Surfaces;

/// <summary>
/// Reads CIFTI-2, dense or where asked in parcels: a NIfTI-2 header, XML in its extension 32, and a matrix in dimensions 5 and 6. The matrix holds all values
/// of the first site, then all of the second, and so on.
/// </summary>
internal static class CiftiFile
{
    public const int ExtensionCode = 32;

    private const string Kinds = "CIFTI_INDEX_TYPE_";

    // Sites that are read together, so that each volume is filled a cache line or more at a time.
    private const int BlockSites = 64;

    /// <summary>Reads the XML, and checks it against the header and the file's length. The values are read when they are asked for.</summary>
    public static SurfaceData Open(string path, NiftiHeader header, bool parcels)
    {
        var document = Document(path, header);
        if (document["Version"] is not ("2" or "2.0"))
        {
            throw Fault.In(
                path,
                "This is not version 2 of CIFTI. Convert it with `wb_command -file-convert -cifti-version-convert`."
            );
        }

        XmlElement Axis(string number) =>
            document
                .One("Matrix")
                .All("MatrixIndicesMap")
                .FirstOrDefault(map => map["AppliesToMatrixDimension"].Split(',').Contains(number))
            ?? throw Fault.In(path, $"The CIFTI matrix has no dimension {number}.");
        var (maps, sites) = (Axis("0"), Axis("1"));
        ImmutableArray<string> regions = parcels ? [.. sites.All("Parcel").Select(parcel => parcel["Name"])] : [];
        if (
            (sites["IndicesMapToDataType"] != $"{Kinds}BRAIN_MODELS" && regions.IsEmpty)
            || maps["IndicesMapToDataType"] is not ($"{Kinds}SERIES" or $"{Kinds}SCALARS" or $"{Kinds}LABELS")
        )
        {
            throw Fault.In(
                path,
                "This CIFTI file holds parcels or connections. Values at each vertex are needed: a .dtseries.nii, .dscalar.nii or .dlabel.nii file. `fmrisvm connect` takes a .ptseries.nii."
            );
        }

        var layout = regions.IsEmpty ? CiftiModels.Read(path, sites) : Brainordinates.OfRegions(regions.Length);
        var count = layout.Row.Count;
        if (header.Dim is not [6, 1, 1, 1, 1, >= 1 and <= Limits.Volumes and var volumes, var rows, _] || rows != count)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"The header gives {header.Dim[5]} volumes of {header.Dim[6]} sites, and the XML lists {count} sites. The limit is {Limits.Volumes:N0} volumes."
                )
            );
        }

        double? Seconds(string attribute) =>
            maps.Optional("SeriesUnit") == "SECOND" && Spelling.ToNumber(maps.Optional(attribute) ?? "") is { } value
                ? value * Math.Pow(10, maps.Whole("SeriesExponent", -30, 30))
                : null;
        var type = VoxelType.Of(path, header.DataType);
        var promised = (long)header.VoxOffset + (volumes * count * type.Width);
        using var stream = ContentStream.Open(path);
        stream.RequireAtLeast(promised, counted: promised);
        Limits.RequireMemory(path, 2.0 * sizeof(float) * volumes * count, "Use a larger machine.");
        return new(SurfaceFormat.Cifti, layout, (int)volumes, Volumes(path, header, type), [path])
        {
            Storage = type.InWords(header.BigEndian),
            RepetitionTime = Seconds("SeriesStep") is > 0 and var step ? step : null,
            StartTime = Seconds("SeriesStart"),
            Regions = regions,
            Rounding = type.Rounding(header.SclSlope),
            Labels = maps.All("NamedMap").FirstOrDefault()?.TakeLabels() ?? ImmutableDictionary<int, string>.Empty,
        };
    }

    private static XmlElement Document(string path, NiftiHeader header)
    {
        using var xml = new MemoryStream(header.Extension(path, ExtensionCode));
        return header.Format == ImageFormat.Nifti2 && xml.Length > 0
            ? XmlElement.Read(path, xml, Limits.FileBytes).One("CIFTI")
            : throw Fault.In(
                path,
                "The header says CIFTI, and its XML is missing, cut short or too long. Copy or download the file again."
            );
    }

    /// <summary>A volume has a value in every row of the file, so the whole matrix is read before the first is handed over.</summary>
    private static IEnumerable<float[]> Volumes(string path, NiftiHeader header, VoxelType type)
    {
        var (length, count) = ((int)header.Dim[5], (int)header.Dim[6]);
        var (slope, intercept) = header.Scaling;
        float[][] volumes = [.. Enumerable.Range(0, length).Select(_ => GC.AllocateUninitializedArray<float>(count))];
        var (stored, values) = (new byte[BlockSites * length * type.Width], new float[BlockSites * length]);
        using var stream = ContentStream.Open(path);
        stream.Skip((long)header.VoxOffset);
        for (var first = 0; first < count; first += BlockSites)
        {
            var sites = Math.Min(BlockSites, count - first);
            var block = stored.AsSpan(0, sites * length * type.Width);
            stream.ReadExactly(block);
            type.Convert(type.InMachineOrder(block, header.BigEndian), slope, intercept, values);
            for (var t = 0; t < length; t++)
            {
                var volume = volumes[t].AsSpan(first, sites);
                for (var k = 0; k < volume.Length; k++)
                {
                    volume[k] = values[(k * length) + t];
                }
            }
        }

        foreach (var volume in volumes)
        {
            yield return volume;
        }
    }
}
