using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Groups;
using Microsoft.Win32.SafeHandles;

namespace FmriSvm.Workflows.Groups;

/// <summary>
/// Subjects come one at a time, and the group model needs all of them at each voxel. This scratch file turns the one order
/// into the other, so that memory does not grow with the group. It is deleted when it is closed.
/// </summary>
internal sealed class EstimateFile(string path, int voxels) : IDisposable
{
    private readonly SafeFileHandle file = File.OpenHandle(
        path,
        FileMode.CreateNew,
        FileAccess.ReadWrite,
        FileShare.None,
        FileOptions.DeleteOnClose
    );

    public void Write(int subject, ImmutableArray<Estimate> estimates) =>
        RandomAccess.Write(file, MemoryMarshal.AsBytes(estimates.AsSpan()), Offset(subject, 0));

    /// <summary>An <see cref="EstimateReader"/>.</summary>
    public void Read(int subject, int firstVoxel, Span<Estimate> estimates)
    {
        var bytes = MemoryMarshal.AsBytes(estimates);
        if (RandomAccess.Read(file, bytes, Offset(subject, firstVoxel)) != bytes.Length)
        {
            throw new IOException($"{path} was cut short while it was in use.");
        }
    }

    public void Dispose() => file.Dispose();

    private long Offset(int subject, int voxel) => (((long)subject * voxels) + voxel) * Unsafe.SizeOf<Estimate>();
}
