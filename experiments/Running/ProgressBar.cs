using Spectre.Console;

namespace FmriSvm.Experiments.Running;

/// <summary>A bar on a terminal; plain lines, a quarter apart, when the stream is redirected.</summary>
internal static class ProgressBar
{
    /// <summary>Runs work that calls its argument once for each of the steps.</summary>
    public static T Show<T>(string title, int steps, TextWriter stream, Func<Action, T> work)
    {
        if (stream != Console.Error || Console.IsErrorRedirected)
        {
            var (done, lines) = (0, TextWriter.Synchronized(stream));
            return work(() =>
            {
                if (Interlocked.Increment(ref done) is var now && 4 * now / steps > 4 * (now - 1) / steps)
                {
                    lines.WriteLine($"{title}: {now} of {steps}");
                }
            });
        }

        return AnsiConsole
            .Create(new() { Out = new AnsiConsoleOutput(stream) })
            .Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new RemainingTimeColumn()
            )
            .Start(context =>
            {
                var task = context.AddTask(Markup.Escape(title), maxValue: steps);
                return work(() => task.Increment(1));
            });
    }
}
