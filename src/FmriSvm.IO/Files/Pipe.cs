using System.Runtime.InteropServices;
using System.Text;

namespace FmriSvm.IO.Files;

/// <summary>Tells a named pipe from an empty file without opening it, which would block. .NET has no call for that.</summary>
internal static class Pipe
{
    private const int WorkingFolder = -100;
    private const uint WantType = 1;
    private const int ModeOffset = 28;

    public static bool IsAt(string path)
    {
        var status = new byte[256];
        return OperatingSystem.IsLinux()
            && new FileInfo(path) is { Exists: true, Length: 0 }
            && statx(WorkingFolder, Encoding.UTF8.GetBytes($"{path}\0"), 0, WantType, status) == 0
            && BitConverter.ToUInt16(status, ModeOffset) >> 12 == 1;
    }

    [DllImport("libc")]
    private static extern int statx(int folder, byte[] path, int flags, uint wanted, [Out] byte[] status);
}
