using System.Diagnostics;
using FmriSvm.Cli;

namespace FmriSvm.Tests.Support;

/// <summary>The exit code and the output of a command line.</summary>
internal sealed record ToolRun(int Code, string Out, string Error)
{
    /// <summary>The built tool, for tests that need a process of its own.</summary>
    public static string Assembly { get; } = typeof(Tool).Assembly.Location;

    /// <summary>Runs fmrisvm in this process.</summary>
    public static ToolRun Of(params string[] args)
    {
        using StringWriter output = new() { NewLine = "\n" },
            error = new() { NewLine = "\n" };
        return new(Tool.Run(args, new(output, error)), output.ToString(), error.ToString());
    }

    /// <summary>Runs another program.</summary>
    public static ToolRun Outside(string program, params string[] args) => Outside(new ProcessStartInfo(program, args));

    public static ToolRun Outside(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start);
        var error = process.StandardError.ReadToEndAsync();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return new(process.ExitCode, output, error.Result);
    }

    public ToolRun Succeeds()
    {
        Assert.True(Code == 0, $"Exit code {Code}: {Error}{Out}");
        return this;
    }

    /// <summary>Asserts exit code 2, a message with all these parts, and no stack trace.</summary>
    public void IsRefused(params string[] parts)
    {
        Assert.True(Code == 2, $"Exit code {Code}: {Error}{Out}");
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
        Assert.All(parts, part => Assert.Contains(part, Error, StringComparison.Ordinal));
    }
}
