using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Support;

/// <summary>Plain images, as another program would have written them.</summary>
internal static class MapImage
{
    /// <summary>A float32 volume with <c>value(voxel)</c> inside the mask and zero outside.</summary>
    public static void Write(string path, ImageSpace space, Mask mask, Func<int, double> value) =>
        NiftiWriter.Write(path, VolumeSequence.Of(path, space, mask.Unmask(voxel => (float)value(voxel))), 0);
}
