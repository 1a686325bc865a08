namespace FmriSvm.Tests.Generators;

/// <summary>A permutation for any number of items, as a list of swaps. It shrinks towards the identity.</summary>
public sealed record Reordering((int, int)[] Swaps)
{
    /// <summary>0 … count − 1, permuted.</summary>
    public int[] Of(int count)
    {
        int[] order = [.. Enumerable.Range(0, count)];
        foreach (var (a, b) in Swaps)
        {
            (order[a % count], order[b % count]) = (order[b % count], order[a % count]);
        }

        return order;
    }

    public override string ToString() => $"swaps [{string.Join(", ", Swaps)}]";
}

/// <summary>Exchanges and flips axes, which keeps every inner product and distance. Bit k of Flips flips axis k mod 16.</summary>
public sealed record AxisChange(Reordering Order, ushort Flips)
{
    public int Sign(int axis) => ((Flips >> (axis % 16)) & 1) == 1 ? -1 : 1;

    public Cloud Apply(Cloud cloud)
    {
        var order = Order.Of(cloud.Dimension);
        return new([.. cloud.Rows.Select(row => order.Select((from, k) => Sign(k) * row[from]).ToArray())]);
    }
}

/// <summary>A power of two from 1/16 to 16, by which numbers scale exactly. It shrinks towards 1.</summary>
public sealed record Scale(double Factor);

/// <summary>A multiple of 1/64 strictly between 0 and 1. It shrinks towards ½.</summary>
public sealed record Fraction(double Value);
