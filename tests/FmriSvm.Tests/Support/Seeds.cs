using FsCheck;
using FsCheck.Fluent;

[assembly: Properties(Replay = "20090101,20160101", MaxTest = 40, QuietOnSuccess = true, Arbitrary = [typeof(Seeds)])]

namespace FmriSvm.Tests.Support;

/// <summary>FsCheck's own numbers are small and often repeat. A property's ulong is a seed, so each should be new.</summary>
public static class Seeds
{
    public static Arbitrary<ulong> Wide() => Gen.Choose(0, int.MaxValue - 1).Select(seed => (ulong)seed).ToArbitrary();
}
