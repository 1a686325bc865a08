namespace FmriSvm.Learning.Sampling;

/// <summary>
/// The SplitMix64 generator of Steele, Lea and Flood. Its stream depends on the seed alone, so results stay the same on
/// a new .NET version. It is mutable: a function should take a seed, and not share its generator.
/// </summary>
public sealed class SplitMix64(ulong seed)
{
    private ulong state = seed;

    /// <summary>The next 64 bits.</summary>
    public ulong NextBits()
    {
        var z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    /// <summary>Uniform on [0, 1), from the top 53 bits.</summary>
    public double NextUniform() => (NextBits() >> 11) * (1.0 / (1UL << 53));

    /// <summary>Uniform on 0 … count − 1.</summary>
    public int NextIndex(int count) => (int)(NextUniform() * count);

    /// <summary>Standard normal: √(−2 ln(1 − u₁)) · cos(2πu₂) from two fresh uniforms.</summary>
    public double NextGaussian() => Math.Sqrt(-2 * Math.Log(1 - NextUniform())) * Math.Cos(2 * Math.PI * NextUniform());

    /// <summary>The items in random order.</summary>
    public ImmutableArray<T> Shuffled<T>(IEnumerable<T> items)
    {
        var order = items.ToArray();
        for (var i = order.Length - 1; i > 0; i--)
        {
            var j = NextIndex(i + 1);
            (order[i], order[j]) = (order[j], order[i]);
        }

        return [.. order];
    }
}
