namespace FmriSvm.Tests.Inputs;

/// <summary>Tests that write their files into a folder of their own.</summary>
public abstract class InputTests : IDisposable
{
    private protected Scratch Files { get; } = new();

    public void Dispose()
    {
        Files.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Asserts a refusal whose message holds all these parts.</summary>
    protected static void Refused(Func<object> read, params string[] parts)
    {
        var message = Assert.Throws<InvalidInputException>(read).Message;
        Assert.All(parts, part => Assert.Contains(part, message, StringComparison.Ordinal));
    }

    /// <summary>Asserts that the only finding holds this text; for null, that there is none.</summary>
    protected static void Found(string? part, IEnumerable<string> findings)
    {
        if (part is null)
        {
            Assert.Empty(findings);
            return;
        }

        Assert.Contains(part, Assert.Single(findings), StringComparison.Ordinal);
    }
}
