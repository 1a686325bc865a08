using System.Text.RegularExpressions;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using FmriSvm.IO.Stimuli;

namespace FmriSvm.IO.Recognition;

/// <summary>The reader that a file is meant for.</summary>
internal enum FileKind
{
    /// <summary>A brain image in any format, or a folder of volumes.</summary>
    Image,

    /// <summary>PNG or JPEG.</summary>
    Picture,

    /// <summary>A JSON object, such as a BIDS sidecar.</summary>
    Json,

    /// <summary>LIBSVM's points.</summary>
    LibSvmData,

    /// <summary>LIBSVM's model.</summary>
    LibSvmModel,

    /// <summary>Any other text.</summary>
    Table,
}

/// <summary>Tells a file's kind from its start.</summary>
internal static partial class FileKinds
{
    /// <summary>The kind. The file may still be damaged, or in a format that its reader refuses.</summary>
    public static FileKind Of(string path)
    {
        // The .img file of a .hdr/.img pair has no signature, so it is recognised by its name.
        if (Directory.Exists(path) || NiftiFile.Stem(path, ".img") is not null)
        {
            return FileKind.Image;
        }

        var head = ContentStream.Head(path, NiftiHeader.Nifti2Size);
        return PictureFile.StartsPicture(head) ? FileKind.Picture
            : NiftiHeader.Parse(path, head) is not null
            || ForeignFormats.Advice(head) is not null
            || NiftiFile.Stem(path, ".nii") is not null
                ? FileKind.Image
            : NiftiFile.Stem(path, ".json") is not null ? FileKind.Json
            : TextFile
                .Lines(path)
                .Select(line => line.Trim())
                .FirstOrDefault(line => line is not ("" or ['#', ..]), "") switch
            {
                ['{', ..] => FileKind.Json,
                var line when line.StartsWith("svm_type", StringComparison.Ordinal) => FileKind.LibSvmModel,
                var line when LabelAndFeature().IsMatch(line) => FileKind.LibSvmData,
                _ => FileKind.Table,
            };
    }

    [GeneratedRegex(@"^[-+.0-9][^\s:]*\s+[0-9]+:")]
    private static partial Regex LabelAndFeature();
}
