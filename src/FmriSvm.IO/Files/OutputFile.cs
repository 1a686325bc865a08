using System.Text;

namespace FmriSvm.IO.Files;

/// <summary>Writes a file aside and renames it when it is whole, so that a failure harms no earlier file of that name.</summary>
internal static class OutputFile
{
    /// <summary>Writes bytes. A link is followed, and a device such as /dev/stdout is written directly.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        string? aside = null;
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
            }

            if (aside is not null)
            {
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
    public static void RequireNotAnInput(string output, IEnumerable<string> inputs)
    {
        var ignoringCase = OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;
        if (File.Exists(output) && inputs.Select(RealPath).Contains(RealPath(output), ignoringCase))
        {
            throw Fault.In(output, "This is an input, and the results would replace it. Write them somewhere else.");
        }
    }

    /// <summary>Whether the system refused: no space, no permission, a bad name, or a limit on the size of files.</summary>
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
