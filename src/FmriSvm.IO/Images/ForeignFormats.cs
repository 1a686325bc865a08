namespace FmriSvm.IO.Images;

/// <summary>Recognises other imaging formats by their first bytes, so that an error can name the format.</summary>
internal static class ForeignFormats
{
    public const string Cifti =
        "This is CIFTI, which holds surfaces, and a volume is needed here. Give the volume that it was made from, or take its volume part with `wb_command -cifti-separate`.";

    /// <summary>What the file is and what to do about it; null if it is none of these.</summary>
    public static string? Advice(ReadOnlySpan<byte> head) =>
        head switch
        {
            _ when head.Length >= 132 && head[128..].StartsWith("DICM"u8) =>
                "This is DICOM. Convert the series to NIfTI with dcm2niix.",
            _ when Surfaces.GiftiFile.Starts(head) =>
                "This is GIFTI, which holds a surface, and a volume is needed here. Give the volume that it was made from.",
            [0, 0, 0, 1, 0, 0, ..] =>
                "This is FreeSurfer's MGH format. Convert it with `mri_convert in.mgz out.nii.gz`.",
            _ when head.StartsWith("version https://git-lfs"u8) || head.StartsWith("/annex/objects"u8) =>
                "This is a Git LFS or git-annex pointer. Get the file itself first.",
            _ => null,
        };
}
