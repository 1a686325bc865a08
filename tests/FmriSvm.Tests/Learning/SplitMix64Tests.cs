using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Learning;

public class SplitMix64Tests
{
    [Fact]
    public void The_stream_is_the_published_one() => Assert.Equal(0xE220A8397B1DCDAF, new SplitMix64(0).NextBits());

    [Property]
    public bool A_shuffle_keeps_every_item(ulong seed, byte count) =>
        new SplitMix64(seed).Shuffled(Enumerable.Range(0, count)).Order().SequenceEqual(Enumerable.Range(0, count));
}
