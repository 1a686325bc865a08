using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>Checks an output path before the work, so that a long training is not lost to a mistyped name.</summary>
internal static class Destination
{
    /// <summary>Refuses a path that is an input, is a folder, or lies in a folder that does not exist.</summary>
    public static void Require(string path, params string[] inputs)
    {
        if (path.Length == 0)
        {
            throw new InvalidInputException("The name of the output file is empty.");
        }

        OutputFile.RequireNotAnInput(path, inputs.Where(File.Exists));
        if (Directory.Exists(path))
        {
            throw Fault.In(path, "This is a folder, and the name of a file is needed.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
        {
            throw Fault.In(path, "The folder does not exist.");
        }
    }
}
