namespace FmriSvm.Learning;

/// <summary>Range checks for settings. Each returns its value or throws <see cref="InvalidInputException"/>.</summary>
internal static class Require
{
    /// <summary>A number that is neither NaN nor infinite.</summary>
    public static double Finite(double value, string name) => Check(double.IsFinite(value), value, name, "finite");

    /// <summary>A finite number above zero.</summary>
    public static double Positive(double value, string name) =>
        Check(double.IsFinite(value) && value > 0, value, name, "a number above 0");

    /// <summary>A finite number, zero or more.</summary>
    public static double NonNegative(double value, string name) =>
        Check(double.IsFinite(value) && value >= 0, value, name, "a number that is 0 or more");

    /// <summary>A number strictly between zero and one.</summary>
    public static double Fraction(double value, string name) =>
        Check(value is > 0 and < 1, value, name, "above 0 and below 1");

    /// <summary>A number above zero, and at most one.</summary>
    public static double FractionOrOne(double value, string name) =>
        Check(value is > 0 and <= 1, value, name, "above 0 and at most 1");

    /// <summary>A whole number no smaller than <paramref name="minimum"/>.</summary>
    public static int AtLeast(int value, int minimum, string name) =>
        (int)Check(value >= minimum, value, name, Invariant($"at least {minimum}"));

    /// <summary>A whole number no larger than a stated <paramref name="limit"/>.</summary>
    public static int AtMost(int value, int limit, string name) =>
        (int)Check(value <= limit, value, name, Invariant($"within the limit of {limit:N0}"));

    /// <summary>Refuses a list that does not have one entry for each of some things.</summary>
    public static void Count(int count, int expected, string entries, string things)
    {
        if (count != expected)
        {
            throw new InvalidInputException(Invariant($"There are {count} {entries} for {expected} {things}."));
        }
    }

    private static double Check(bool holds, double value, string name, string expected) =>
        holds ? value : throw new InvalidInputException(Invariant($"{name} must be {expected}, but is {value}."));
}
