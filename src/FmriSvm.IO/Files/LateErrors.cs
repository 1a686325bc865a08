using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace FmriSvm.IO.Files;

/// <summary>
/// Write errors that Unix reports only from fsync or close. .NET does not pass those on, so the C library is asked directly.
/// </summary>
internal static unsafe class LateErrors
{
    // Pipes, terminals and some file systems cannot be synchronised, which is no loss of data: EINVAL, EROFS and ENOTSUP.
    private static readonly int[] NotOffered = [22, 30, OperatingSystem.IsLinux() ? 95 : 45];

    /// <summary>Throws <see cref="IOException"/> unless all that was written to the file has reached the disk.</summary>
    public static void Check(SafeFileHandle file)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        // Closing a duplicate of the descriptor reports any delayed write error, and leaves the file open for its owner.
        var descriptor = (int)file.DangerousGetHandle();
        var errors = new[]
        {
            ErrorOf("fsync", descriptor),
            Function("dup")(descriptor) is >= 0 and var copy ? ErrorOf("close", copy) : 0,
        };
        if (errors.FirstOrDefault(error => error != 0 && !NotOffered.Contains(error)) is > 0 and var failure)
        {
            throw new IOException($"{Marshal.GetPInvokeErrorMessage(failure)}.");
        }
    }

    private static int ErrorOf(string function, int descriptor) =>
        Function(function)(descriptor) < 0 ? Marshal.GetLastSystemError() : 0;

    private static delegate* unmanaged<int, int> Function(string name) =>
        (delegate* unmanaged<int, int>)NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), name);
}
