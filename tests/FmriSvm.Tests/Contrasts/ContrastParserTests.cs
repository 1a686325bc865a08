using FmriSvm.Imaging.Designs;

namespace FmriSvm.Tests.Contrasts;

public class ContrastParserTests
{
    private static readonly string[] Names =
    [
        "A",
        "B",
        "C",
        "1",
        "2",
        "go",
        "go-left",
        "left",
        "a*b",
        "x y",
        "2back",
        "A:rt",
    ];

    [Theory]
    [InlineData("A-B", "A - B")]
    [InlineData("A+B-C", "0.5*A + 0.5*B - C")]
    [InlineData("A-B-C", "A - 0.5*B - 0.5*C")]
    [InlineData("A-(B+C)", "A - 0.5*B - 0.5*C")]
    [InlineData("A+B-2*C", "A + B - 2*C")]
    [InlineData("1*A+B", "A + B")]
    [InlineData("(A+B)/2 - C", "0.5*A + 0.5*B - C")]
    [InlineData(" -A ", "-A")]
    [InlineData("1/4*A + -1e-1 * B*2", "0.25*A - 0.2*B")]
    [InlineData("1-2", "1 - 2")]
    [InlineData("2*1-2", "2*1 - 2")]
    [InlineData("2back-3*1", "2back - 3*1")]
    [InlineData("go-left-A", "go-left - A")]
    [InlineData("go - left", "go - left")]
    [InlineData("a*b-2*x y", "a*b - 2*x y")]
    [InlineData("A:rt-A", "A:rt - A")]
    public void A_text_gives_its_weights(string text, string expected) =>
        Assert.Equal(expected, $"{Assert.Single(ContrastParser.Parse(text, Names))}");

    [Theory]
    [InlineData("A-D", "No event has the condition 'D'")]
    [InlineData("3A", "A weight needs a *")]
    [InlineData("A-", "needs a condition at its end")]
    [InlineData("", "needs a condition")]
    [InlineData("(A+B", "needs )")]
    [InlineData("A)", "needs + or -")]
    [InlineData("A*B", "needs a number before 'B'")]
    [InlineData("A-A", "twice")]
    [InlineData("A/0", "finite")]
    [InlineData("0*A", "not zero")]
    public void A_faulty_text_is_refused_with_its_cause(string text, string cause) =>
        Assert.Throws<InvalidInputException>(() => ContrastParser.Parse(text, Names)).Message.Says(cause);
}
