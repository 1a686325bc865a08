namespace FmriSvm.Tests.Support;

/// <summary>Assertions on what a message or a page says.</summary>
internal static class TextAssertions
{
    public static void Says(this string text, params string[] parts) =>
        Assert.All(parts, part =>
            Assert.True(text.Contains(part, StringComparison.Ordinal), $"'{part}' is not in: {text}")
        );

    public static void NeverSays(this string text, params string[] parts) =>
        Assert.All(parts, part =>
            Assert.False(text.Contains(part, StringComparison.Ordinal), $"'{part}' is in: {text}")
        );
}
