using System.Runtime.InteropServices;

namespace FmriSvm.Cli;

/// <summary>Tunes the runtime's memory for commands that are short and whose data are a few large arrays. No result depends on it.</summary>
internal static class Heap
{
    private const int WantsHugePages = 14;
    private const long HugePageBytes = 2 << 20;

    // A command that allocates less than this never stops to collect garbage.
    private const long FreeStartBytes = 96 << 20;

    // With less memory than this, or under a cap on address space, the runtime's own habits are kept.
    private const long LeastMemory = 2L << 30;

    // Garbage is collected between stages once the heap is this large, and has grown by the second number.
    private const long LargeHeapBytes = 256 << 20;
    private const long GrowthBytes = 16 << 20;

    private static long allocatedAtLastCollection;

    /// <summary>Call it once, as the program starts.</summary>
    public static void Prepare()
    {
        var memory = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (AddressSpace.Cap is not null || memory < LeastMemory || !Environment.Is64BitProcess)
        {
            return;
        }

        // Many Linux systems use pages of 2 MB only on request, and mapping a scan in pages of 4 KB takes a tenth of an
        // analysis. The heap grows upwards from its first objects. This is only advice, so a refusal is ignored.
        if (OperatingSystem.IsLinux())
        {
            var early = GC.AllocateArray<byte>(1, pinned: true);
            var start = Marshal.UnsafeAddrOfPinnedArrayElement(early, 0) / HugePageBytes * HugePageBytes;
            _ = madvise((nint)start, (nuint)memory, WantsHugePages);
        }

        _ = GC.TryStartNoGCRegion(FreeStartBytes);
    }

    /// <summary>
    /// Frees the last stage's large arrays, so that the next can use their memory. Left alone, the runtime would wait until the heap
    /// had grown by a third or so.
    /// </summary>
    public static void CollectBetweenStages()
    {
        var (size, allocated) = (GC.GetTotalMemory(false), GC.GetTotalAllocatedBytes());
        if (size > LargeHeapBytes && allocated - allocatedAtLastCollection > Math.Max(GrowthBytes, size / 32))
        {
            allocatedAtLastCollection = allocated;
            GC.Collect(2, GCCollectionMode.Forced, blocking: true, compacting: false);
        }
    }

    [DllImport("libc")]
    private static extern int madvise(nint address, nuint length, int advice);
}
