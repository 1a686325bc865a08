using System.Collections;

namespace FmriSvm.Experiments.Running;

/// <summary>Consecutive seeds.</summary>
internal sealed record SeedRange(ulong First, int Count) : IEnumerable<ulong>
{
    public IEnumerator<ulong> GetEnumerator() =>
        Enumerable.Range(0, Count).Select(k => First + (ulong)k).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>For captions: "seeds 1 to 100".</summary>
    public override string ToString() => Count == 1 ? $"seed {First}" : $"seeds {First} to {First + (ulong)Count - 1}";
}
