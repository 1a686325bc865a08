using System.Text;

namespace FmriSvm.Cli;

/// <summary>Standard error. A log that cannot be written must not cost the result, and summary.json keeps the warnings anyway.</summary>
internal sealed class Log : TextWriter
{
    public override Encoding Encoding => Encoding.UTF8;

    public override void Write(char value) => Write(value.ToString());

    public override void WriteLine(string? value) => Write($"{value}\n");

    public override void Write(string? value)
    {
        try
        {
            Console.Error.Write(value);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // There is nowhere left to say so.
        }
    }
}
