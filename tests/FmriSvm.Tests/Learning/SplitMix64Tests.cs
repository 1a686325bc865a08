using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Learning;

public class SplitMix64Tests
{
    [Fact]
    public void The_stream_is_the_published_one()
    {
        var random = new SplitMix64(0);
        Assert.Equal(
            [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F],
            new[] { random.NextBits(), random.NextBits(), random.NextBits() }
        );
    }

    // By the Dvoretzky-Kiefer-Wolfowitz inequality, a true sample of 20,000 exceeds this distance once in four million.
    [Property(MaxTest = 10)]
    public void Draws_follow_their_distributions(ulong seed)
    {
        var random = new SplitMix64(seed);
        static double Distance(Func<double> uniform) =>
            Enumerable
                .Range(0, 20_000)
                .Select(_ => uniform())
                .Order()
                .Select((u, i) => Math.Abs(u - (i / 20_000.0)))
                .Max();
        Assert.InRange(Distance(random.NextUniform), 0, 0.02);
        Assert.InRange(Distance(() => MathNet.Numerics.Distributions.Normal.CDF(0, 1, random.NextGaussian())), 0, 0.02);
        Assert.InRange(Distance(() => (random.NextIndex(7) + random.NextUniform()) / 7), 0, 0.02);
    }

    [Fact]
    public void Every_order_of_a_shuffle_is_equally_likely()
    {
        var random = new SplitMix64(1);
        var counts = Enumerable.Range(0, 60_000).CountBy(_ => string.Concat(random.Shuffled("abc"))).ToArray();
        Assert.Equal(6, counts.Length);
        Assert.All(counts, count => Assert.InRange(count.Value, 9600, 10_400));
    }

    [Property]
    public bool A_shuffle_keeps_every_item(ulong seed, byte count) =>
        new SplitMix64(seed).Shuffled(Enumerable.Range(0, count)).Order().SequenceEqual(Enumerable.Range(0, count));
}
