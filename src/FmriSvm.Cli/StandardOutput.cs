using FmriSvm.IO.Files;

namespace FmriSvm.Cli;

/// <summary>Standard output. It may be a file, as in `svm scale DATA > scaled`, so flushing it checks that the disk kept it.</summary>
internal sealed class StandardOutput() : StreamWriter(Console.OpenStandardOutput())
{
    private const int Descriptor = 1;

    public override void Flush()
    {
        base.Flush();
        LateErrors.Check(new(Descriptor, ownsHandle: false));
    }
}
