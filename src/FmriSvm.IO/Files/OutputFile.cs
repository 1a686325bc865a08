using System.Text;

namespace FmriSvm.IO.Files;

/// <summary>
/// Writes to a temporary file and renames it once it is on disk, so that a failure leaves an earlier file of that name
/// intact.
/// </summary>
public static class OutputFile
{
    /// <summary>Writes bytes; <paramref name="write"/> must leave the stream open. A link is followed, and a device such as /dev/stdout is written directly.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        string? aside = null;
        long written;
        try
        {
            var isDevice = Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd" or "/proc/self/fd";
            var target = isDevice ? path : RealPath(path);
            aside = isDevice
                ? null
                : Path.Combine(Path.GetDirectoryName(target) ?? "", $".{Path.GetRandomFileName()}.incomplete");
            using (
                var stream = new FileStream(
                    aside ?? target,
                    FileMode.OpenOrCreate,
                    FileAccess.Write,
                    FileShare.ReadWrite,
                    1 << 16
                )
            )
            {
                write(stream);

                // A network file system that is over its quota accepts every write, and reports the error only at fsync or
                // close.
                stream.Flush(flushToDisk: OperatingSystem.IsWindows());
                written = stream.CanSeek ? stream.Position : 0;
                if (aside is not null)
                {
                    LateErrors.Check(stream.SafeFileHandle);
                }
            }

            if (aside is not null)
            {
                if (new FileInfo(aside).Length is var kept && kept != written)
                {
                    throw new IOException(
                        Invariant($"The disk kept {kept:N0} of {written:N0} bytes. Is it over its quota?")
                    );
                }

                File.Move(aside, target, overwrite: true);
            }
        }
        catch (Exception failure) when (IsSystemFailure(failure))
        {
            throw Fault.In(
                path,
                failure is DirectoryNotFoundException
                    ? "The folder does not exist."
                    : $"The file cannot be written. {failure.Message}",
                failure
            );
        }
        finally
        {
            if (File.Exists(aside))
            {
                File.Delete(aside);
            }
        }
    }

    /// <summary>Writes UTF-8 text whose lines end in \n.</summary>
    public static void WriteText(string path, Action<TextWriter> write) => Write(path, stream =>
        {
            using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true)
            {
                NewLine = "\n",
            };
            write(writer);
        });

    /// <summary>Refuses an output that is one of the inputs, by whatever name or link.</summary>
    internal static void RequireNotAnInput(string output, IEnumerable<string> inputs)
    {
        var ignoringCase = OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;
        if (File.Exists(output) && inputs.Select(RealPath).Contains(RealPath(output), ignoringCase))
        {
            throw Fault.In(output, "This is an input, and the results would replace it. Write them somewhere else.");
        }
    }

    /// <summary>
    /// Whether an exception is an operating-system error: no space, no permission, a bad name, or a file-size limit.
    /// </summary>
    internal static bool IsSystemFailure(Exception failure) =>
        failure
            is IOException
                or UnauthorizedAccessException
                or ArgumentOutOfRangeException { ParamName: "value" }
                or ArgumentException { ParamName: "path" };

    private static string RealPath(string path)
    {
        var file = new FileInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        if (file.DirectoryName is not { } folder)
        {
            return file.FullName;
        }

        file = new(Path.Combine(RealPath(folder), file.Name));
        return file.LinkTarget is null || file.ResolveLinkTarget(returnFinalTarget: true) is not { } target
            ? file.FullName
            : RealPath(target.FullName);
    }
}
